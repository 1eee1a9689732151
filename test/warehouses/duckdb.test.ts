import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { quoteName, withDuckDb } from '../../src/support/duckdb';
import { spawnCli } from '../support/cli';
import { executeOnDuckDb, warehouseFile } from '../support/duckdb-file';
import { TestProject } from '../support/project';
import { warehouseSuite } from './warehouse-suite';

warehouseSuite('DuckDB', {
  env: () => ({}),
  execute: executeOnDuckDb,
  quote: quoteName,
  textType: (length) => `varchar(${length})`,
  ignoresLengths: true,
});

const pipeline = (target: string, columns = 'n: int') =>
  `source: { path: in/** }\ncolumns: { ${columns} }\ntarget: { ${target} }\n`;

describe('the DuckDB warehouse', () => {
  test('a run waits for another process that has the file', async () => {
    const project = new TestProject({ p: pipeline('table: t, mode: append') });
    await project.drop('in/a.jsonl', '{"n":1}');
    const run = await withDuckDb(
      async () => {
        const started = spawnCli(['--project', project.dir, 'run']);
        while ((await project.json('runs'))[0]?.status !== 'running') await sleep(50);
        await sleep(500);
        expect(started.child.exitCode).toBeNull();
        return started;
      },
      { file: warehouseFile(project) },
    );
    expect(await run.done).toMatchObject({ code: 0 });
    expect(await project.query('from t')).toEqual([{ n: 1 }]);
  });

  test('it says who has the file when it stops waiting', async () => {
    const project = new TestProject();
    await executeOnDuckDb(project, 'select 1');
    const ask = () =>
      spawnCli(['--project', project.dir, 'query', 'select 1'], { LAKELOAD_WAREHOUSE_WAIT_SECONDS: '0' });
    const refused = await withDuckDb(() => ask().done, { file: warehouseFile(project) });
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('is held by another program') });
    expect(await ask().done).toMatchObject({ code: 0 });
  });

  test("a file that breaks the table's own constraint fails alone", async () => {
    const project = new TestProject({ p: pipeline('table: t, mode: append') });
    await executeOnDuckDb(project, 'create table t (n int primary key)');
    for (const [name, n] of Object.entries({ a: 1, b: 2, c: 1, d: 3 }))
      await project.drop(`in/${name}.jsonl`, `{"n":${n}}`);
    const run = await project.run();
    expect(run.files.map(({ status }) => status)).toEqual(['loaded', 'loaded', 'failed', 'loaded']);
    expect(run.files[2].error).toMatchObject({
      code: 'rows_refused',
      message: expect.stringContaining('in/c.jsonl'),
    });
    expect(await project.query('from t order by n')).toEqual([{ n: 1 }, { n: 2 }, { n: 3 }]);
  });

  test.each(['sales', 'memory'])('a table in %s.duckdb finds its own macros and sequences', async (name) => {
    const project = new TestProject(
      { p: pipeline('table: t, mode: append') },
      { LAKELOAD_WAREHOUSE: `${name}.duckdb` },
    );
    const table = `create macro twice(x) as 2 * x; create sequence s start 7;
      create table t (n int check (twice(n) > 0), id int default nextval('${name}.main.s'), m as (twice(n)))`;
    await withDuckDb((db) => db.run(table), { file: join(project.dir, `${name}.duckdb`) });
    await project.drop('in/a.jsonl', '{"n":1}');
    expect(await project.run()).toMatchObject({ status: 'succeeded' });
    expect(await project.query('from t')).toEqual([{ n: 1, id: 7, m: 2 }]);
  });

  test('merge keys compare exactly under a collation that ignores case', async () => {
    const project = new TestProject({ p: pipeline('table: t, mode: merge, key: k', 'k: string, n: int') });
    await executeOnDuckDb(
      project,
      "create table t (k varchar collate nocase, n int); insert into t values ('ab', 0), ('x', 0)",
    );
    await project.drop('in/a.jsonl', '{"k":"AB","n":1}\n{"k":"x","n":1}');
    await project.run();
    expect(await project.query('select k, n from t order by n, k')).toEqual([
      { k: 'ab', n: 0 },
      { k: 'AB', n: 1 },
      { k: 'x', n: 1 },
    ]);
  });

  test.each([
    ['lakeload.duckdb', 't'],
    ['sales.duckdb', 'sales.t'],
    ['memory.duckdb', 'memory.t'],
    [`it's "a" b.c.db`, 'memory.t'],
  ])('the file %s can hold %s, though a schema has its name', async (file, table) => {
    const project = new TestProject(
      { p: pipeline(`table: ${table}, mode: append`) },
      { LAKELOAD_WAREHOUSE: file },
    );
    await project.drop('in/a.jsonl', '{"n":1}');
    expect(await project.run()).toMatchObject({ status: 'succeeded', rowsLoaded: 1 });
    expect(await project.run()).toMatchObject({ status: 'succeeded', filesAlreadyLoaded: 1 });
  });

  test('merge updates a row that another table refers to', async () => {
    const project = new TestProject({ p: pipeline('table: t, mode: merge, key: k', 'k: int, n: int') });
    await executeOnDuckDb(
      project,
      `create table t (k int primary key, n int, _source varchar, _arrival bigint); insert into t (k, n) values (1, 0);
       create table child (k int references t (k)); insert into child values (1)`,
    );
    await project.drop('in/a.jsonl', '{"k":1,"n":5}');
    await project.run();
    expect(await project.query('select k, n from t')).toEqual([{ k: 1, n: 5 }]);
  });

  test('a new file has the storage format of DuckDB 1.0, and keeps it', async () => {
    const project = new TestProject({ p: pipeline('table: t, mode: append') });
    await project.drop('in/a.jsonl', '{"n":1}');
    await project.run();
    const header = readFileSync(warehouseFile(project));
    expect([header.toString('latin1', 8, 12), header.readBigUInt64LE(12)]).toEqual(['DUCK', 64n]);
  });

  test('a ledger of a later release is refused', async () => {
    const project = new TestProject({ p: pipeline('table: t, mode: append') });
    await project.drop('in/a.jsonl', '{"n":1}');
    await project.run();
    await executeOnDuckDb(project, 'update lakeload.tables set format_version = 99');
    expect((await project.run()).error).toMatchObject({ code: 'newer_format' });
  });

  test('query shows values exactly, and writes no file', async () => {
    const project = new TestProject();
    const [row] = await project.query(
      `select 9007199254740993 as a, 0.50::decimal(2,2) as a, timestamp '1969-12-31 23:59:59.000001' as t,
         timestamptz '2025-06-01 08:15:00+05:30' as z, 'nan'::double as f, [1::bigint] as l, {'d': date '2025-01-02'} as s`,
    );
    expect(row).toEqual({
      a: '9007199254740993',
      a_2: '0.50',
      t: '1969-12-31T23:59:59.000001Z',
      z: '2025-06-01T02:45:00.000Z',
      f: 'NaN',
      l: ['1'],
      s: { d: '2025-01-02' },
    });
    const target = join(project.dir, 'out.csv');
    expect(await project.cli('query', `copy (select 1) to '${target}'`)).toMatchObject({ code: 2 });
    expect([existsSync(target), existsSync(warehouseFile(project))]).toEqual([false, false]);
  });
});
