import { randomUUID } from 'node:crypto';

/**
 * Plays the Functions host's Node worker: collects the app's registrations, and invokes them through the real
 * `@azure/functions` conversions. `load` requires the app with `core` as `@azure/functions-core`.
 */
export function createFunctionsWorker(load: (core: object) => void, durableBinding: () => unknown) {
  const functions = new Map<string, { metadata: any; handler: unknown }>();
  const names: string[] = [];
  const logs: { level: string; message: string }[] = [];
  let model: any;
  load({
    setProgrammingModel: (given: unknown) => (model = given),
    registerHook: () => undefined,
    log: () => undefined,
    registerFunction(metadata: any, handler: unknown) {
      const taken = names.some((name) => name.toLowerCase() === metadata.name.toLowerCase());
      if (taken) throw new Error(`Two functions are named ${metadata.name}.`);
      functions.set(metadata.name, { metadata, handler });
      names.push(metadata.name);
    },
  });

  /** `data` and the result are the worker protocol's typed data, such as `{ string }` or `{ collectionBytes }`. */
  async function invokeRaw(name: string, data: unknown, triggerMetadata: object = {}) {
    const { metadata, handler } = functions.get(name) ?? {};
    if (!metadata) throw new Error(`No function is registered as ${name}.`);
    const inputData = Object.entries<any>(metadata.bindings)
      .filter(([, binding]) => binding.direction === 'in')
      .map(([name, { type }]) => ({
        name,
        data: type === 'durableClient' ? { json: JSON.stringify(durableBinding()) } : data,
      }));
    const invocation = model.getInvocationModel({
      invocationId: randomUUID(),
      metadata,
      request: { inputData, triggerMetadata },
      log: (level: string, _category: string, message: string) => logs.push({ level, message }),
    });
    const { context, inputs } = await invocation.getArguments();
    const result = await invocation.invokeFunction(context, inputs, handler);
    return (await invocation.getResponse(context, result)).returnValue;
  }

  async function invoke(name: string, trigger: unknown) {
    const returned = await invokeRaw(name, { json: JSON.stringify(trigger ?? null) });
    return returned?.json === undefined ? returned?.string : JSON.parse(returned.json);
  }

  function triggerOf(name: string) {
    return Object.values<any>(functions.get(name)!.metadata.bindings).find(({ type }) =>
      /Trigger$/.test(type),
    );
  }

  async function http(method: string, path: string, body?: unknown) {
    const url = new URL(path, 'https://lakeload.example');
    for (const name of functions.keys()) {
      const { type, methods, route } = triggerOf(name);
      if (type !== 'httpTrigger' || !methods.includes(method)) continue;
      const match = new RegExp(`^/api/${route.replace(/\{(\w+)\}/g, '(?<$1>[^/]+)')}$`).exec(url.pathname);
      if (!match) continue;
      const params = Object.entries(match.groups ?? {}).map(([key, value]) => [
        key,
        decodeURIComponent(value),
      ]);
      const string = typeof body === 'string' ? body : JSON.stringify(body);
      const request = { method, url: url.href, params: Object.fromEntries(params), body: { string } };
      const { http: reply } = await invokeRaw(name, { http: request });
      const json = JSON.parse(Buffer.from(reply.body.bytes).toString());
      return { status: Number(reply.statusCode), headers: reply.headers, body: json };
    }
    throw new Error(`No function answers ${method} ${path}.`);
  }

  return { names, triggerOf, logs, invoke, invokeRaw, http };
}
