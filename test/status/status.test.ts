import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { jsonl, numbers, pipelineOf, projectOf } from '../load/rig';
import type { TestProject } from '../support/project';

const statusOf = async (project: TestProject) => (await project.json('status'))[0];
const filesOf = async (project: TestProject, ...flags: string[]) =>
  Object.fromEntries(
    (await project.json('files', 'p', ...flags)).map(({ path, status }: any) => [path, status]),
  );
const loseState = (project: TestProject) => rmSync(join(project.dir, 'data/state'), { recursive: true });

async function withFailedFile() {
  const project = projectOf('append');
  await project.drop('in/bad', jsonl('x'));
  await project.run();
  await project.drop('in/good', jsonl(1));
  expect(await project.run('--path', 'in/good')).toMatchObject({ status: 'succeeded' });
  return project;
}

test('a green run does not hide a failed file, and neither command opens the warehouse or an engine', async () => {
  const project = await withFailedFile();
  expect((await project.cli('doctor')).stdout).not.toContain('Ready to load');
  const opened = jest.fn();
  Object.assign(project.overrides, { warehouse: opened, engine: opened });
  expect(await project.cli('status')).toMatchObject({ code: 1, stdout: expect.stringContaining('in/bad') });
  expect(await statusOf(project)).toMatchObject({
    ...{ pipeline: 'p', table: 't', state: 'failing', lastFile: 'in/good', filesFailed: 1, filesWaiting: 0 },
    problem: { code: 'too_many_rejects' },
  });
  expect(await filesOf(project)).toEqual({ 'in/good': 'loaded', 'in/bad': 'failed' });
  expect(await filesOf(project, '--status', 'failed')).toEqual({ 'in/bad': 'failed' });
  expect(await filesOf(project, '--search', 'GOO')).toEqual({ 'in/good': 'loaded' });
  expect(opened).not.toHaveBeenCalled();
});

test('a skipped file stays aside through an edit and a refresh, until its bytes change', async () => {
  const project = await withFailedFile();
  expect(await project.cli('skip', 'p', 'in/good')).toMatchObject({ code: 2 });
  for (let times = 0; times < 2; times++)
    expect(await project.json('skip', 'p', 'in/bad')).toMatchObject([
      { action: 'skip', status: 'succeeded' },
    ]);
  await project.drop('in/bad', jsonl('x'));
  project.pipeline('p', pipelineOf('append', { more: 'where: n > 0' }));
  expect(await project.run()).toMatchObject({ status: 'succeeded' });
  expect(await project.run('--full-refresh')).toMatchObject({ status: 'succeeded' });
  expect(await project.cli('status')).toMatchObject({ code: 0 });
  expect(await filesOf(project)).toEqual({ 'in/good': 'loaded', 'in/bad': 'skipped' });
  await project.drop('in/bad', jsonl(2));
  await project.run();
  expect(await numbers(project)).toEqual([1, 2]);
});

test('a failed file that leaves the lake ends the failure', async () => {
  const project = await withFailedFile();
  await (await project.services()).lake.remove('in/bad');
  await project.run();
  expect(await statusOf(project)).toMatchObject({ state: 'ok', problem: null });
});

test('with the state lost, the next run rebuilds the files, and an unloaded one stays out', async () => {
  const project = await withFailedFile();
  await project.drop('in/out', jsonl(2));
  await project.run();
  await project.cli('unload', 'p', 'in/out');
  const [before, status] = [await filesOf(project), await statusOf(project)];
  loseState(project);
  await project.run();
  expect(await filesOf(project)).toEqual(before);
  expect(before).toEqual({ 'in/good': 'loaded', 'in/bad': 'failed', 'in/out': 'unloaded' });
  expect(await statusOf(project)).toMatchObject({ state: 'failing', lastLoadAt: status.lastLoadAt });
  expect(await numbers(project)).toEqual([1]);
});

test('a run that stops is a failure until one gets past it, and a broken file is one at once', async () => {
  const project = projectOf('append');
  await project.drop('in/a', jsonl(1));
  await project.run();
  await project.drop('in/b', jsonl(2));
  project.pipeline('p', pipelineOf('replace'));
  await project.run();
  expect(await statusOf(project)).toMatchObject({
    state: 'failing',
    filesWaiting: 1,
    problem: { code: 'table_mismatch' },
  });
  project.pipeline('p', 'source: [');
  expect(await statusOf(project)).toMatchObject({ state: 'broken', table: null, lastFile: 'in/a' });
  project.pipeline('p', pipelineOf('append'));
  await project.run();
  expect(await statusOf(project)).toMatchObject({ state: 'ok', filesWaiting: 0, lastFile: 'in/b' });
});

test('an export waits for its marker', async () => {
  const project = projectOf('append', { source: ', marker: _SUCCESS' });
  await project.drop('in/x/part-1', jsonl(1));
  await project.run();
  expect(await statusOf(project)).toMatchObject({ state: 'waiting', filesWaiting: 1 });
  await project.drop('in/x/_SUCCESS', '');
  await project.run();
  expect(await filesOf(project)).toEqual({ 'in/x': 'loaded' });
});

test('runs that found nothing hide neither rejects nor a failure', async () => {
  const project = projectOf('append', { more: 'max_rejects: 1' });
  await project.drop('in/a', jsonl(1, 'x'));
  const { id } = await project.run();
  for (let times = 0; times < 3; times++) await project.run();
  expect(await project.json('rejects')).toMatchObject([{ file: 'in/a', line: 2 }]);
  expect(await project.json('runs')).toHaveLength(4);
  for (const indexIsLost of [false, true]) {
    if (indexIsLost) await (await project.services()).state.removeFolder('run-index');
    const { stdout } = await project.cli('runs', '--limit', '2', '--pipeline', 'p');
    expect(stdout).toContain(id);
    expect(stdout).toContain('found nothing new');
  }
  expect((await project.cli('runs', '--limit', '2', '--all')).stdout).not.toContain(id);
});
