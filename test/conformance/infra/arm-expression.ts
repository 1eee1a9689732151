const PUBLIC_CLOUD = {
  portal: 'https://portal.azure.com',
  resourceManager: 'https://management.azure.com/',
  suffixes: { storage: 'core.windows.net', sqlServerHostname: '.database.windows.net' },
};

/** What only a deployment would know is named instead: `<identity.principalId>` for that module's output. */
function reference(resourceId: string) {
  const module = /deployments\/(\w+)-/.exec(resourceId)?.[1];
  if (module === undefined) return { location: `<location of ${resourceId.split('/').at(-1)}>` };
  return { outputs: new Proxy({}, { get: (_, output) => ({ value: `<${module}.${String(output)}>` }) }) };
}

const FUNCTIONS: Record<string, (...args: any[]) => unknown> = {
  deployment: () => ({ name: 'test' }),
  environment: () => PUBLIC_CLOUD,
  extensionResourceId: (scope, type, name) => `${scope}/providers/${type}/${name}`,
  format: (text, ...args) => text.replace(/\{(\d+)\}/g, (_: string, at: number) => args[at]),
  guid: (...parts) => `guid(${parts.join(' ')})`,
  reference,
  resourceId: (subscription, group, type, name) =>
    `/subscriptions/${subscription}/resourceGroups/${group}/providers/${type}/${name}`,
  uniqueString: () => 'unique',
  uri: (base, path) => base + path,
};

/** Finishes the expressions that `bicep snapshot` leaves open, anywhere within `value`. */
export function finishExpressions(value: any): any {
  if (typeof value === 'string') return /^\[\w+\(.*\]$/s.test(value) ? evaluate(value.slice(1, -1)) : value;
  if (Array.isArray(value)) return value.map(finishExpressions);
  if (value === null || typeof value !== 'object') return value;
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, finishExpressions(inner)]));
}

function evaluate(source: string) {
  const tokens = source.match(/'(?:[^']|'')*'|\w+|\S/g)!;
  const take = (token: string) => tokens[0] === token && tokens.shift();
  function expression(): any {
    const head = tokens.shift()!;
    if (head.startsWith("'")) return head.slice(1, -1).replaceAll("''", "'");
    if (!FUNCTIONS[head] || !take('(')) throw new Error(`Cannot evaluate ${head} in ${source}`);
    const args = [];
    while (!take(')')) if (!take(',')) args.push(expression());
    let result: any = FUNCTIONS[head](...args);
    while (take('.')) result = result[tokens.shift()!];
    return result;
  }
  return expression();
}
