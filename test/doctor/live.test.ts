import { REPORT_IT } from '../../src/doctor/live/compare-trial';
import { listAll } from '../../src/storage/json-files';
import { withSql } from '../../src/warehouses/tsql/connection';
import { cloudFolder } from '../support/cloud-folder';
import { TestProject, tempFolder } from '../support/project';
import { addSecurity } from '../support/sql-security';
import type { DialectName, Quirks } from '../support/tds/rules';
import { SqlError } from '../support/tds/sql-error';
import { PASSWORD, REFUSALS, type TdsServer, startTdsServer } from '../support/tds/tds-server';
import { doctor, pipeline } from './rig';

let server: TdsServer | undefined;
afterEach(async () => void (await server?.close(), (server = undefined)));

async function start(dialect: DialectName, quirks: Quirks = {}) {
  const staging = cloudFolder(tempFolder(), 'staging');
  server = await startTdsServer({ dialect, staging });
  const project = new TestProject(
    { sales: pipeline() },
    { LAKELOAD_WAREHOUSE: server.connectionString },
    { staging },
  );
  await withSql(server.connectionString, await project.services(), (sql) =>
    sql.run('CREATE SCHEMA lakeload'),
  );
  addSecurity(server).snapshotReads = true;
  Object.assign(server.quirks, quirks);
  return project;
}

const tablesOf = (project: TestProject) => project.query('select name from sys.objects order by name');

test.each(['synapse', 'fabric', 'azure-sql'] as const)(
  'passes on %s, and leaves only what was there',
  async (dialect) => {
    const project = await start(dialect);
    await project.drop('sales/a.json', '{"id":1}\n');
    await project.run();
    const { lake, staging, state } = await project.services();
    const held = async () => [
      await tablesOf(project),
      ...(await Promise.all([lake, staging, state].map((store) => listAll(store, '')))),
    ];
    const before = await held();

    const { code, of, printed } = await doctor(project, '--live');
    expect(of('live').map(({ status }) => status)).toEqual(Array(12).fill('ok'));
    expect([code, await held()]).toEqual([0, before]);
    expect(printed).not.toContain(PASSWORD);
  },
);

const changes = (types: RegExp, sql: string): Quirks => ({
  copies: (value, type) => (types.test(type) ? sql.replaceAll('$', value) : value),
});

test.each<[string, DialectName, Quirks, [string, RegExp, RegExp][]]>([
  [
    'COPY loses empty strings',
    'synapse',
    changes(/varchar/, "nullif($, '')"),
    [['values_lost', /^Every type: .*"name" into NULL/, /nullif/]],
  ],
  [
    'COPY garbles text',
    'fabric',
    changes(/varchar/, "replace($, chr(128666), '??')"),
    [['live_values_changed', /type string, text changed/, /such text/]],
  ],
  [
    'COPY cuts times to milliseconds',
    'synapse',
    changes(/datetime2/, "CASE WHEN year($) = 2025 THEN $ ELSE date_trunc('millisecond', $) END"),
    [['live_values_changed', /type timestamp changed/, /as string/]],
  ],
  [
    'NCHAR(0) is NULL',
    'azure-sql',
    { nulIsNull: true },
    ['replace', 'merge', 'history'].map((mode) => [
      'warehouse_inexact_text',
      new RegExp(`^${mode}: `),
      /Only a mode that compares no text/,
    ]),
  ],
  [
    "a table's keys ignore case",
    'azure-sql',
    { foldsColumns: true },
    ['merge', 'history'].map((mode) => [
      'live_keys_differ',
      new RegExp(`^${mode}: `),
      /neither merge nor history/,
    ]),
  ],
  [
    'a second commit does not wait',
    'synapse',
    { ignoresLocks: true },
    [['live_lock_failed', /held the lock/, /two places/]],
  ],
  [
    'two commits do not conflict',
    'fabric',
    { ignoresLocks: true },
    [['live_lock_failed', /held the lock/, /two places/]],
  ],
  [
    'a rollback commits',
    'azure-sql',
    { keepsRolledBack: true },
    [['live_rollback_failed', /rolled back/, /half done/]],
  ],
  [
    'staging cannot be read',
    'fabric',
    { lacksFabricToken: true },
    [['warehouse_copy_denied', /^append: /, /role on staging/]],
  ],
])('where %s, on %s, it fails with the remedy and cleans up', async (_title, dialect, quirks, expected) => {
  const project = await start(dialect, quirks);
  const { code, of } = await doctor(project, '--live');
  const failed = of('live').filter(({ status }) => status === 'failed');
  const byMessage = (a: unknown[], b: unknown[]) => String(a[1]).localeCompare(String(b[1]));
  expect(failed.map(({ code, message, remedy }) => [code, message, remedy]).sort(byMessage)).toEqual(
    expected
      .toSorted(byMessage)
      .map(([code, ...texts]) => [code, ...texts.map((text) => expect.stringMatching(text))]),
  );
  expect(code).not.toBe(0);
  expect(await tablesOf(project)).toEqual([]);
});

test('a warehouse that cannot widen a column gets a warning, and one that cannot rename a failure', async () => {
  const project = await start('fabric');
  server!.beforeStatement = (text) => {
    if (text.includes('ALTER COLUMN')) throw new SqlError(24585, 'This ALTER TABLE is not supported.');
  };
  const { code, of } = await doctor(project, '--live');
  expect([code, of('live').filter(({ status }) => status !== 'ok')]).toMatchObject([
    0,
    [{ status: 'warning', remedy: expect.stringContaining('--full-refresh') }],
  ]);

  server!.beforeStatement = (text) => {
    if (text.includes('sp_rename')) throw new SqlError(15248, 'No such object.');
  };
  expect((await doctor(project, '--live')).failed).toMatchObject([
    { details: ['Error 15248: No such object.'] },
  ]);
  expect(await tablesOf(project)).toEqual([]);
});

test("an error of no known kind points to no run's record, since a trial keeps none", async () => {
  const project = await start('azure-sql');
  server!.beforeStatement = (text) => {
    if (/CREATE TABLE.*live_/.test(text)) throw new SqlError(8134, 'Divide by zero.');
  };
  expect((await doctor(project, '--live')).failed).toMatchObject([
    { code: 'warehouse_failed', details: ['Error 8134: Divide by zero.'], remedy: REPORT_IT },
  ]);
});

test('a warehouse that turns the caller away is not tried', async () => {
  const project = await start('azure-sql');
  server!.refuseLogins(REFUSALS.paused);
  expect((await doctor(project, '--live')).of('live')).toMatchObject([{ status: 'skipped' }]);
});
