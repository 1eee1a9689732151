import Ajv from 'ajv';
import { load } from 'js-yaml';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { REPOSITORY } from './cli';

const api: any = load(readFileSync(join(REPOSITORY, 'openapi.yaml'), 'utf8'));
// The file leaves room for later fields. Here a field that it does not describe is a fault.
for (const schema of Object.values<any>(api.components.schemas))
  if (schema.properties) schema.additionalProperties = false;

const resolved = (node: any) =>
  node?.$ref
    ? node.$ref
        .split('/')
        .slice(1)
        .reduce((at: any, key: string) => at[key], api)
    : node;

export const OPERATIONS = Object.entries<any>(api.paths).flatMap(([path, methods]) =>
  Object.entries<any>(methods).map(([method, operation]) => ({
    path,
    method: method.toUpperCase(),
    ...operation,
  })),
);

const ajv = new Ajv({ allErrors: true });
function faultsOf(described: any, value: unknown) {
  const schema = {
    allOf: [resolved(described).content['application/json'].schema],
    components: api.components,
  };
  return ajv.validate(schema, value)
    ? []
    : ajv.errors!.map(({ dataPath, message, params }) => `${dataPath} ${message} ${JSON.stringify(params)}`);
}

/** What the file says is wrong with an exchange, and which operation it was. */
export function checkExchange(
  method: string,
  target: string,
  sent: unknown,
  reply: { status: number; body: unknown },
) {
  const url = new URL(target, 'http://localhost');
  const operation = OPERATIONS.find(
    (one) =>
      one.method === method &&
      new RegExp(`^/api${one.path.replace(/\{\w+\}/g, '[^/]+')}$`).test(url.pathname),
  );
  const known = (operation.parameters ?? []).map((parameter: any) => resolved(parameter).name);
  const response = operation.responses[reply.status < 400 ? reply.status : 'default'];
  return {
    operationId: operation.operationId as string,
    ofRequest: [
      ...[...url.searchParams.keys()].filter((name) => !known.includes(name)),
      ...(sent === undefined
        ? operation.requestBody?.required
          ? ['no body']
          : []
        : operation.requestBody
          ? faultsOf(operation.requestBody, sent)
          : ['a body']),
    ],
    ofReply: response ? faultsOf(response, reply.body) : [`the status ${reply.status}`],
  };
}
