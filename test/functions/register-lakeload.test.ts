import { signedIn } from '../support/entra';
import { type FunctionsHost, startFunctionsHost } from '../support/functions-host';
import { TestProject } from '../support/project';
import { startTdsServer } from '../support/tds/tds-server';
import { App, lines, numbers } from './rig';

const hosts: FunctionsHost[] = [];
afterEach(async () => {
  for (const host of hosts.splice(0).reverse()) await host.stop();
});

async function start(entry: (lakeload: any) => void, project = new TestProject()) {
  hosts.push(await startFunctionsHost(project, () => entry(require('../../src'))));
  return hosts.at(-1)!;
}

const ROUTES = ['startRun', 'listRuns', 'getRun', 'listRejects', 'cancelRun'];
const LATER_ROUTES = [
  'listStatuses',
  'getStatus',
  'listFiles',
  'unloadFiles',
  'skipFiles',
  'pausePipeline',
  'resumePipeline',
];

test('importing the package registers nothing, and the call registers the functions of release 1', async () => {
  expect((await start(() => undefined)).names).toEqual([]);
  const host = await start(({ registerLakeload }) => registerLakeload());
  expect(host.names).toEqual(
    expect.arrayContaining([
      ...['lakeEvent', 'load', 'drain', 'wakeUp', 'sweep', 'cleanUp', ...ROUTES],
      ...['planLoad', 'readBatch', 'startTransform', 'pollTransform', 'cancelTransform', 'stageBatch'],
      ...['commitBatches', 'reportRun', 'claimArrivals'],
    ]),
  );
  expect(ROUTES.map((name) => host.triggerOf(name).authLevel)).toEqual(ROUTES.map(() => 'function'));
});

test('http chooses the key of the routes, or leaves them out', async () => {
  const admin = await start(({ registerLakeload }) => registerLakeload({ http: { authLevel: 'admin' } }));
  expect(admin.triggerOf('startRun').authLevel).toBe('admin');
  const { names } = await start(({ registerLakeload }) => registerLakeload({ http: false }));
  expect(admin.names.filter((name) => !names.includes(name))).toEqual([...ROUTES, ...LATER_ROUTES]);
});

test('projectDir names the project, and the credential signs in', async () => {
  const server = await startTdsServer({ dialect: 'azure-sql' });
  const other = new TestProject({ n: numbers('n') });
  await other.drop('n/a.jsonl', lines(1));
  const getToken = jest.fn((await signedIn()()).getToken);
  const host = await start(
    ({ registerLakeload }) => registerLakeload({ projectDir: other.dir, credential: { getToken } }),
    new TestProject({}, { LAKELOAD_WAREHOUSE: server.entraConnectionString }),
  );
  const { body } = await host
    .http('POST', '/api/pipelines/n/runs', { dryRun: true })
    .finally(() => server.close());
  expect(body).toMatchObject({ status: 'succeeded', rowsLoaded: 1 });
  expect(getToken).toHaveBeenCalled();
});

test.each([
  [{ projectdir: 'x' }, 'no option "projectdir". Did you mean "projectDir"?'],
  [{ http: { authlevel: 'admin' } }, 'http must be false, or have an authLevel'],
  [{ credential: 'key' }, 'must have a method getToken'],
  ['.', 'must be an object'],
])('%j is refused before anything is registered', async (options, message) => {
  const host = await start(({ registerLakeload }) =>
    expect(() => registerLakeload(options)).toThrow(message),
  );
  expect(host.names).toEqual([]);
});

test('a second call is refused', async () => {
  await start(({ registerLakeload }) => {
    registerLakeload();
    expect(registerLakeload).toThrow('called twice');
  });
});

test('a disabled pipeline starts no run, and catches up once it is enabled', async () => {
  const app = await App.start();
  hosts.push(app.host);
  app.project.pipeline('n', numbers('n'));
  await app.arrive('n/noted.jsonl', lines(1));
  app.project.pipeline('n', numbers('n', { more: 'enabled: false' }));
  await app.arrive('n/unnoted.jsonl', lines(2));
  await app.tick();
  expect(await app.runs('n')).toEqual([]);
  expect(await app.backlog('n')).toBeUndefined();
  expect(await app.host.http('POST', '/api/pipelines/n/runs')).toMatchObject({
    status: 409,
    body: { error: { code: 'pipeline_disabled' } },
  });

  app.project.pipeline('n', numbers('n'));
  await app.tick();
  expect(await app.table('n')).toEqual([1, 2]);
});

test('a dry run over HTTP answers with its report, and starts nothing', async () => {
  const app = await App.start();
  hosts.push(app.host);
  app.project.pipeline('n', numbers('n'));
  await app.project.drop('n/a.jsonl', lines(1, 2));
  expect(await app.host.http('POST', '/api/pipelines/n/runs', { dryRun: true })).toMatchObject({
    status: 200,
    body: { dryRun: true, rowsLoaded: 2, change: { action: 'create', rowsAfter: 2 } },
  });
  expect([app.host.durable.instances.size, await app.runs('n')]).toEqual([0, []]);
});
