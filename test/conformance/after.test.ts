import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { withSqlLease } from '../../src/load/after/sql-lease';
import { MODES, MODE_TAKES } from '../../src/pipeline/pipeline';
import { listRuns } from '../../src/runs/find-runs';
import { doctor } from '../doctor/rig';
import { App, later, lines, numbers as pipelineNamed, spyOnDuckDb } from '../functions/rig';
import { jsonl, numbers, projectOf, statuses } from '../load/rig';
import { startRig as startDeployment } from '../provision/rig';
import { eventually, startServe } from '../serve/serving';
import { spawnCli } from '../support/cli';
import type { TestProject } from '../support/project';
import { APP } from '../support/sql-security';
import { SteppedRun } from '../support/stepped-run';
import { SqlError } from '../support/tds/sql-error';
import { DIALECT_NAMES, useRigs } from '../warehouses/tsql/rig';
import { syntaxErrors } from './scriptdom/syntax-errors';

const startRig = useRigs();
const apps: App[] = [];
afterEach(async () => {
  jest.restoreAllMocks();
  for (const app of apps.splice(0)) await app.host.stop();
});

async function startApp() {
  apps.push(await App.start());
  return apps.at(-1)!;
}

const copyOf = (table: string) => `CREATE OR REPLACE TABLE copied AS FROM ${table}`;

test.each(DIALECT_NAMES)(
  'on %s: batches, a failure, a commit meanwhile, checks and copies',
  async (dialect) => {
    const rig = await startRig(dialect);
    const project = projectOf('append', {
      source: ', duplicates: skip',
      more: 'checks: { unique: n }\nafter: sql/a.sql',
      env: { LAKELOAD_WAREHOUSE: rig.server.connectionString },
    });
    project.overrides.staging = rig.staging;
    await rig.sql('CREATE TABLE dbo.copied (n int)');
    project.file('sql/a.sql', 'not for this warehouse');
    project.file('sql/a.tsql.sql', 'SELECT n FROM dbo.t;\nGO\nDELETE FROM dbo.missing;');
    await project.drop('in/1', jsonl(1));
    expect(await project.run()).toMatchObject({
      rowsLoaded: 1,
      error: {
        code: 'after_failed',
        message: expect.stringMatching(/^sql\/a.tsql.sql, line 3: .* error 208\.$/),
      },
    });
    project.file('sql/a.tsql.sql', 'BEGIN TRANSACTION; DELETE FROM dbo.copied;');
    expect((await project.run()).error!.message).toContain('left a transaction open');

    // The rival commits once the rows are copied, and finds that it cannot start its own SQL yet.
    project.file(
      'sql/a.tsql.sql',
      'DELETE FROM dbo.copied;\nGO\nINSERT INTO dbo.copied SELECT n FROM dbo.t;\nGO\nSELECT 42 AS n;',
    );
    const rival = new SteppedRun(await project.services());
    let answer: unknown;
    rig.server.beforeStatement = async (text) => {
      if (!text.startsWith('SELECT 42') || answer) return;
      await project.drop('in/2', jsonl(2));
      answer = await (await rival.runUntil('runAfter')).performOnly();
    };
    const first = await project.run();
    expect(answer).toEqual({ ok: true, value: { heldBy: first.id } });
    expect(await rig.sql('SELECT n FROM dbo.copied')).toEqual([{ n: 1 }]);
    expect(await rival.finish()).toMatchObject({ status: 'succeeded', after: [{ status: 'ran' }] });
    expect(await rig.sql('SELECT n FROM dbo.copied ORDER BY n')).toEqual([{ n: 1 }, { n: 2 }]);

    await project.drop('in/3', jsonl(1));
    await project.drop('in/4', jsonl(4, 4));
    const last = await project.run();
    expect(statuses(last)).toEqual({ 'in/3': 'skipped', 'in/4': 'failed' });
    expect(last).not.toHaveProperty('after');

    const own = [...new Set(rig.server.batches)].filter((sql) =>
      /pending_sql|content_hash IN|^SELECT @@TRANCOUNT/.test(sql),
    );
    expect(own.length).toBeGreaterThan(4);
    expect(syntaxErrors(own.map((sql) => ({ dialect, sql })))).toEqual([]);
  },
);

/** Starts `lakeload run`, and kills it once it has committed. The lease is taken, so its SQL cannot have begun. */
async function killBeforeSql(project: TestProject) {
  const services = await project.services();
  await withSqlLease(services, 'another', async () => {
    const { child, done } = spawnCli(['--project', project.dir, 'run'], project.env);
    const hasCommitted = async () => !!(await listRuns(services.state, { limit: 1 })).runs[0]?.rowsLoaded;
    await eventually(async () => child.exitCode !== null || hasCommitted()).finally(() =>
      child.kill('SIGKILL'),
    );
    expect(await done).toMatchObject({ code: null });
  });
}

test.each(['duckdb', 'azure-sql'] as const)(
  'killed between its commit and its SQL on %s, a run leaves the SQL to the next, which loads nothing',
  async (warehouse) => {
    const rig = warehouse === 'duckdb' ? undefined : await startRig(warehouse);
    const env = rig && { LAKELOAD_WAREHOUSE: rig.server.connectionString };
    const project = projectOf('append', { more: 'after: a.sql', env });
    // Not to be repeated, so that the rows show how often it ran.
    project.file('a.sql', 'CREATE TABLE copied (n int);\nGO\nINSERT INTO copied SELECT n FROM t;');
    await project.drop('in/1', jsonl(1, 2));
    await killBeforeSql(project);
    expect(await numbers(project)).toEqual([1, 2]);
    expect((await project.cli('query', 'select n from copied')).code).not.toBe(0);
    expect((await doctor(project)).printed).toContain('a.sql has not run to its end');

    expect(await project.run()).toMatchObject({
      status: 'succeeded',
      files: [],
      batches: 0,
      filesAlreadyLoaded: 1,
      after: [{ file: 'a.sql', status: 'ran' }],
    });
    expect(await project.run()).not.toHaveProperty('after');
    expect(await project.query('select n from copied order by n')).toEqual([{ n: 1 }, { n: 2 }]);
    expect(await numbers(project)).toEqual([1, 2]);
  },
);

test('serve does the SQL of a run that was killed before it, with no new file', async () => {
  const project = projectOf('append', { more: 'after: a.sql' });
  project.file('a.sql', copyOf('t'));
  await project.drop('in/1', jsonl(1, 2));
  await killBeforeSql(project);
  const serving = await startServe(project);
  await serving.finished('p', 2).finally(() => serving.stop());
  expect(await project.query('from copied order by n')).toEqual([{ n: 1 }, { n: 2 }]);
});

test.each(['SIGKILL', 'SIGINT'] as const)(
  'after %s within the SQL, the next run does it and loads nothing',
  async (signal) => {
    const project = projectOf('append', { more: 'after: a.sql' });
    const started = join(project.dir, 'started.csv');
    project.file(
      'a.sql',
      `COPY (SELECT 1) TO '${started}'; SELECT sum(hash(range)) FROM range(1000000000000)`,
    );
    await project.drop('in/1', jsonl(1, 2));
    const { child, done } = spawnCli(['--project', project.dir, 'run']);
    await eventually(() => existsSync(started) || child.exitCode !== null).finally(() => child.kill(signal));
    await done;
    if (signal === 'SIGINT')
      expect(await project.json('runs', 'latest')).toMatchObject({ status: 'cancelled', rowsLoaded: 2 });
    project.file('a.sql', copyOf('t'));
    expect(await project.run()).toMatchObject({
      status: 'succeeded',
      rowsLoaded: 0,
      after: [{ status: 'ran' }],
    });
    expect(await project.query('from copied order by n')).toEqual([{ n: 1 }, { n: 2 }]);
    expect(await numbers(project)).toEqual([1, 2]);
  },
);

test('a deadlock in the SQL is retried within the run', async () => {
  const rig = await startRig('azure-sql');
  const env = { LAKELOAD_WAREHOUSE: rig.server.connectionString };
  const project = projectOf('append', { more: 'after: a.sql', env });
  project.file('a.sql', 'SELECT 42 AS n;');
  let tries = 0;
  rig.server.beforeStatement = async (text) => {
    if (text.startsWith('SELECT 42') && ++tries === 1)
      throw new SqlError(1205, 'Chosen as the deadlock victim.');
  };
  await project.drop('in/1', jsonl(1));
  expect(await project.run()).toMatchObject({ status: 'succeeded', error: null, after: [{ status: 'ran' }] });
  expect([tries, await numbers(project)]).toEqual([2, [1]]);
});

test("the app logs the step's time and error, but not the warehouse's words", async () => {
  const app = await startApp();
  app.project.pipeline('p', pipelineNamed('p', { type: 'string', more: 'after: a.sql' }));
  app.project.file('a.sql', 'SELECT n::INT FROM p');
  await app.arrive('p/1', lines('private'));
  await app.host.durable.run();
  expect((await app.runs('p'))[0].error.details.join()).toContain('private');
  expect(app.host.events().find(({ event }) => event === 'run')).toMatchObject({
    errorCode: 'after_failed',
    steps: { after: expect.any(Number) },
  });
  expect(JSON.stringify(app.host.events())).not.toContain('private');
});

test('the app waits, retries with growing pauses, and is idle when nothing is due', async () => {
  const app = await startApp();
  const expectIdle = async () => {
    const opened = spyOnDuckDb().mockClear();
    await app.tick();
    expect(opened).not.toHaveBeenCalled();
  };
  app.project.pipeline('users', pipelineNamed('users'));
  app.project.pipeline('p', pipelineNamed('p', { more: 'after: { sql: a.sql, needs: users }' }));
  app.project.file('a.sql', copyOf('missing'));
  await app.arrive('p/1', lines(1));
  await app.tick();
  await expectIdle();

  await app.arrive('users/1', lines(7));
  for (let ticks = 0; ticks < 3; ticks++) await app.tick();
  expect(await app.statuses('p')).toEqual(['succeeded', 'failed', 'failed']);
  await expectIdle();
  later(61_000);
  await app.tick();
  await expectIdle();
  app.project.file('a.sql', copyOf('users'));
  await app.tick();
  expect((await app.statuses('p')).slice(3)).toEqual(['failed', 'succeeded']);
  expect([await app.table('p'), await app.table('copied')]).toEqual([[1], [7]]);
  later(86_400_000);
  await expectIdle();

  app.project.file('a.sql', copyOf('p'));
  await app.startRun('p', { after: true });
  await app.host.durable.run();
  expect(await app.table('copied')).toEqual([1]);
});

test('the sweep does the SQL of a run that was lost after its commit', async () => {
  const app = await startApp();
  app.project.pipeline('p', pipelineNamed('p', { more: 'after: a.sql' }));
  app.project.file('a.sql', copyOf('p'));
  await app.project.drop('p/1', lines(1));
  await new SteppedRun(await app.project.services(), { trigger: 'http' }).runUntil('runAfter');
  later(3_700_000);
  await app.tick();
  expect([await app.table('p'), await app.table('copied')]).toEqual([[1], [1]]);
});

test('serve watches each folder of a list, and runs SQL once its tables are there', async () => {
  const project = projectOf('append', { more: 'after: { sql: a.sql, needs: users }' });
  project.pipeline('users', pipelineNamed('users').replace('"users/**"', '[eu/**, us/**]'));
  project.file('a.sql', copyOf('users'));
  await project.drop('in/1', jsonl(1));
  const serving = await startServe(project);
  try {
    await serving.finished('p', 1);
    await project.drop('us/1', jsonl(7));
    await serving.finished('p', 2);
  } finally {
    await serving.stop();
  }
  expect(await project.query('from copied')).toEqual([{ n: 7 }]);
});

test('post-provision grants what the SQL needs, and doctor asks for the same', async () => {
  const rig = await startDeployment('azure-sql');
  try {
    rig.security.schemas.ref = 'dbo';
    rig.project.pipeline('p', pipelineNamed('p', { more: 'after: a.sql' }));
    rig.project.file('a.sql', 'CREATE VIEW mart.v AS SELECT n FROM ref.d');
    expect((await rig.provision()).passed).toBe(true);
    const extra = ['CREATE VIEW|', 'ALTER|mart', 'SELECT|ref'].map((right) => `GRANT|${APP.name}|${right}`);
    for (const right of extra) expect(rig.security.permissions.delete(right)).toBe(true);
    expect(rig.security.permissions).not.toContain(`GRANT|${APP.name}|INSERT|ref`);
    Object.assign(rig.project.overrides, { credential: rig.credential });
    expect((await doctor(rig.project)).printed).toContain('lacks ALTER on mart; CREATE VIEW; SELECT on ref.');
  } finally {
    await rig.close();
  }
});

test.each(MODES)(
  'with duplicates skipped, %s gives one table however the files are batched',
  async (mode) => {
    const tables = [];
    for (const oneByOne of [true, false]) {
      const project = projectOf(mode);
      const key = MODE_TAKES[mode].key ? ', key: k' : '';
      project.pipeline(
        'p',
        `source: { path: in/**, duplicates: skip }\ncolumns: { k: int, n: int }\ntarget: { table: t, mode: ${mode}${key} }`,
      );
      for (const [at, n] of [1, 2, 1].entries()) {
        await project.drop(`in/${at}.csv`, `k,n\n1,${n}\n`);
        if (oneByOne || at === 2) expect((await project.run()).status).toBe('succeeded');
      }
      tables.push(await numbers(project));
      if (oneByOne) continue;
      await project.run('--full-refresh');
      tables.push(await numbers(project));
    }
    expect(tables).toEqual(Array(3).fill(mode === 'overwrite' || mode === 'merge' ? [2] : [1, 2]));
  },
);
