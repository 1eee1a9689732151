import { cloudFolder } from '../support/cloud-folder';
import { type DatabricksApi, startDatabricksApi } from '../support/databricks-api';
import { addGovernance, refusal } from '../support/databricks-governance';
import { CALLER, signedIn } from '../support/entra';
import { TestProject, tempFolder } from '../support/project';
import { doctor, pipeline } from './rig';

const APP = '0b0b0b0b-0000-4000-8000-00000000000b';

let api: DatabricksApi;
let workspace: ReturnType<typeof addGovernance>;
let me: string;

beforeEach(async () => {
  api = await startDatabricksApi();
  me = api.servicePrincipal.id;
  workspace = addGovernance(api);
  workspace.locations.push(
    // Its URL starts as the lake's does, but it is another account.
    { name: 'other', url: 'abfss://data@lake.dfs.ex' },
    { name: 'raw', url: 'abfss://data@lake.dfs.example', read_only: true },
    { name: 'work', url: 'abfss://data@staging.dfs.example/' },
  );
  workspace.grants = { [`raw ${me}`]: ['READ_FILES'], [`work ${me}`]: ['ALL_PRIVILEGES'] };
});
afterEach(() => api.close());

function examine(env: Record<string, string> = {}, { more = '', ...overrides }: any = {}) {
  const stores = { lake: cloudFolder(tempFolder(), 'lake'), staging: cloudFolder(tempFolder(), 'staging') };
  const settings = { DATABRICKS_HOST: api.url, DATABRICKS_TOKEN: api.token, ...env };
  return doctor(new TestProject({ sales: pipeline({ more }) }, settings, { ...stores, ...overrides }));
}

test('a healthy workspace passes, and nothing in it is changed or started', async () => {
  const { code, of } = await examine();
  expect(of('databricks').map(({ message }) => message)).toEqual([
    `${api.url} knows ${me}.`,
    `${me} reaches abfss://data@lake.dfs.example/ through raw.`,
    `${me} reaches abfss://data@staging.dfs.example/ through work.`,
  ]);
  expect(code).toBe(0);
  expect(api.requests.filter(({ method }) => method !== 'GET')).toEqual([]);
});

test('a project that runs on DuckDB does not call the workspace', async () => {
  expect((await examine({ LAKELOAD_ENGINE: 'duckdb' })).code).toBe(0);
  expect(api.requests).toEqual([]);
});

test('a wrong token is not shown', async () => {
  const { failed, printed } = await examine({ DATABRICKS_TOKEN: 'dapi-expired-0123' });
  expect(failed).toMatchObject([
    { code: 'databricks_denied', remedy: expect.stringContaining('DATABRICKS_TOKEN') },
  ]);
  expect(printed).not.toContain('dapi-expired');
});

test('an Entra identity that the workspace does not know gets the command that adds it', async () => {
  const { failed } = await examine({ DATABRICKS_TOKEN: '' }, { credential: signedIn() });
  expect(failed).toMatchObject([{ commands: [`databricks users create --user-name ${CALLER.upn}`] }]);
});

test('a lake on this machine is refused', async () => {
  const settings = { DATABRICKS_HOST: api.url, DATABRICKS_TOKEN: api.token };
  const { failed } = await doctor(new TestProject({ sales: pipeline() }, settings));
  expect(failed).toMatchObject([{ code: 'databricks_needs_cloud_storage' }]);
});

test.each<[string, () => unknown, string]>([
  ['databricks_no_metastore', () => (workspace.hasMetastore = false), 'account admin'],
  [
    'databricks_no_location',
    () => workspace.locations.splice(1, 1),
    'external-locations create lakeload_lake',
  ],
  ['databricks_read_only', () => (workspace.locations[2].read_only = true), 'update work --read-only=false'],
  ['databricks_privilege', () => (workspace.grants[`work ${me}`] = ['READ_FILES']), '"add":["WRITE_FILES"]'],
])('%s comes with its remedy', async (code, harm, remedy) => {
  harm();
  const { failed } = await examine();
  expect(failed).toMatchObject([{ code }]);
  expect([failed[0]!.remedy, failed[0]!.commands].join()).toContain(remedy);
});

test("a location for the source's folder will do, but none within it", async () => {
  workspace.locations[1].url += '/sales';
  expect((await examine()).failed).toEqual([]);
  workspace.locations[1].url += '/2024';
  expect((await examine()).failed).toMatchObject([{ message: expect.stringContaining('may not overlap') }]);
});

test("the deployed app's identity is checked beside the caller's", async () => {
  const env = { DEPLOYED_IDENTITY_CLIENT_ID: APP };
  expect((await examine(env)).failed.map(({ message }) => message)).toEqual([
    `The app's identity ${APP} is not in the workspace.`,
    `${APP} lacks READ_FILES on the external location raw.`,
    `${APP} lacks READ_FILES and WRITE_FILES on the external location work.`,
  ]);
  workspace.principals.push({ applicationId: APP });
  workspace.grants[`raw ${APP}`] = ['READ_FILES'];
  workspace.locations[2].owner = APP;
  expect((await examine(env)).failed).toEqual([]);
});

test('a notebook, a pool and a storage secret are looked for', async () => {
  const env = {
    LAKELOAD_DATABRICKS_COMPUTE: 'pool:p1',
    LAKELOAD_DATABRICKS_STORAGE_CLIENT_ID: APP,
    LAKELOAD_DATABRICKS_STORAGE_TENANT_ID: APP,
    LAKELOAD_DATABRICKS_STORAGE_SECRET: 'etl/storage',
  };
  const paths = ['instance-pools/get', 'workspace/get-status', 'secrets/list'].map(
    (end) => `/api/2.0/${end}`,
  );
  const check = () => examine(env, { more: 'notebook: /Shared/radio' });
  for (const path of paths)
    api.route('GET', path, () => refusal(404, 'RESOURCE_DOES_NOT_EXIST', 'Not there.'));
  const { failed } = await check();
  expect(failed.map(({ code }) => code)).toEqual([
    'databricks_refused',
    'notebook_missing',
    'databricks_secret_missing',
  ]);
  expect(failed[2]!.commands).toContain('databricks secrets put-secret etl storage');

  for (const path of paths) api.route('GET', path, () => ({ body: { secrets: [{ key: 'storage' }] } }));
  expect((await check()).failed).toEqual([]);
});

test('a stopped cluster that would never stop again fails', async () => {
  api.route('GET', '/api/2.1/clusters/get', () => ({ body: { state: 'TERMINATED' } }));
  const { failed } = await examine({ LAKELOAD_DATABRICKS_COMPUTE: 'cluster:c1' });
  expect(failed).toMatchObject([{ code: 'databricks_cluster_never_stops' }]);
});
