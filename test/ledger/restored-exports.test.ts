import * as fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { jsonl, numbers, pipelineOf, projectOf, statuses } from '../load/rig';
import type { TestProject } from '../support/project';

const MARKER = { source: ', marker: _SUCCESS' };
const inLake = (project: TestProject, path: string) => join(project.dir, 'data/lake', path);

async function exportTo(project: TestProject, folder: string, parts: Record<string, number>) {
  for (const [name, n] of Object.entries(parts)) await project.drop(`${folder}/${name}`, jsonl(n));
  await project.drop(`${folder}/_SUCCESS`, '');
}

test.each(['overwrite', 'append'])(
  '%s: an export that is half restored waits, and then changes nothing',
  async (mode) => {
    const project = projectOf(mode, MARKER);
    await exportTo(project, 'in/jan', { a: 1, b: 2 });
    await exportTo(project, 'in/feb', { a: 3 });
    await project.run();
    const before = await numbers(project);
    fs.renameSync(inLake(project, 'in/jan'), join(project.dir, 'backup'));
    for (const name of ['_SUCCESS', 'a', 'b']) {
      fs.cpSync(join(project.dir, 'backup', name), inLake(project, `in/jan/${name}`), {
        preserveTimestamps: true,
      });
      if (name !== '_SUCCESS') expect(statuses(await project.run())).toEqual({ 'in/jan': 'skipped' });
    }
    expect(await numbers(project)).toEqual(before);
  },
);

test('parts that were loaded with the folder above do not load again after a chmod, until a refresh', async () => {
  const project = projectOf('replace', MARKER);
  await exportTo(project, 'in/e', { q: 1, 'sub/p': 2 });
  await project.run();
  await sleep(12);
  fs.chmodSync(inLake(project, 'in/e/sub/p'), 0o444);
  await project.drop('in/e/sub/_SUCCESS', '');
  expect((await project.run()).files[1].error?.code).toBe('nested_export');
  expect(await project.run('--full-refresh')).toMatchObject({ status: 'succeeded' });
  expect(await numbers(project)).toEqual([1, 2]);
});

test('a full refresh takes fewer parts of an export once source.path is narrower', async () => {
  const project = projectOf('replace', MARKER);
  await exportTo(project, 'in/e', { 'a.json': 1, 'b.txt': 2 });
  await project.run();
  project.pipeline('p', pipelineOf('replace', MARKER).replace('in/**', 'in/**/*.json'));
  await project.run('--full-refresh');
  expect(await numbers(project)).toEqual([1]);
});
