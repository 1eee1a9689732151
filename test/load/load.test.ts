import { chmodSync, readdirSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { runHere } from '../../src/load/run-here';
import { requestCancel } from '../../src/runs/run-store';
import { listAll } from '../../src/storage/json-files';
import { LakeloadError } from '../../src/support/errors';
import { executeOnDuckDb } from '../support/duckdb-file';
import { SteppedRun } from '../support/stepped-run';
import { jsonl, numbers, pipelineOf, projectOf, statuses } from './rig';

describe('which files load', () => {
  test('hidden and unfinished names are ignored, and a zero-byte file changes nothing', async () => {
    const project = projectOf('overwrite');
    await project.drop('in/_day=1/a.jsonl', jsonl(1));
    const ignored = ['.a', '_a', '~$a.csv', 'a.tmp', 'a.PART', 'a.crdownload', '_temporary/0/a', '.git/a'];
    for (const name of ignored) await project.drop(`in/${name}`, jsonl(2));
    await project.drop('in/zero.jsonl', '');
    await project.drop('in/blank.jsonl', ' \n');
    await project.drop('elsewhere/a.jsonl', jsonl(3));
    expect(statuses(await project.run())).toEqual({
      ...Object.fromEntries(ignored.map((name) => [`in/${name}`, 'ignored'])),
      'in/_day=1/a.jsonl': 'loaded',
      'in/zero.jsonl': 'empty',
      'in/blank.jsonl': 'empty',
    });
    expect(await numbers(project)).toEqual([1]);
  });

  test('a source that matches nothing is warned of', async () => {
    const project = projectOf('append');
    await project.drop('inn/a', jsonl(1));
    expect((await project.run()).warnings).toEqual([expect.stringMatching(/^No file in .* matches in/)]);
  });

  test('an engine that cannot reach the lake is refused before anything is read', async () => {
    const project = projectOf('append', { more: 'engine: databricks' });
    await project.drop('in/a', jsonl(1));
    const plan = await new SteppedRun(await project.services()).performOnly();
    expect(plan).toMatchObject({ error: { code: 'databricks_needs_cloud_storage' } });
  });

  test('odd names each load once, under their own name', async () => {
    const project = projectOf('replace');
    const names = [
      'a+b.csv',
      'a b.csv',
      'a%20b.csv',
      "o'hare #4.csv",
      'till[1].csv',
      'till1.csv',
      'n=9/a.csv',
    ];
    for (const [n, name] of names.entries()) await project.drop(`in/${name}`, `n\n${n}\n`);
    await project.run('--path', 'in/till[1].csv');
    await project.run();
    expect(await project.query('select n, _source from t order by n')).toEqual(
      names.map((name, n) => ({ n, _source: `in/${name}` })),
    );
  });

  test('a copy that keeps an old modified time is the newest file, and a chmod is no arrival', async () => {
    const project = projectOf('overwrite');
    await project.drop('in/b.jsonl', jsonl(1));
    await project.run();
    await sleep(20);
    utimesSync(project.file('data/lake/in/a.jsonl', jsonl(2)), 1e9, 1e9);
    await project.run();
    await sleep(20);
    chmodSync(join(project.dir, 'data/lake/in/b.jsonl'), 0o444);
    await project.run();
    expect(await numbers(project)).toEqual([2]);
    await project.run('--full-refresh');
    expect(await numbers(project)).toEqual([2]);
  });

  test('other bytes of the same size and modified time are loaded', async () => {
    const project = projectOf('replace');
    for (const n of [1, 2]) {
      await sleep(20);
      utimesSync(project.file('data/lake/in/a.jsonl', jsonl(n)), 1e9, 1e9);
      await project.run();
      expect(await numbers(project)).toEqual([n]);
    }
  });

  test('--path takes files and folders, and says what is not there or not in the source', async () => {
    const project = projectOf('append');
    for (const [n, path] of ['in/x/a', 'in/x/y/b', 'in/xy'].entries()) await project.drop(path, jsonl(n));
    const run = await project.run('--path', 'in/x/', '--path', 'in/none');
    expect(statuses(run)).toEqual({ 'in/none': 'failed', 'in/x/a': 'loaded', 'in/x/y/b': 'loaded' });
    expect(statuses(await project.run('--path', 'in/x/a'))).toEqual({ 'in/x/a': 'skipped' });
    for (const path of ['other/a', 'in/../a', '/in/xy']) {
      expect(await project.cli('run', '--path', path)).toMatchObject({
        code: 2,
        stderr: expect.stringContaining('outside the source'),
      });
    }
  });

  test('a file too large for the embedded engine points to Databricks, and the rest load', async () => {
    const project = projectOf('append', { env: { LAKELOAD_EMBEDDED_LIMIT_MB: '1' } });
    await project.drop('in/big', jsonl(1).repeat(140_000));
    await project.drop('in/small', jsonl(2));
    const run = await project.run();
    expect(run.files[0].error).toMatchObject({
      code: 'too_large_for_engine',
      remedy: expect.stringContaining('Databricks'),
    });
    expect(await numbers(project)).toEqual([2]);
  });
});

describe('overwrite, when the newest file is bad', () => {
  test('goes back in growing batches, and does not blame what is older than the file that loads', async () => {
    const project = projectOf('overwrite');
    const values = ['x', 1, 2, ...Array(6).fill('x')];
    for (const [at, n] of values.entries()) await project.drop(`in/${at}`, jsonl(n));
    const run = await project.run();
    expect(Object.values(statuses(run))).toEqual([
      'superseded',
      'superseded',
      'loaded',
      ...Array(6).fill('failed'),
    ]);
    expect(run).toMatchObject({ batches: 3, rowsRead: 7, rowsRejected: 6 });
    expect(await numbers(project)).toEqual([2]);
  });

  test('takes the one before, where a constraint refuses the newest', async () => {
    const project = projectOf('overwrite');
    for (const n of [1, 2, -3]) await project.drop(`in/${n}`, jsonl(n));
    await executeOnDuckDb(project, 'create table t (n int check (n > 0))');
    expect(statuses(await project.run())).toEqual({
      'in/1': 'superseded',
      'in/2': 'loaded',
      'in/-3': 'failed',
    });
    expect(await numbers(project)).toEqual([2]);
  });
});

describe('rejects', () => {
  const mixed = '{"n":1}\n{"n":2.6}\n{"n":\n\n{"n": true}\n{"n":5}\n';

  test("the reader's and the engine's are kept in order, with file, line, reason and text", async () => {
    const project = projectOf('append', { more: 'max_rejects: 3' });
    for (const path of ['in/a', 'in/b']) await project.drop(path, mixed);
    expect(await project.run()).toMatchObject({
      status: 'succeeded',
      rowsRead: 10,
      rowsLoaded: 4,
      rowsRejected: 6,
    });
    const expected = (file: string) => [
      { file, line: 2, reason: expect.stringContaining('2.6'), record: '{"n":2.6}' },
      { file, line: 3, reason: expect.stringContaining('JSON'), record: '{"n":' },
      { file, line: 5, reason: expect.stringContaining('true'), record: '{"n": true}' },
    ];
    expect(await project.json('rejects')).toEqual([...expected('in/a'), ...expected('in/b')]);
  });

  test.each([
    ['2', 'failed'],
    ['59.9%', 'failed'],
    ['60%', 'loaded'],
  ])('with max_rejects %s, three of five means %s', async (limit, status) => {
    const project = projectOf('append', { more: `max_rejects: ${limit}` });
    await project.drop('in/a', mixed);
    const [file] = (await project.run()).files;
    expect(file).toMatchObject({ status, rowsRejected: 3, rowsLoaded: status === 'loaded' ? 2 : 0 });
    if (file.error)
      expect(file.error.message).toContain(`(line 2, line 3 and line 5), and max_rejects is ${limit}`);
  });

  test('a failed file keeps its first thousand, and the next file its own', async () => {
    const project = projectOf('append', { more: 'max_rejects: 1' });
    await project.drop('in/a', jsonl('x').repeat(1500));
    await project.drop('in/b', jsonl(1, 'y'));
    expect(await project.run()).toMatchObject({ rowsLoaded: 1, rowsRejected: 1501 });
    const rejects = await project.json('rejects');
    expect([rejects.length, rejects.at(-1)]).toMatchObject([
      1001,
      { file: 'in/b', line: 2, record: '{"n":"y"}' },
    ]);
  });

  test('a failed file adds no column', async () => {
    const project = projectOf('append', { more: 'new_fields: add' });
    await project.drop('in/a', '{"n":1,"kept":"yes"}');
    await project.drop('in/b', '{"n":"x","lost":"yes"}');
    await project.run();
    expect(await project.query('from t')).toEqual([{ n: 1, kept: 'yes' }]);
  });
});

describe('a run that is disturbed', () => {
  test('a commit whose answer was lost is reported as loaded, once', async () => {
    const project = projectOf('append');
    await project.drop('in/a', jsonl(5, 5, 8));
    const run = await new SteppedRun(await project.services()).runUntil('commitBatches');
    await run.performOnly();
    expect(await run.finish()).toMatchObject({
      status: 'succeeded',
      rowsLoaded: 3,
      files: [{ status: 'loaded' }],
    });
    expect(await numbers(project)).toEqual([5, 5, 8]);
  });

  test.each(['readBatch', 'stageBatch'])('a file replaced before %s is planned again', async (step) => {
    const project = projectOf('append', { more: 'max_rejects: 1' });
    await project.drop('in/a', jsonl(1, 'x'));
    await project.drop('in/b', jsonl(2, 'y'));
    const run = await new SteppedRun(await project.services()).runUntil(step);
    await project.drop('in/a', jsonl(3));
    expect(await run.finish()).toMatchObject({ status: 'succeeded', rowsLoaded: 2, rowsRejected: 1 });
    expect(await numbers(project)).toEqual([2, 3]);
    expect(await project.json('rejects')).toMatchObject([{ file: 'in/b' }]);
  });

  test('a full refresh starts over when another run loads a file under it', async () => {
    const project = projectOf('append');
    await project.drop('in/a', jsonl(1));
    const refresh = await new SteppedRun(await project.services(), { fullRefresh: true }).runUntil(
      'commitBatches',
    );
    await project.drop('in/b', jsonl(2));
    await project.run();
    expect(await refresh.finish()).toMatchObject({ status: 'succeeded', rowsLoaded: 2 });
    expect(await numbers(project)).toEqual([1, 2]);
  });

  test.each([
    ['the table is dropped', (project) => executeOnDuckDb(project, 'drop table t'), 1],
    ['another run loads the file', (project) => project.run(), 0],
  ])('the rejects are those that the record counts when %s before the commit', async (_, disturb, count) => {
    const project = projectOf('append', { more: 'max_rejects: 1' });
    await project.drop('in/a', jsonl(1));
    await project.run();
    await project.drop('in/b', jsonl(2, 'x'));
    const run = await new SteppedRun(await project.services()).runUntil('commitBatches');
    await disturb(project);
    expect((await run.finish()).rowsRejected).toBe(count);
    expect(await project.json('rejects', run.id)).toHaveLength(count);
  });

  test('a table dropped in mid-run is made again from every file', async () => {
    const project = projectOf('append', { env: { LAKELOAD_BATCH_FILES: '1' } });
    for (const n of [1, 2]) await project.drop(`in/${n}`, jsonl(n));
    await project.run('--path', 'in/1');
    const run = await new SteppedRun(await project.services()).runUntil('commitBatches');
    await executeOnDuckDb(project, 'drop table t');
    await run.finish();
    expect(await numbers(project)).toEqual([1, 2]);
  });

  test('a cancelled run keeps its committed batches, and leaves the rest for the next', async () => {
    const project = projectOf('append', { env: { LAKELOAD_BATCH_FILES: '1' } });
    for (const n of [1, 2]) await project.drop(`in/${n}`, jsonl(n));
    const services = await project.services();
    const run = await new SteppedRun(services).runUntil('commitBatches');
    await run.runUntil('readBatch');
    await requestCancel(services.state, run.id);
    expect(await run.finish()).toMatchObject({ status: 'cancelled', rowsLoaded: 1, error: null });
    expect(await listAll(services.staging, '')).toEqual([]);
    expect(await project.run()).toMatchObject({ rowsLoaded: 1, filesAlreadyLoaded: 1 });
  });

  test('the next run closes the record of a killed one, and empties its staging', async () => {
    const project = projectOf('append');
    await project.drop('in/a', jsonl(1));
    const services = await project.services();
    const killed = await new SteppedRun(services).runUntil('commitBatches');
    const process = { host: require('node:os').hostname(), pid: 2 ** 31 - 1 };
    project.file(
      `data/state/open-runs/${killed.id}.json`,
      JSON.stringify({ formatVersion: 1, runId: killed.id, process }),
    );
    await project.run();
    expect(await project.json('runs', killed.id)).toMatchObject({
      status: 'failed',
      error: { code: 'interrupted' },
    });
    expect(readdirSync(join(project.dir, 'data/staging/runs'))).toEqual([]);
  });

  test.each([
    ['transient', 2, 'succeeded', [500, 1000]],
    ['transient', Infinity, 'failed', [500, 1000, 2000, 4000, 8000, 8000, 8000, 8000]],
    ['permanent', 1, 'failed', []],
  ] as const)('a %s fault of the warehouse, %d times', async (kind, faults, status, expectedPauses) => {
    const project = projectOf('append');
    await project.drop('in/a', jsonl(1));
    const real = await project.services();
    let calls = 0;
    const down = new LakeloadError('down', 'Refused: Password=hunter2secret;', { kind });
    const services = await project.services({
      warehouse: () => (++calls <= faults ? Promise.reject(down) : real.warehouse()),
    });
    const pauses: number[] = [];
    const { record } = await runHere(
      { pipeline: 'p', trigger: 'cli' },
      { services, sleep: async (ms) => void pauses.push(ms) },
    );
    expect([record.status, pauses]).toEqual([status, expectedPauses]);
    expect(JSON.stringify(record)).not.toContain('hunter2');
    await project.run();
    expect(await numbers(project)).toEqual([1]);
  });
});

test('events leave the warehouse alone for files that are loaded or have failed, until the pipeline changes', async () => {
  const project = projectOf('append');
  await project.drop('in/a', jsonl(1));
  await project.drop('in/b', jsonl(2, 'x'));
  await project.run();
  const real = await project.services();
  const warehouse = jest.fn(real.warehouse);
  const onEvent = async () =>
    new SteppedRun(await project.services({ warehouse }), { trigger: 'event' }).finish();
  expect(await onEvent()).toMatchObject({ status: 'succeeded', files: [] });
  expect(warehouse).not.toHaveBeenCalled();
  project.pipeline(
    'p',
    'source: { path: in/** }\ncolumns: { n: int }\nmax_rejects: 1\ntarget: { table: t, mode: append }',
  );
  expect(statuses(await onEvent())).toEqual({ 'in/b': 'loaded' });
});

test('an event brings back a file that a full refresh left out', async () => {
  const project = projectOf('append');
  for (const n of [1, 2]) await project.drop(`in/${n}`, jsonl(n));
  await project.run();
  project.pipeline('p', pipelineOf('append').replace('in/**', 'in/1*'));
  await project.run('--full-refresh');
  project.pipeline('p', pipelineOf('append'));
  await new SteppedRun(await project.services(), { trigger: 'event' }).finish();
  expect(await numbers(project)).toEqual([1, 2]);
});
