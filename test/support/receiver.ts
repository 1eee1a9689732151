import { once } from 'node:events';
import { type IncomingHttpHeaders, createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';

export const HOOK_SECRET = 'hook-secret-7f3a';

const closers: (() => void)[] = [];
afterEach(() => closers.splice(0).forEach((close) => close()));

/** A webhook on loopback. `answer` gives each post's status; `hang` never answers, and `drop` cuts the connection. */
export async function startReceiver() {
  const receiver = {
    url: '',
    answer: (() => 200) as (body: any) => number | 'hang' | 'drop',
    headers: {} as Record<string, string>,
    /** Every post, taken or not. */
    tries: [] as { body: any; path: string; headers: IncomingHttpHeaders }[],
    taken: [] as any[],
    events: () => receiver.taken.map(({ event }) => event),
  };
  const server = createServer(async (request, response) => {
    const body = JSON.parse(await text(request));
    receiver.tries.push({ body, path: request.url!, headers: request.headers });
    const status = receiver.answer(body);
    if (status === 'drop') request.socket.destroy();
    if (typeof status !== 'number') return;
    if (status < 300) receiver.taken.push(body);
    response.writeHead(status, receiver.headers).end(`You posted to ${request.url}`);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  closers.push(() => server.close().closeAllConnections());
  receiver.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/${HOOK_SECRET}`;
  return receiver;
}
