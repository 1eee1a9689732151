import type { TestProject } from '../support/project';
import { jsonl, numbers, pipelineOf, projectOf, statuses } from './rig';

const MARKER = { source: ', marker: _SUCCESS' };
const marked = (mode: string) => projectOf(mode, MARKER);
const remove = async (project: TestProject, path: string) => (await project.services()).lake.remove(path);

async function exportTo(project: TestProject, folder: string, n: number) {
  await project.drop(`${folder}/a`, jsonl(n));
  await project.drop(`${folder}/_SUCCESS`, '');
}

test('overwrite without it refuses the parts of an export', async () => {
  const project = projectOf('overwrite');
  for (const n of [0, 1]) await project.drop(`in/part-0000${n}-c000.json`, jsonl(n));
  const run = await project.run();
  expect(run.files.map(({ error }) => error?.remedy)).toEqual(
    Array(2).fill(expect.stringContaining('source.marker')),
  );
  expect(run.rowsLoaded).toBe(0);
});

test('parts wait for it, then load as one, subfolders too; one bad part fails all', async () => {
  const project = marked('overwrite');
  await project.drop('in/mon/part-00000', jsonl(1));
  await project.drop('in/mon/day=2/part-00001', jsonl(2));
  await project.drop('in/mon/part-00002', '');
  expect(await project.run()).toMatchObject({ status: 'succeeded', rowsLoaded: 0, batches: 0 });
  await project.drop('in/mon/_SUCCESS', '');
  expect(statuses(await project.run('--path', 'in/mon/_SUCCESS'))).toEqual({ 'in/mon': 'loaded' });

  await project.drop('in/tue/part-00000', jsonl(3));
  await project.drop('in/tue/part-00001', jsonl(4, 'x'));
  await project.drop('in/tue/_SUCCESS', '');
  expect((await project.run()).files[0].error!.message).toContain('in/tue/part-00001 line 2');
  expect(await numbers(project)).toEqual([1, 2]);
});

test('an export that is being written again waits for a new marker', async () => {
  const project = marked('replace');
  for (const [path, text] of [
    ['a', jsonl(1)],
    ['b', jsonl(2)],
    ['_SUCCESS', ''],
  ])
    await project.drop(`in/${path}`, text);
  await project.run();
  await project.drop('in/a', jsonl(3));
  expect((await project.run()).files).toMatchObject([
    { path: 'in', status: 'skipped', warnings: [expect.stringContaining('new _SUCCESS')] },
  ]);
  await project.drop('in/b', jsonl(4));
  await project.drop('in/_SUCCESS', '');
  await project.run();
  expect(await numbers(project)).toEqual([3, 4]);
});

test('append knows the same export under new part names', async () => {
  const project = marked('append');
  for (const id of ['x', 'y']) {
    await (await project.services()).lake.removeFolder('in/e');
    for (const n of [1, 2]) await project.drop(`in/e/part-0000${n}-${id}`, jsonl(n));
    await project.drop('in/e/_SUCCESS', '');
    await project.run();
  }
  expect(await numbers(project)).toEqual([1, 2]);
});

test.each([
  ['gains', {}, MARKER],
  ['loses', MARKER, {}],
])('a pipeline that %s its marker loads nothing twice', async (_, before, after) => {
  const project = projectOf('append', before);
  await exportTo(project, 'in/mon', 1);
  await project.run();
  project.pipeline('p', pipelineOf('append', after));
  expect((await project.run()).error).toMatchObject({
    message: expect.stringContaining('source.marker'),
    remedy: expect.stringContaining('--full-refresh'),
  });
  expect(await project.run('--full-refresh')).toMatchObject({ status: 'succeeded', warnings: [] });
  expect(await numbers(project)).toEqual([1]);
});

describe('markers within markers', () => {
  test('an export that was taken with the folder above does not load again', async () => {
    const project = marked('append');
    await project.drop('in/mon/a', jsonl(1));
    await project.drop('in/_SUCCESS', '');
    await project.run();
    await project.drop('in/mon/_SUCCESS', '');
    await exportTo(project, 'in/tue', 2);
    expect(statuses(await project.run())).toEqual({ 'in/mon': 'failed', 'in/tue': 'loaded' });
    expect(await numbers(project)).toEqual([1, 2]);
    expect(await project.run('--full-refresh')).toMatchObject({ rowsLoaded: 2, warnings: [] });
  });

  test('one that was not loads, however old its files are', async () => {
    const project = marked('append');
    await exportTo(project, 'in/mon', 1);
    await exportTo(project, 'in', 2);
    await project.run('--path', 'in/a');
    expect(await numbers(project)).toEqual([2]);
    await project.run('--path', 'in/mon');
    expect(await numbers(project)).toEqual([1, 2]);
  });

  test('one that loses its marker does not fall to the folder above', async () => {
    const project = marked('replace');
    await project.drop('in/_SUCCESS', '');
    await exportTo(project, 'in/mon', 1);
    await project.run();
    await remove(project, 'in/mon/_SUCCESS');
    expect(statuses(await project.run())).toEqual({ in: 'skipped' });
    expect(await numbers(project)).toEqual([1]);
  });
});

test('a full refresh keeps the table while a loaded export is being written again', async () => {
  const project = marked('append');
  await exportTo(project, 'in/mon', 1);
  await project.run();
  for (const change of [() => project.drop('in/mon/a', jsonl(2)), () => remove(project, 'in/mon/_SUCCESS')]) {
    await change();
    expect((await project.run('--full-refresh')).error?.message).toContain(
      'wait for a marker or a copy: in/mon',
    );
  }
  expect(await numbers(project)).toEqual([1]);
});
