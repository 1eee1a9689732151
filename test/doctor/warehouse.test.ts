import { listAll } from '../../src/storage/json-files';
import { withSql } from '../../src/warehouses/tsql/connection';
import { cloudFolder } from '../support/cloud-folder';
import { CALLER, signedIn } from '../support/entra';
import { TestProject, tempFolder } from '../support/project';
import { APP, addSecurity } from '../support/sql-security';
import { PASSWORD, REFUSALS, type TdsServer, startTdsServer } from '../support/tds/tds-server';
import { doctor, pipeline } from './rig';

let server: TdsServer;
let security: ReturnType<typeof addSecurity>;
afterEach(() => server.close());

async function start(
  dialect: 'synapse' | 'fabric' | 'azure-sql',
  env: Record<string, string> = {},
  withSchema = true,
) {
  const staging = cloudFolder(tempFolder(), 'staging');
  server = await startTdsServer({ dialect, staging });
  if (withSchema) await runAsAdmin(new TestProject(), ['CREATE SCHEMA lakeload']);
  security = addSecurity(server);
  security.snapshotReads = true;
  return new TestProject(
    { sales: pipeline({ table: 'shop.sales' }) },
    { LAKELOAD_WAREHOUSE: server.connectionString, ...env },
    { staging, credential: signedIn() },
  );
}

async function runAsAdmin(project: TestProject, statements: string[]) {
  await withSql(server.connectionString, await project.services(), async (sql) => {
    for (const statement of statements) await sql.run(statement);
  });
}

test.each(['synapse', 'fabric', 'azure-sql'] as const)(
  'a healthy %s passes, and is left as it was',
  async (dialect) => {
    const project = await start(dialect);
    const { code, of, printed } = await doctor(project);
    expect(of('warehouse').map(({ status }) => status)).toEqual([
      'ok',
      dialect === 'fabric' ? 'skipped' : 'ok',
      ...(dialect === 'azure-sql' ? [] : ['ok']),
      'ok',
    ]);
    expect(server.batches.join()).not.toMatch(/\b(ALTER|INSERT|UPDATE|DELETE)\b/);
    expect(await project.query('select name from sys.objects')).toEqual([]);
    expect(await listAll(project.overrides.staging!, '')).toEqual([]);
    expect(printed).not.toContain(PASSWORD);
    expect(code).toBe(0);
  },
);

test.each([
  ['paused', 1, 'az sql dw resume --name lake --server 127 --resource-group data'],
  [
    'firewall',
    2,
    expect.stringMatching(/^az sql server firewall-rule create .* --start-ip-address 203\.0\.113\.7 /),
  ],
  ['unknownUser', 2, `CREATE USER [${CALLER.upn}] FROM EXTERNAL PROVIDER;`],
] as const)('%s is reported once, with the command that fixes it', async (refusal, exitCode, command) => {
  const project = await start('synapse', { AZURE_RESOURCE_GROUP: 'data' });
  project.env.LAKELOAD_WAREHOUSE = server.entraConnectionString;
  server.refuseLogins(REFUSALS[refusal]);
  const { code, of } = await doctor(project);
  expect(of('warehouse')).toMatchObject([{ status: 'failed', commands: [command] }]);
  expect(code).toBe(exitCode);
});

test('a serverless database that is waking is no fault of the configuration', async () => {
  const project = await start('azure-sql');
  server.refuseLogins({ number: 40613, message: 'The database is not currently available.' });
  expect(await doctor(project)).toMatchObject({
    code: 1,
    failed: [{ remedy: expect.stringContaining('to wake') }],
  });
});

test('a wrong password is not shown', async () => {
  const project = await start('azure-sql');
  project.env.LAKELOAD_WAREHOUSE = server.connectionString.replace(PASSWORD, 'hunter2');
  const { failed, printed } = await doctor(project);
  expect(failed).toMatchObject([{ code: 'warehouse_login_refused' }]);
  expect(printed).not.toContain('hunter2');
});

test("the SQL that it prints for the app's missing user is all that is needed", async () => {
  const project = await start('synapse', { DEPLOYED_IDENTITY_NAME: APP.name });
  const { failed } = await doctor(project);
  expect(failed).toMatchObject([{ code: 'warehouse_user_missing' }]);
  await runAsAdmin(project, failed[0]!.commands!);
  expect((await doctor(project)).failed).toEqual([]);

  security.permissions.delete(`GRANT|${APP.name}|DELETE|shop`);
  security.permissions.delete(`GRANT|${APP.name}|ADMINISTER DATABASE BULK OPERATIONS|`);
  expect((await doctor(project)).failed[0]!.commands).toEqual([
    `GRANT ADMINISTER DATABASE BULK OPERATIONS TO [${APP.name}];`,
    `GRANT DELETE ON SCHEMA::[shop] TO [${APP.name}];`,
  ]);
});

const member = (role_name: string, member_name = 'loader') =>
  security.members.push({ role_name, member_name });
const hold = (...entries: string[]) => entries.forEach((entry) => security.permissions.add(entry));

test.each<[string, () => unknown, string | undefined]>([
  ['db_owner', () => member('db_owner'), undefined],
  [
    'the three fixed roles',
    () => ['db_ddladmin', 'db_datareader', 'db_datawriter'].map((role) => member(role)),
    undefined,
  ],
  ['a role within a role', () => [member('etl'), member('db_owner', 'etl')], undefined],
  ['an Entra group', () => [security.groupsOfCaller.push('team'), hold('GRANT|team|CONTROL|')], undefined],
  [
    'owning one schema and controlling the other',
    () => [
      (security.schemas.shop = 'loader'),
      hold('GRANT|loader|CONTROL|lakeload', 'GRANT|public|CREATE TABLE|'),
    ],
    undefined,
  ],
  ['a DENY', () => [member('db_owner'), hold('DENY|loader|DELETE|shop')], 'lacks DELETE on shop.'],
  ["another's grants", () => hold('GRANT|other|CONTROL|'), 'lacks CREATE TABLE; ALTER, SELECT'],
  [
    'control of schemas alone',
    () => hold('GRANT|loader|CONTROL|shop', 'GRANT|loader|CONTROL|lakeload'),
    'lacks CREATE TABLE.',
  ],
])('permissions through %s are taken into account', async (_how, arrange, lacks) => {
  const project = await start('azure-sql');
  Object.assign(security, { caller: 'loader', schemas: { lakeload: 'dbo', shop: 'dbo' } });
  arrange();
  const { failed } = await doctor(project);
  expect(failed.map(({ message }) => message)).toEqual(lacks ? [expect.stringContaining(lacks)] : []);
});

test('Synapse without snapshot reads gets a warning, and staging on this machine a failure', async () => {
  const project = await start('synapse');
  security.snapshotReads = false;
  const { code, reports } = await doctor(project);
  expect(reports.filter(({ status }) => status !== 'ok')).toMatchObject([
    { status: 'warning', commands: ['ALTER DATABASE [lake] SET READ_COMMITTED_SNAPSHOT ON;'] },
  ]);
  expect(code).toBe(0);
  delete project.overrides.staging;
  expect((await doctor(project)).failed).toMatchObject([{ code: 'staging_not_in_azure' }]);
});

test('a row is copied from staging, where that leaves no schema behind', async () => {
  const project = await start('synapse');
  project.overrides.staging = cloudFolder(tempFolder(), 'unreadable');
  expect((await doctor(project)).failed).toMatchObject([
    { code: 'warehouse_copy_denied', remedy: expect.stringContaining('Storage Blob Data Contributor') },
  ]);
  await server.close();
  const { of } = await doctor(await start('synapse', {}, false));
  expect(of('warehouse')).toContainEqual(expect.objectContaining({ status: 'skipped' }));
  expect(server.batches.join()).not.toMatch(/\bCREATE\b/);
});

test.each([
  ['append', 'warning'],
  ['replace', 'failed'],
  ['merge, key: id', 'failed'],
])('inexact text and a key on a round-robin table give %s the status %s', async (mode, status) => {
  const project = await start('synapse');
  project.pipeline('sales', pipeline().replace('append', mode));
  await runAsAdmin(project, ['CREATE TABLE sales (id int PRIMARY KEY NONCLUSTERED NOT ENFORCED)']);
  server.quirks.nulIsNull = true;
  expect((await doctor(project)).reports.filter((report) => report.status !== 'ok')).toMatchObject([
    { status, message: expect.stringContaining('does not compare text exactly') },
    { status, commands: ['ALTER TABLE [dbo].[sales] DROP CONSTRAINT [PK_id];'] },
  ]);
});

test.each([
  [11, 'string', '', undefined],
  [12, 'string', '', 'staticrc20'],
  [30, 'string', '', 'staticrc30'],
  [30, 'string(16)', '', undefined],
  [30, 'string', ', index: heap', undefined],
])('%d columns of %s%s on Synapse need the resource class %s', async (count, type, index, needed) => {
  const project = await start('synapse');
  const columns = Array.from({ length: count }, (_, n) => `s${n}: ${type}`).join();
  project.pipeline('sales', pipeline().replace('id: int', columns).replace('append', `append${index}`));
  security.caller = 'loader';
  member('db_owner');
  member('staticrc10');
  const advice = async () => (await doctor(project)).of('warehouse').flatMap(({ commands = [] }) => commands);
  const commands = await advice();
  expect(commands).toEqual(needed ? [`EXEC sp_addrolemember N'${needed}', N'loader';`] : []);
  await runAsAdmin(project, commands);
  expect(await advice()).toEqual([]);
});
