import { once } from 'node:events';
import { type IncomingMessage, type Server, createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { type Api, MAX_BODY_BYTES, type Reply, badRequest, bodyTooLarge, refusal } from '../../http/api';
import { ROUTES, answer } from '../../http/routes';
import { LakeloadError, codeOf, messageOf, toProblem } from '../../support/errors';

const LOOPBACK_HOST = /^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/i;

export interface LocalServer {
  url: string;
  close(): Promise<void>;
}

/** Serves the HTTP routes to programs on this machine, without keys. */
export async function startLocalServer(api: Api, port: number): Promise<LocalServer> {
  const underWay = new Set<Promise<unknown>>();
  const server = createServer((request, response) => {
    const replied = handle(api, request)
      .catch((error: unknown) =>
        refusal(400, toProblem(badRequest(`The request cannot be read: ${messageOf(error)}.`))),
      )
      .then(({ status, headers, body }) => {
        response.writeHead(status, { 'content-type': 'application/json; charset=utf-8', ...headers });
        response.end(`${JSON.stringify(body, null, 2)}\n`);
        underWay.delete(replied);
      });
    underWay.add(replied);
  });
  await listen(server, port);
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async close() {
      server.close();
      server.closeAllConnections();
      await Promise.all(underWay);
    },
  };
}

async function listen(server: Server, port: number): Promise<void> {
  try {
    await once(server.listen(port, '127.0.0.1'), 'listening');
  } catch (error) {
    const cause = { EADDRINUSE: 'is in use', EACCES: 'is not open to this user' }[codeOf(error) ?? ''];
    if (cause === undefined) throw error;
    throw new LakeloadError('port_unavailable', `Port ${port} ${cause}.`, {
      kind: 'usage',
      remedy: 'Choose another with --port, or --port 0 for any free one.',
      cause: error,
    });
  }
}

/** A web page can reach loopback too: directly, or under a name of its own that it points here. */
function isFromElsewhere({ headers }: IncomingMessage): boolean {
  const { host = '', origin, 'sec-fetch-site': site = 'none' } = headers;
  if (!LOOPBACK_HOST.test(host)) return true;
  return (origin !== undefined && origin !== `http://${host}`) || !['none', 'same-origin'].includes(site);
}

async function handle(api: Api, request: IncomingMessage): Promise<Reply> {
  if (isFromElsewhere(request)) {
    const message = 'lakeload serve answers only programs on this machine, at localhost or 127.0.0.1.';
    return refusal(403, { code: 'forbidden', message });
  }
  const url = new URL(`http://${request.headers.host}${request.url}`);
  const matches = Object.values(ROUTES).flatMap((route) => {
    const match = new RegExp(`^/api/${route.path.replace(/\{(\w+)\}/g, '(?<$1>[^/]+)')}/?$`).exec(
      url.pathname,
    );
    return match ? [{ route, encoded: Object.entries(match.groups ?? {}) }] : [];
  });
  const match = matches.find(({ route }) => route.method === request.method);
  if (!match) return noRoute(`${request.method} ${url.pathname}`, matches[0]?.route.method);

  const params = Object.fromEntries(match.encoded.map(([name, value]) => [name, decodeURIComponent(value)]));
  const body = await readBody(request);
  return body === undefined ? bodyTooLarge() : answer(match.route, { url, params, body }, () => api);
}

function noRoute(asked: string, allow: string | undefined): Reply {
  const routes = Object.values(ROUTES).map(({ method, path }) => `${method} /api/${path}`);
  const problem = { message: `There is no route ${asked}.`, remedy: `The routes are ${routes.join(', ')}.` };
  return allow === undefined
    ? refusal(404, { code: 'unknown_route', ...problem })
    : { ...refusal(405, { code: 'wrong_method', ...problem }), headers: { allow } };
}

async function readBody(request: AsyncIterable<Buffer>): Promise<string | undefined> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of request) if ((bytes += chunk.length) <= MAX_BODY_BYTES) chunks.push(chunk);
  return bytes > MAX_BODY_BYTES ? undefined : new TextDecoder().decode(Buffer.concat(chunks));
}
