import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createDatabricksClient } from '../src/engines/databricks/client';
import { postNotice } from '../src/notices/post';
import { callResourceManager } from '../src/provision/resource-manager';
import { skipWaits } from './databricks/skip-waits';
import { noCredential, settingsOf } from './support/azurite';
import { signedIn } from './support/entra';

skipWaits();
const asked: string[] = [];
const proxy = createServer((request, response) => void (asked.push(`direct ${request.url}`), response.end()));
proxy.on('connect', ({ url }, socket) => {
  asked.push(`CONNECT ${url}`);
  if (url!.startsWith('silent')) return void socket.resume();
  socket.end('HTTP/1.1 403 Forbidden\r\ncontent-length: 0\r\n\r\n');
});
let address: string;
const environment = process.env;

beforeAll(async () => {
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  address = `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`;
  process.env = { HTTPS_PROXY: address };
});
afterAll(() => {
  process.env = environment;
  proxy.close().closeAllConnections();
});
beforeEach(() => void (asked.length = 0));

const post = (url: string) => postNotice(url, '{}', new AbortController().signal);
const callWorkspace = (host: string) =>
  createDatabricksClient({
    settings: settingsOf({ DATABRICKS_HOST: host, DATABRICKS_TOKEN: 'dapi-of-a-test' }),
    credential: noCredential,
  }).call('GET', '/api/2.0/preview/scim/v2/Me');

test.each<[string, (url: string) => Promise<unknown>]>([
  ['Databricks', callWorkspace],
  ['a receiver of notices', post],
  ['Resource Manager', (url) => callResourceManager({ credential: signedIn() }, 'GET', url)],
])('%s is reached through the proxy in HTTPS_PROXY, whose refusal is its own', async (_name, call) => {
  const said = await call('https://service.invalid').catch(({ message }) => message);
  expect(new Set(asked)).toEqual(new Set(['CONNECT service.invalid:443']));
  expect(JSON.stringify(said)).toMatch(/the proxy in HTTPS_PROXY answered 403|PROXY_REFUSED/);
});

test('a call that is given up leaves no connection to a silent proxy', async () => {
  const stop = new AbortController();
  const posted = postNotice('https://silent.invalid', '{}', stop.signal);
  const [, socket] = await once(proxy, 'connect');
  stop.abort();
  await once(socket, 'end');
  socket.destroy();
  expect(await posted).toMatchObject({ cause: 'it did not answer in time' });
});

test('this machine is reached without it', async () => {
  expect(await post(`${address}/hook`)).toBeUndefined();
  expect(asked).toEqual(['direct /hook']);
});
