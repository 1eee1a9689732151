// Plain JavaScript, because the benchmarks and the soak start Azurite too. Tests use azurite.ts.
const { spawn } = require('node:child_process');
const { randomBytes } = require('node:crypto');
const { once } = require('node:events');
const { mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { BlobServiceClient } = require('@azure/storage-blob');

const ACCOUNT = 'devstoreaccount1';
// Azurite ends when its parent does, however that dies.
const WATCHED = "process.on('disconnect', () => process.exit()); require(process.argv[1]);";

/** Blobs keep whole seconds. A fast clock, which starts a year ago, spares a test the wait for the next. */
const fastClock = (rate) => `{
  const [Real, start] = [Date, Date.now()];
  const now = () => start - 365 * 86400000 + (Real.now() - start) * ${rate};
  Date = new Proxy(Real, { construct: (_, args) => (args.length > 0 ? new Real(...args) : new Real(now())) });
}`;

async function launchAzurite({ queues = false, args = [], clockRate = 1 } = {}) {
  const services = queues ? ['blob', 'queue', 'table'] : ['blob'];
  const key = randomBytes(32).toString('base64');
  const dir = mkdtempSync(join(tmpdir(), 'lakeload-azurite-'));
  const child = spawn(
    process.execPath,
    [
      ...['-e', (clockRate === 1 ? '' : fastClock(clockRate)) + WATCHED],
      ...[require.resolve(`azurite/dist/src/${queues ? 'azurite' : 'blob/main'}.js`)],
      ...services.flatMap((name) => [`--${name}Host`, '127.0.0.1', `--${name}Port`, '0']),
      ...['--inMemoryPersistence', '--disableTelemetry', '--skipApiVersionCheck', '--silent', ...args],
    ],
    {
      cwd: dir,
      env: { ...process.env, AZURITE_ACCOUNTS: `${ACCOUNT}:${key}` },
      stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
    },
  );
  const exited = once(child, 'exit');
  const endpoints = await new Promise((resolve, reject) => {
    let output = '';
    const listen = (chunk) => {
      output += chunk;
      const urls = [...output.matchAll(/successfully listen\w+ \w+ (\S+)\s/g)];
      if (urls.length === services.length) resolve(urls.map(([, url]) => `${url}/${ACCOUNT}`));
    };
    child.stdout.on('data', listen);
    child.stderr.on('data', listen);
    exited.then(() => reject(new Error(`Azurite did not start:\n${output}`)), reject);
  });

  const [blobEndpoint, queueEndpoint, tableEndpoint] = endpoints;
  const connectionString =
    `DefaultEndpointsProtocol=http;AccountName=${ACCOUNT};AccountKey=${key};BlobEndpoint=${blobEndpoint}` +
    (queues ? `;QueueEndpoint=${queueEndpoint};TableEndpoint=${tableEndpoint}` : '');
  const blobs = BlobServiceClient.fromConnectionString(connectionString);
  const container = async (name = `c${randomBytes(8).toString('hex')}`) => {
    await blobs.createContainer(name);
    return `${blobEndpoint}/${name}`;
  };
  return {
    account: ACCOUNT,
    blobEndpoint,
    connectionString,
    blobs,
    pid: child.pid,
    container,
    env: async () => ({
      LAKELOAD_LAKE: await container(),
      LAKELOAD_STAGING: await container(),
      LAKELOAD_STATE: await container(),
      LAKELOAD_STORAGE_CONNECTION: connectionString,
    }),
    async stop() {
      child.kill('SIGKILL');
      await exited;
      rmSync(dir, { recursive: true, force: true });
    },
  };
}

module.exports = { launchAzurite };
