// Runs the app under the real Functions host on this machine: Azurite for the host's own storage, Core Tools'
// `func start`, and a watcher that does Event Grid's part for the lake. Arguments go on to `func start`.
import { randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { QueueClient } from '@azure/storage-queue';
import spawn from 'cross-spawn';

const require = createRequire(import.meta.url);
const { watchLake } = require('../dist/src/cli/serve/watch-lake.js');
const { lakeRoot } = require('../dist/src/intake/receive-lake-events.js');
const { createServices } = require('../dist/src/project/create-services.js');
const { loadSettings } = require('../dist/src/project/load-settings.js');

const APP = fileURLToPath(new URL('..', import.meta.url));
const PROJECT = resolve(process.env.LAKELOAD_PROJECT || APP);
const ACCOUNT = 'devstoreaccount1';
const SERVICES = ['Blob', 'Queue', 'Table'];

const stop = new AbortController();
const children = [];
let interrupted = false;

function start(command, args, options) {
  const child = spawn(command, args, { cwd: APP, ...options });
  const ended = once(child, 'close').finally(() => stop.abort());
  children.push({ child, ended });
  return { child, ended };
}

/** Gives the connection string. The ports are free ones, so that an Azurite of the user's is not in the way. */
async function startAzurite() {
  const location = join(PROJECT, 'data', 'azurite');
  mkdirSync(location, { recursive: true });
  const key = randomBytes(32).toString('base64');
  const { child } = start(
    process.execPath,
    [
      require.resolve('azurite/dist/src/azurite.js'),
      ...['--location', location, '--silent', '--disableTelemetry', '--skipApiVersionCheck'],
      ...SERVICES.flatMap((service) => [`--${service.toLowerCase()}Port`, '0']),
    ],
    { env: { ...process.env, AZURITE_ACCOUNTS: `${ACCOUNT}:${key}` }, stdio: ['ignore', 'pipe', 'inherit'] },
  );
  let printed = '';
  for await (const text of child.stdout.iterator({ destroyOnReturn: false })) {
    printed += text;
    const listening = [...printed.matchAll(/Azurite (\w+) service is successfully listening at (\S+)\s/g)];
    if (listening.length < SERVICES.length) continue;
    child.stdout.resume();
    const endpoints = listening.map(([, service, url]) => `${service}Endpoint=${url}/${ACCOUNT}`);
    return `DefaultEndpointsProtocol=http;AccountName=${ACCOUNT};AccountKey=${key};${endpoints.join(';')}`;
  }
  throw new Error(`Azurite did not start.\n${printed}`);
}

function blobCreated({ container = 'lake', folder }, path) {
  return JSON.stringify({
    id: randomUUID(),
    eventType: 'Microsoft.Storage.BlobCreated',
    eventTime: new Date().toISOString(),
    subject: `/blobServices/default/containers/${container}/blobs/${folder}${path}`,
    data: { api: 'PutBlob' },
  });
}

async function main() {
  if (spawn.sync('func', ['--version']).error) {
    console.error('Azure Functions Core Tools (func) is not on the PATH.');
    console.error('Install it with "npm install -g azure-functions-core-tools@4", or use "npm run dev".');
    return 2;
  }
  const services = await createServices(loadSettings(PROJECT));
  const connection = await startAzurite();
  const queue = new QueueClient(connection, 'lake-events');
  await queue.createIfNotExists();

  const env = { ...process.env, AzureWebJobsStorage: connection, LAKELOAD_PROJECT: PROJECT };
  const func = start('func', ['start', ...process.argv.slice(2)], { env, stdio: 'inherit' });
  console.error(`Files dropped into ${services.lake.location} are announced to the host's queue.`);
  await watchLake(services, {
    async deliver(_pipeline, arrivals) {
      const root = lakeRoot(services.lake);
      for (const { path } of arrivals) await queue.sendMessage(blobCreated(root, path));
    },
    report: (problem) => console.error(`error: ${problem.message}`),
    abortSignal: stop.signal,
  });
  if (interrupted) return 0;
  if (func.child.exitCode === null) throw new Error('Azurite or the host has stopped.');
  return func.child.exitCode;
}

for (const signal of ['SIGINT', 'SIGTERM']) {
  process.on(signal, () => {
    interrupted = true;
    stop.abort();
  });
}
try {
  process.exitCode = await main();
} catch (error) {
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
}
// The host goes first, since it writes to Azurite as it stops.
for (const { child, ended } of children.reverse()) {
  child.kill();
  await ended;
}
