import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { cli } from '../support/cli';
import { executeOnDuckDb } from '../support/duckdb-file';
import { TestProject } from '../support/project';
import { doctor, pipeline } from './rig';

test('with no settings it checks pipelines, folders and DuckDB, and leaves no file behind', async () => {
  const project = new TestProject({ sales: pipeline() });
  await project.drop('sales/monday.csv', 'id\n1\n');
  const { code, stdout } = await project.cli('doctor');
  expect(
    stdout
      .replaceAll(project.dir, '.')
      .replaceAll('\\', '/')
      .replace(/v\d\S+/, 'v2'),
  ).toBe(
    [
      'ok       pipelines   sales loads sales/** into sales (append).',
      'ok       lake        ./data/lake has 1 file for sales.',
      'ok       staging     ./data/staging can be written, read and cleaned.',
      'ok       state       ./data/state can be written, read and cleaned.',
      'ok       duckdb      DuckDB v2 runs on this machine.',
      'ok       warehouse   ./data/warehouse.duckdb is the DuckDB file.',
      'ok       warehouse   sales will be made by the first load.',
      '',
      'Ready to load.\n',
    ].join('\n'),
  );
  expect(code).toBe(0);
  const files = readdirSync(join(project.dir, 'data'), { recursive: true, withFileTypes: true });
  expect(files.filter((file) => file.isFile()).map(({ name }) => name)).toEqual(['monday.csv']);
});

test('it goes on after a failure, and reports each', async () => {
  const project = new TestProject({ broken: pipeline({ table: 'other', type: 'itn' }), sales: pipeline() });
  project.file('data/staging', 'a file where the folder belongs');
  project.file('data/warehouse.duckdb', 'not a database');
  const { code, failed, of } = await doctor(project);
  expect(failed.map(({ check }) => check)).toEqual(['pipelines', 'staging', 'warehouse']);
  expect(JSON.stringify(failed[0])).toContain('pipelines/broken.yaml');
  expect(of('state')).toMatchObject([{ status: 'ok' }]);
  expect(code).toBe(2);
});

test('a folder with no pipelines points to init', async () => {
  const { failed } = await doctor(new TestProject());
  expect(failed).toMatchObject([{ code: 'no_pipelines', remedy: expect.stringContaining('lakeload init') }]);
});

test('a table that no longer fits its pipeline points to a full refresh', async () => {
  const project = new TestProject({ sales: pipeline() });
  await project.drop('sales/monday.csv', 'id\n1\n');
  await project.run();
  expect((await doctor(project)).of('warehouse').at(-1)!.message).toBe('sales fits sales.');
  project.pipeline('sales', pipeline({ type: 'date' }));
  expect((await doctor(project)).failed).toMatchObject([
    { code: 'table_mismatch', remedy: expect.stringContaining('--full-refresh') },
  ]);
});

test.each([
  ['**', 'data/lake/work', 'failed'],
  ['sales/**', 'data/lake/work', 'warning'],
  ['sales/**', 'data', 'warning'],
  ['**', 'data/lake-staging', 'ok'],
])('a source of %s with staging in %s is %s', async (path, LAKELOAD_STAGING, status) => {
  const { of } = await doctor(new TestProject({ sales: pipeline({ path }) }, { LAKELOAD_STAGING }));
  expect(of('staging').at(-1)!.status).toBe(status);
});

test.each([
  [{ LAKELOAD_LAKE: 'adl://old.azuredatalakestore.net/' }, 'settings', 'Gen2'],
  [{ LAKELOAD_LAKE: 'AccountName=a;AccountKey=hunter2hunter2' }, 'settings', 'LAKELOAD_STORAGE_CONNECTION'],
  [{ LAKELOAD_WAREHOUSE: 'postgres://me:hunter2@db/sales' }, 'warehouse', 'DuckDB file'],
  [{ LAKELOAD_WAREHOUSE: 'Server=127.0.0.1;User ID=me;Password=hunter2' }, 'warehouse', 'Initial Catalog'],
  [{ LAKELOAD_ENGINE: 'duckbd' }, 'engine', 'duckdb'],
  [{ LAKELOAD_ENGINE: 'databricks' }, 'databricks', "workspace's URL"],
  [{ LAKELOAD_ENGINE: 'spark', LAKELOAD_SPARK_SUBMIT: 'nowhere/spark-submit' }, 'spark', 'pyspark'],
])('%j fails with its remedy, and shows no secret', async (env, check, remedy) => {
  const { code, failed, printed } = await doctor(new TestProject({ sales: pipeline() }, env));
  expect(failed).toMatchObject([{ check, remedy: expect.stringContaining(remedy) }]);
  expect(printed).not.toContain('hunter2');
  expect(code).toBe(2);
});

describe('--live', () => {
  const ownTables = (project: TestProject) =>
    project.query(`select table_name from duckdb_tables() where schema_name = 'lakeload' order by all`);
  const ledger = (project: TestProject) =>
    project.query('select table_id from lakeload.tables union all select table_id from lakeload.ledger');

  test('passes on DuckDB, and leaves the warehouse and the runs as they were', async () => {
    const project = new TestProject({ sales: pipeline() });
    await project.drop('sales/a.json', '{"id":1}\n');
    await project.run();
    const held = async () => [await ownTables(project), await ledger(project), await project.json('runs')];
    const before = await held();
    const { code, of } = await doctor(project, '--live');
    expect(of('live').map(({ status }) => status)).toEqual(Array(11).fill('ok'));
    expect([code, await held()]).toEqual([0, before]);
  });

  test("cleans up when it is stopped, also after a check that was killed a day ago, but not another's", async () => {
    const project = new TestProject({ sales: pipeline() });
    const names = [25, 1].map((hours) => `live_${Math.floor(Date.now() / 1000) - hours * 3600}_abcdef_race`);
    await project.drop('sales/a.json', '{"id":1}\n');
    await project.run();
    for (const name of names) await executeOnDuckDb(project, `CREATE TABLE lakeload.${name} (n int)`);
    const stop = new AbortController();
    const real = await project.services();
    const engine: typeof real.engine = async (name) => {
      if ((await ownTables(project)).length > 4) stop.abort();
      return real.engine(name);
    };
    const { code } = await cli(['--project', project.dir, 'doctor', '--live'], {
      services: { engine },
      abortSignal: stop.signal,
    });
    expect(code).not.toBe(0);
    expect((await ownTables(project)).map(({ table_name }) => table_name)).toEqual([
      'ledger',
      names[1],
      'tables',
    ]);
  });
});
