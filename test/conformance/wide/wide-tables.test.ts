import { executeOnDuckDb } from '../../support/duckdb-file';
import { TestProject } from '../../support/project';
import { numbered, wideCsv, widePipeline } from '../../support/wide-tables';

test('600 strings and 5,000 rows load, and so does a narrow table in the same file', async () => {
  const project = new TestProject({
    p: widePipeline(
      numbered(600, () => 'string'),
      { mode: 'append' },
    ),
  });
  await project.drop(
    'in/a.csv',
    wideCsv(600, 5000, (row, at) => (row * at).toString(36)),
  );
  expect(await project.run()).toMatchObject({ status: 'succeeded', rowsLoaded: 5000 });

  project.pipeline('narrow', widePipeline({ c1: 'string' }, { table: 'narrow', mode: 'append' }));
  expect(await project.run('narrow')).toMatchObject({ status: 'succeeded', rowsLoaded: 5000 });
  expect(await project.query("select c599 from t semi join narrow using (c1) where c1 = '2'")).toEqual([
    { c599: (2 * 599).toString(36) },
  ]);
  expect(
    await project.query('select tags.storage_version from duckdb_databases() where path is not null'),
  ).toEqual([{ storage_version: 'v1.0.0+' }]);
});

test("1,000 typed columns merge beside a user's column, and a bad value in the last is rejected", async () => {
  const types = ['int', 'boolean', 'decimal(9,2)', 'double'];
  const columns = numbered(1000, (at) => types[at % types.length]);
  const project = new TestProject({
    p: widePipeline(columns, { mode: 'merge', key: 'c0' }, { max_rejects: 1 }),
  });
  await project.drop(
    'in/a.csv',
    wideCsv(1000, 2500, (row, at) => (at === 0 ? row : 0)),
  );
  expect(await project.run()).toMatchObject({ status: 'succeeded', rowsLoaded: 2500 });
  await executeOnDuckDb(project, 'alter table t add column note int; update t set note = c0');

  const changed = (row: number, at: number) =>
    at === 0 ? row + 1 : at < 999 ? 1 : row === 2200 ? 'x' : row + 1;
  await project.drop('in/b.csv', wideCsv(1000, 2500, changed));
  expect(await project.run()).toMatchObject({ rowsLoaded: 2499, rowsRejected: 1 });
  expect(
    await project.query(
      'select c0, c1, c999, note from t where c999 <> c0 or note is distinct from c0 order by c0',
    ),
  ).toEqual([
    { c0: 2201, c1: false, c999: 0, note: 2201 },
    { c0: 2500, c1: true, c999: 2500, note: null },
  ]);
});

test('a table with rows gains 900 columns from one event', async () => {
  const project = new TestProject({
    p: widePipeline({ c0: 'int' }, { mode: 'merge', key: 'c0' }, { new_fields: 'add' }),
  });
  await project.drop(
    'in/a.csv',
    wideCsv(1, 200_000, (row) => row),
  );
  await project.run();
  await project.drop('in/b.jsonl', JSON.stringify(numbered(901, (at) => at)));
  expect(await project.run()).toMatchObject({ status: 'succeeded' });
  expect(await project.query('select count(*)::int n, max(c900) c900 from t')).toEqual([
    { n: 200_000, c900: '900' },
  ]);
});

test('a file that the table refuses leaves none of its many new columns', async () => {
  const project = new TestProject({
    p: widePipeline({ c0: 'int' }, { mode: 'append' }, { new_fields: 'add' }),
  });
  await executeOnDuckDb(project, 'create table t (c0 int primary key); insert into t values (0)');
  await project.drop('in/a.jsonl', JSON.stringify(numbered(150, (at) => at)));
  expect((await project.run()).files).toMatchObject([{ error: { code: 'rows_refused' } }]);
  expect(await project.query('from t')).toEqual([{ c0: 0 }]);
});

test('expressions that need more memory than was estimated still load', async () => {
  // DuckDB makes a hash table of some megabytes for each list.
  const among = (at: number) => ({ type: 'boolean', sql: `n in ('${at}', 'a', 'b', 'c', 'd', 'e')` });
  const project = new TestProject({
    p: widePipeline({ n: 'text', ...numbered(350, among) }, { mode: 'append' }),
  });
  await project.drop('in/a.csv', 'n\n349\n');
  expect(await project.run()).toMatchObject({ status: 'succeeded' });
  expect(await project.query('select c0, c349 from t')).toEqual([{ c0: false, c349: true }]);
});
