import { neededFirst } from '../../src/pipeline/after-steps';
import type { Pipeline } from '../../src/pipeline/pipeline';
import { TestProject } from '../support/project';
import { SteppedRun } from '../support/stepped-run';
import { jsonl, numbers, projectOf } from './rig';

/** Adds a row to `log` each time that it runs. */
const logs = (name: string) =>
  `CREATE TABLE IF NOT EXISTS log (step VARCHAR, n BIGINT); INSERT INTO log SELECT '${name}', count(*) FROM t;`;
const logOf = async (project: TestProject) =>
  (await project.query('select step, n from log')).map(({ step, n }) => `${step}:${n}`);
const OTHER = 'source: { path: other/** }\ncolumns: { n: int }\ntarget: { table: u, mode: append }';

function projectWith(after: string, files: Record<string, string> = { a: logs('a'), b: logs('b') }) {
  const project = projectOf('append', { more: `after: ${after}` });
  for (const [name, text] of Object.entries(files)) project.file(`sql/${name}.sql`, text);
  return project;
}

test('the SQL runs in order after a change, and otherwise only when asked', async () => {
  const project = projectWith('[sql/a.sql, { sql: ../sql/b.sql }]');
  project.file('sql/b.duckdb.sql', `\uFEFF${logs('duck')}\r\nGO\r\n-- the end`);
  await project.drop('in/1', jsonl(1, 2));
  expect(await project.run('--dry-run')).toMatchObject({ after: ['sql/a.sql', 'sql/b.duckdb.sql'] });
  expect((await project.cli('preview', 'p')).code).toBe(0);
  expect(await project.run()).toMatchObject({
    status: 'succeeded',
    steps: { after: expect.any(Number) },
    after: [
      { file: 'sql/a.sql', status: 'ran' },
      { file: 'sql/b.duckdb.sql', status: 'ran' },
    ],
  });
  const { pipelines } = await project.services();
  const { fingerprint } = pipelines.get('p');
  project.file('sql/a.sql', logs('edited'));
  expect(pipelines.get('p').fingerprint).toBe(fingerprint);
  await project.drop('in/1', jsonl(1, 2));
  expect(await project.run()).not.toHaveProperty('after');
  await project.run('--after');
  expect(await logOf(project)).toEqual(['a:2', 'duck:2', 'edited:2', 'duck:2']);
});

test('SQL that fails leaves the rows, and the next run tries it without loading', async () => {
  const project = projectWith('sql/a.sql', {
    a: "SELECT 1;\nGO\nSELECT $$;$$ AS \";\", E'\\';'; -- ;\nSELECT\n  'secret'::INT;",
  });
  await project.drop('in/1', jsonl(1));
  const failed = await project.run();
  expect(failed).toMatchObject({
    status: 'failed',
    rowsLoaded: 1,
    after: [{ file: 'sql/a.sql', status: 'failed' }],
    error: {
      code: 'after_failed',
      message: 'sql/a.sql, line 4: DuckDB refused a statement (Conversion Error).',
    },
  });
  expect(failed.error!.details!.join()).toContain('secret');
  project.file('sql/a.sql', `BEGIN; ${logs('lost')}`);
  expect((await project.run()).error!.message).toContain('left a transaction open');
  project.file('sql/a.sql', logs('a'));
  expect(await project.run()).toMatchObject({ status: 'succeeded', rowsLoaded: 0 });
  expect([await numbers(project), await logOf(project)]).toEqual([[1], ['a:1']]);
});

test('after a run that ended at its commit, the next does the SQL even with no state store', async () => {
  const project = projectWith('sql/a.sql');
  await project.drop('in/1', jsonl(1));
  const services = await project.services();
  await (await new SteppedRun(services).runUntil('commitBatches')).performOnly();
  await services.state.removeFolder('pending-sql');
  expect(await project.run()).toMatchObject({ status: 'succeeded', rowsLoaded: 0, filesAlreadyLoaded: 1 });
  expect([await numbers(project), await logOf(project)]).toEqual([[1], ['a:1']]);
});

test('a step waits for the tables that it needs, and those before it do not run again', async () => {
  const project = projectWith('[sql/a.sql, { sql: sql/b.sql, needs: users }]');
  project.pipeline('users', OTHER);
  await project.drop('in/1', jsonl(1));
  expect(await project.run('p')).toMatchObject({
    status: 'succeeded',
    warnings: ['sql/b.sql waits for the first load of users.'],
    after: [{ status: 'ran' }, { status: 'waiting' }],
  });
  await project.drop('other/1', jsonl(1));
  expect(await project.json('run', 'users')).toMatchObject([
    { pipeline: 'users', rowsLoaded: 1 },
    { pipeline: 'p', files: [], after: [{ file: 'sql/b.sql', status: 'ran' }] },
  ]);
  expect(await logOf(project)).toEqual(['a:1', 'b:1']);
});

test.each([
  ['sql/c.sql', 'line 3: after.sql: there is no file sql/c.sql.'],
  ['DELETE FROM t', 'must name a .sql file'],
  ['../../a.sql', 'is outside the project'],
  ['sql/wide.sql', 'sql/wide.sql is not UTF-8'],
  ['{ sql: sql/a.sql, needs: [user] }', 'there is no such pipeline. Did you mean "users"?'],
])('after: %s is refused', async (after, message) => {
  const project = projectWith(after);
  project.pipeline('users', OTHER);
  project.file('sql/wide.sql', Buffer.from('\uFEFFSELECT 1', 'utf16le'));
  expect(await project.cli('run', 'p')).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});

test('a case loads the pipelines that the SQL needs, and compares the table that it builds', async () => {
  const project = projectWith('{ sql: sql/a.sql, needs: users }', {
    a: 'CREATE SCHEMA IF NOT EXISTS mart; CREATE OR REPLACE TABLE mart.Sums AS SELECT t.n + u.n + 0.50 AS total FROM t, u',
  });
  project.pipeline('users', OTHER);
  project.file('tests/p/c/lake/in/1', jsonl(1, 2));
  project.file('tests/p/c/lake-2/other/1', jsonl(10));
  project.file('tests/p/c/expected.csv', 'n\n1\n2\n');
  project.file('tests/p/c/expected.u.csv', 'n\n10\n');
  project.file('tests/p/c/expected.mart.sums.csv', 'total\n11.5\n13.5\n');
  expect(await project.json('test', 'p')).toMatchObject([
    {
      status: 'failed',
      warnings: [],
      mismatches: [
        { file: 'tests/p/c/expected.mart.sums.csv', differences: [expect.any(String), expect.any(String)] },
      ],
    },
  ]);
});

test('test warns of SQL that waits in every case, and not once a case has run it', async () => {
  const project = projectWith('{ sql: sql/a.sql, needs: users }');
  project.pipeline('users', OTHER);
  project.file('tests/p/alone/lake/in/1', jsonl(1));
  expect((await project.cli('test', '--update', 'p')).stderr).toContain('sql/a.sql ran in no case');
  project.file('tests/p/both/lake/in/1', jsonl(1));
  project.file('tests/p/both/lake/other/1', jsonl(1));
  expect(await project.cli('test', '--update', 'p')).toMatchObject({ code: 0, stderr: '' });
});

test.each([
  [{ a: 'b', b: 'c', c: '' }, 'cba'],
  [{ a: 'abc', b: 'abc', c: 'abc' }, 'abc'],
  [{ a: 'b', b: 'ac', c: '' }, 'cab'],
  [{ a: 'c', b: 'c', c: 'b' }, 'bca'],
  [{ a: 'z', b: '' }, 'ab'],
])('pipelines that need %j run in the order %s', (needs, order) => {
  const pipelines = Object.entries(needs).map(
    ([name, names]) => ({ name, after: [{ needs: [...names] }] }) as Pipeline,
  );
  expect(neededFirst(pipelines).map(({ name }) => name)).toEqual([...order]);
});
