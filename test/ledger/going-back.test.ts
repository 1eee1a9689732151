import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { jsonl, numbers, pipelineOf, projectOf, statuses } from '../load/rig';
import { executeOnDuckDb, warehouseFile } from '../support/duckdb-file';
import { SteppedRun } from '../support/stepped-run';

test('doctor and the next event see that the warehouse was restored, and only once', async () => {
  const project = projectOf('append');
  const backup = join(project.dir, 'backup');
  const onEvent = async (path: string, n: number) => {
    await project.drop(path, jsonl(n));
    return new SteppedRun(await project.services(), { trigger: 'event', paths: [path] }).finish();
  };
  const warned = async () => (await project.json('doctor')).filter(({ status }: any) => status === 'warning');
  await onEvent('in/1', 1);
  copyFileSync(warehouseFile(project), backup);
  await project.run('--full-refresh');
  await onEvent('in/2', 2);
  expect(await warned()).toEqual([]);
  copyFileSync(backup, warehouseFile(project));
  expect(await warned()).toMatchObject([
    { message: expect.stringContaining('went back'), commands: ['lakeload run p'] },
  ]);

  await project.drop('in/still-being-written', jsonl(9));
  expect((await onEvent('in/3', 3)).warnings).toEqual([
    expect.stringMatching(/ledger of t went back.*1 file again: in\/2\./),
  ]);
  expect(await numbers(project)).toEqual([1, 2, 3]);
  expect([(await onEvent('in/4', 4)).warnings, await warned()]).toEqual([[], []]);
});

test('a run that was planned before a full refresh does not load with the old pipeline', async () => {
  const project = projectOf('append');
  await project.drop('in/a', jsonl(1));
  await project.run();
  await project.drop('in/old', jsonl(2));
  const slow = await new SteppedRun(await project.services()).runUntil('commitBatches');
  project.pipeline('p', pipelineOf('append').replace('in/**', 'in/a*'));
  await project.run('--full-refresh');
  expect(await slow.finish()).toMatchObject({ status: 'succeeded', files: [], warnings: [] });
  expect(await numbers(project)).toEqual([1]);
});

test('a full refresh tells files that have left the lake from those that it no longer matches', async () => {
  const project = projectOf('append');
  for (const [n, name] of ['a', 'b', 'c'].entries()) await project.drop(`in/${name}`, jsonl(n));
  await project.run();
  await (await project.services()).lake.remove('in/c');
  project.pipeline('p', pipelineOf('append').replace('in/**', 'Inn/**'));
  const mistyped = await project.cli('run', '--full-refresh');
  expect(mistyped).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('source.path (Inn/**) matches nothing'),
  });
  expect(await numbers(project)).toEqual([0, 1, 2]);

  project.pipeline('p', pipelineOf('append').replace('in/**', 'in/a*'));
  expect((await project.run('--full-refresh')).warnings).toEqual([
    'The refresh drops the rows of 1 loaded file that the lake no longer has: in/c.',
    'The refresh drops the rows of 1 loaded file that source.path no longer matches: in/b.',
  ]);
});

test('overwrite gets past many files that a constraint refuses in a few rounds', async () => {
  const project = projectOf('overwrite');
  const values = [1, 2, ...Array(5).fill(-1), 'x', ...Array(6).fill(-1)];
  for (const [at, n] of values.entries()) await project.drop(`in/${String(at).padStart(2, '0')}`, jsonl(n));
  await executeOnDuckDb(project, 'create table t (n int check (n > 0))');
  const run = new SteppedRun(await project.services());
  let rounds = 0;
  for (; run.due; run.answer(await run.performOnly())) if (run.due.name === 'planLoad') rounds++;
  expect(Object.values(statuses(await run.finish()))).toEqual([
    'superseded',
    'loaded',
    ...Array(12).fill('failed'),
  ]);
  expect([rounds, await numbers(project)]).toEqual([4, [2]]);
});
