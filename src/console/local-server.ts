import { once } from 'node:events';
import { type IncomingMessage, type Server, type ServerResponse, createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { pipeline } from 'node:stream/promises';
import { MAX_BODY_BYTES, type Reply, badRequest, bodyTooLarge, refusal } from '../http/api';
import { answer } from '../http/routes';
import { LakeloadError, codeOf, messageOf, toProblem } from '../support/errors';
import { GUARD_HEADERS, isFromElsewhere } from './guard';
import type { LocalApi, LocalRequest } from './local-api';
import { VIEW_FILE, pageFileOf, readPageFile } from './page-files';
import { LOCAL_ROUTES } from './routes';
import { Uploads } from './uploads';

export interface LocalServer {
  url: string;
  close(): Promise<void>;
}

/** Serves the console and the HTTP routes to programs on this machine, without keys. */
export async function startLocalServer(given: Omit<LocalApi, 'uploads'>, port: number): Promise<LocalServer> {
  const api = { ...given, uploads: new Uploads() };
  const underWay = new Set<Promise<unknown>>();
  // A large upload may take longer than Node allows a request.
  const server = createServer({ requestTimeout: 0 }, (request, response) => {
    const sendJson = (reply?: Reply): void => {
      if (!reply || response.headersSent) return;
      const text = `${JSON.stringify(reply.body, null, 2)}\n`;
      const headers = {
        ...GUARD_HEADERS,
        'content-type': 'application/json; charset=utf-8',
        ...reply.headers,
      };
      response.writeHead(reply.status, headers).end(text);
    };
    const replied = handle(api, request, response)
      .catch((error: unknown) =>
        refusal(400, toProblem(badRequest(`The request cannot be read: ${messageOf(error)}.`))),
      )
      .then(sendJson)
      .catch((error: unknown) => sendJson(refusal(500, toProblem(error))))
      .finally(() => underWay.delete(replied));
    underWay.add(replied);
  });
  await listen(server, port);
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async close() {
      server.close();
      server.closeAllConnections();
      await Promise.all(underWay);
      await api.uploads.removeAll();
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

/** Undefined once the answer has been sent. */
async function handle(
  api: LocalApi,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<Reply | undefined> {
  const pageFile = pageFileOf(request);
  if (isFromElsewhere(request, { isView: pageFile === VIEW_FILE })) {
    const message = 'lakeload serve answers only programs on this machine, at localhost or 127.0.0.1.';
    return refusal(403, { code: 'forbidden', message });
  }
  const start = (type: string): ServerResponse =>
    response.writeHead(200, { ...GUARD_HEADERS, 'content-type': type });
  if (pageFile) {
    const { type, content } = await readPageFile(pageFile);
    return void start(type).end(content);
  }

  const url = new URL(`http://${request.headers.host}${request.url}`);
  const matches = Object.values(LOCAL_ROUTES).flatMap((route) => {
    const match = new RegExp(`^/api/${route.path.replace(/\{(\w+)\}/g, '(?<$1>[^/]+)')}/?$`).exec(
      url.pathname,
    );
    return match ? [{ route, encoded: Object.entries(match.groups ?? {}) }] : [];
  });
  const match = matches.find(({ route }) => route.method === request.method);
  if (!match) return noRoute(`${request.method} ${url.pathname}`, matches[0]?.route.method);

  const params = Object.fromEntries(match.encoded.map(([name, value]) => [name, decodeURIComponent(value)]));
  const body = match.route.takesBytes ? '' : await readBody(request);
  if (body === undefined) return bodyTooLarge();
  const gone = new AbortController();
  response.once('close', () => gone.abort());
  const send: LocalRequest['send'] = async (type, content) => void (await pipeline(content, start(type)));
  return answer(
    match.route,
    { url, params, body, bytes: request, abortSignal: gone.signal, send },
    () => api,
  );
}

function noRoute(asked: string, allow: string | undefined): Reply {
  const routes = Object.values(LOCAL_ROUTES).map(({ method, path }) => `${method} /api/${path}`);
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
