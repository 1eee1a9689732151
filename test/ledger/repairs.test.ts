import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { closeAbandonedRuns } from '../../src/load/abandoned-runs';
import { later } from '../functions/rig';
import { jsonl, numbers, projectOf } from '../load/rig';
import { notifying } from '../notices/rig';
import { cli } from '../support/cli';
import { executeOnDuckDb } from '../support/duckdb-file';
import type { TestProject } from '../support/project';
import { SteppedRun } from '../support/stepped-run';

// conformance/tables/repairs.test.ts has every mode on every warehouse.

afterEach(() => jest.restoreAllMocks());

async function load(project: TestProject, ...files: [name: string, ...values: unknown[]][]) {
  for (const [name, ...values] of files) {
    await project.drop(`in/${name}`, jsonl(...values));
    await project.run();
  }
  return project;
}
const unload = async (project: TestProject, ...args: string[]) =>
  (await project.json('unload', 'p', ...args))[0];
const stateOf = async (project: TestProject) => (await project.json('status'))[0];

test('a history by arrival is not rebuilt unasked once a file has come again', async () => {
  const project = await load(projectOf('history, key: n'), ['a', 1], ['a', 1], ['b', 2]);
  expect((await unload(project, 'in/b')).error).toMatchObject({
    code: 'would_lose_rows',
    message: expect.stringContaining('in/a'),
  });
});

test('a file that is put back with a new time is named as a new arrival', async () => {
  const project = await load(projectOf('merge, key: n'), ['a', 1], ['b', 2]);
  await project.drop('in/a', jsonl(1));
  expect((await unload(project, 'in/b', '--dry-run')).warnings.join()).toMatch(/new arrival.*in\/a/);
});

test.each(['/in/a', '//', '/', '', '.', '../in/a'])('an unload of "%s" is refused', async (path) => {
  const project = await load(projectOf('append'), ['a', 1]);
  for (const command of ['unload', 'skip']) expect((await project.cli(command, 'p', path)).code).toBe(2);
  expect(await numbers(project)).toEqual([1]);
});

test('an unload that was killed says so, and no automatic run hides it', async () => {
  const project = await load(projectOf('append'), ['a', 1], ['b', 2]);
  const services = await project.services();
  await new SteppedRun(services, { action: 'unload', paths: ['in/b'] }).runUntil('commitBatches');
  await closeAbandonedRuns(services, () => true);
  await project.drop('in/c', jsonl(3));
  await new SteppedRun(services, { trigger: 'event' }).finish();
  expect(await stateOf(project)).toMatchObject({
    state: 'failing',
    problem: { remedy: expect.stringContaining('Start the unload again') },
  });
  await unload(project, 'in/b');
  expect([await numbers(project), (await stateOf(project)).state]).toEqual([[1, 3], 'ok']);
});

test.each(['append', 'append, lineage: true'])(
  'in %s, the reload of a folder leaves its copies skipped',
  async (mode) => {
    const project = await load(projectOf(mode, { source: ', duplicates: skip' }), ['a', 1], ['a (1)', 1]);
    await project.drop('in/a (2)', jsonl(1));
    expect(await project.run('--reload', '--path', 'in')).toMatchObject({ status: 'succeeded' });
    await project.run();
    expect(await numbers(project)).toEqual([1]);
  },
);

test.each([true, false])(
  'of two dated copies the first to arrive counts, in one batch: %s',
  async (together) => {
    const project = projectOf('overwrite', { source: ', duplicates: skip, file_date: yyyy-MM-dd' });
    for (const [day, n] of [
      [3, 1],
      [2, 2],
      [1, 1],
    ]) {
      await project.drop(`in/2025-01-0${day}`, jsonl(n));
      if (!together || day === 1) await project.run();
    }
    expect(await numbers(project)).toEqual([1]);
  },
);

test('an unloaded file that comes again is not taken for a restore of the warehouse', async () => {
  const project = await load(projectOf('append, lineage: true'), ['a', 1]);
  await unload(project, 'in/a');
  await project.run();
  await load(project, ['a', 1]);
  await project.drop('in/b', jsonl(2));
  expect((await project.run()).warnings).toEqual([]);
  expect(await numbers(project)).toEqual([2]);
});

test('a snapshot that comes after its successor is recorded, and takes its place once that is unloaded', async () => {
  const project = projectOf('history, key: n, snapshot: true', { source: ', file_date: yyyy-MM-dd' });
  await project.drop('in/a-2025-01-01', jsonl(1));
  await project.drop('in/b-2025-01-01', jsonl(2));
  await project.run('--path', 'in/b-2025-01-01');
  expect((await project.run()).files).toMatchObject([{ path: 'in/a-2025-01-01', status: 'superseded' }]);
  expect(await project.run()).toMatchObject({ files: [], filesAlreadyLoaded: 2 });
  await unload(project, 'in/b-2025-01-01');
  expect(await numbers(project)).toEqual([1]);
});

test('a table that is made again from old files stays late', async () => {
  const project = await load(projectOf('append', { more: 'expect: { every: 1h }' }), ['a', 1]);
  later(7_200_000);
  await executeOnDuckDb(project, 'drop table t');
  rmSync(join(project.dir, 'data/state'), { recursive: true });
  await project.run();
  expect(await stateOf(project)).toMatchObject({
    state: 'late',
    problem: { message: expect.stringContaining('came at') },
  });
});

test.each([
  ['n', [1, 2]],
  ['y', [2]],
])('on a terminal, a full refresh that would lose rows asks, and takes "%s"', async (answer, rows) => {
  const project = await load(projectOf('append'), ['a', 1], ['b', 2]);
  await (await project.services()).lake.remove('in/a');
  const stdin = () => Object.assign(Readable.from([`${answer}\n`]), { isTTY: true });
  const { stderr } = await cli(['--project', project.dir, 'run', '--full-refresh'], {
    terminal: true,
    stdin,
  });
  expect(stderr).toMatch(/in\/a[^]*\[y\/N\]/);
  expect(await numbers(project)).toEqual(rows);
});

test.each(['unload', 'reload'] as const)(
  '%s: one that is cut short or repeated at any step, beside another, gives one table',
  async (action) => {
    for (let steps = 1, isOver = false; !isOver; steps++) {
      const project = await load(projectOf('append'), ['a', 1], ['b', 2]);
      if (action === 'reload') await project.drop('in/b', jsonl(3));
      const start = async () => new SteppedRun(await project.services(), { action, paths: ['in/b'] });
      const slow = await start();
      for (let step = 1; step < steps; step++) slow.answer(await slow.performOnly());
      isOver = slow.due!.name === 'reportRun';
      await slow.performOnly();
      expect(await (await start()).finish()).toMatchObject({ status: 'succeeded' });
      await load(project, ['c', 4]);
      expect(await slow.finish()).toMatchObject({ status: 'succeeded' });
      expect(await numbers(project)).toEqual(action === 'unload' ? [1, 4] : [1, 3, 4]);
    }
  },
);

test('a reload that rebuilds tells of its own file alone', async () => {
  const { project, receiver } = await notifying();
  await load(project, ['a', 1, 'x'], ['b', 2]);
  expect(await project.run('--reload', '--path', 'in/b')).toHaveProperty('rebuilt');
  expect(receiver.taken.slice(3)).toMatchObject([{ event: 'loaded', files: ['in/b'], rowsLoaded: 1 }]);
});
