import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { sha256 } from '../../src/support/ids';
import { jsonl, numbers, pipelineOf, projectOf, statuses } from '../load/rig';
import { type Azurite, startAzurite } from '../support/azurite';
import { executeOnDuckDb } from '../support/duckdb-file';
import type { TestProject } from '../support/project';
import { SteppedRun } from '../support/stepped-run';
import { CLOCK_RATE } from './histories/lakes';

const NAMES_RELOAD = [expect.stringContaining('"lakeload run p --reload --path')];
const lakeOf = (project: TestProject, path = '') => join(project.dir, 'data', 'lake', path);

/** Packs the lake, removes it, and unpacks these paths in this order. */
function restoreWithTar(project: TestProject, ...paths: string[]) {
  const cwd = join(project.dir, 'data');
  execFileSync('tar', ['-cf', 'lake.tar', ...paths.map((path) => `lake/${path}`)], { cwd });
  fs.rmSync(lakeOf(project), { recursive: true });
  execFileSync('tar', ['-xf', 'lake.tar'], { cwd });
}

describe('in a folder', () => {
  test('a lake that tar restores changes no table, even for a file that was never read, until --reload', async () => {
    const project = projectOf('overwrite');
    await project.drop('in/jan', jsonl(1));
    await project.drop('in/feb', jsonl(2));
    await project.run();
    restoreWithTar(project, 'in/feb', 'in/jan');
    const skipped = { status: 'skipped', warnings: NAMES_RELOAD };
    expect(await project.run()).toMatchObject({ status: 'succeeded', batches: 0, files: [skipped, skipped] });
    expect(await project.run()).toMatchObject({ files: [], filesAlreadyLoaded: 2 });
    expect(await numbers(project)).toEqual([2]);

    expect(statuses(await project.run('--reload', '--path', 'in/jan'))).toEqual({ 'in/jan': 'loaded' });
    await project.run('--full-refresh');
    expect(await numbers(project)).toEqual([1]);
  });

  test('a restored export is no new one, though a part is an empty gzip', async () => {
    const project = projectOf('overwrite', { source: ', marker: _SUCCESS' });
    for (const [n, month] of ['jan', 'feb'].entries()) {
      await project.drop(`in/${month}/part-0.gz`, gzipSync(jsonl(n)));
      await project.drop(`in/${month}/part-1.gz`, gzipSync(''));
      await project.drop(`in/${month}/_SUCCESS`, '');
      await project.run();
    }
    restoreWithTar(project, 'in/feb', 'in/jan');
    expect(await project.run('--full-refresh')).toMatchObject({ status: 'succeeded', warnings: [] });
    expect(await numbers(project)).toEqual([1]);
  });

  test('an older copy of a file, with its old modified time, does not take the table back', async () => {
    const project = projectOf('replace');
    const put = async (n: number) => {
      await project.drop('in/a', jsonl(n));
      fs.utimesSync(lakeOf(project, 'in/a'), n * 1e8, n * 1e8);
      return project.run();
    };
    await put(1);
    await put(2);
    expect((await put(1)).files).toMatchObject([{ status: 'skipped', warnings: NAMES_RELOAD }]);
    expect(await numbers(project)).toEqual([2]);
    expect((await project.run('--full-refresh')).warnings).toEqual([
      expect.stringContaining('in/a (1 row, arrived 20'),
    ]);
  });

  test('a chmod does not apply an edited pipeline to an old file, and --reload does', async () => {
    const project = projectOf('replace');
    await project.drop('in/a', jsonl(1, 2));
    await project.run();
    project.pipeline('p', pipelineOf('replace', { more: 'where: n > 1' }));
    await sleep(12);
    fs.chmodSync(lakeOf(project, 'in/a'), 0o444);
    expect((await project.run()).files).toMatchObject([{ warnings: ['It was not written again.'] }]);
    expect(await numbers(project)).toEqual([1, 2]);

    const reload = await new SteppedRun(await project.services(), {
      paths: ['in/a'],
      action: 'reload',
    }).runUntil('commitBatches');
    await reload.performOnly();
    expect(await reload.finish()).toMatchObject({ status: 'succeeded', rowsLoaded: 1 });
    expect(await numbers(project)).toEqual([2]);
  });

  test('the files of a folder that is moved in keep their order, and a link arrives when it is made', async () => {
    const project = projectOf('overwrite');
    for (const [name, n] of Object.entries({ 'linked/a': 4, 'moved/z': 2, 'moved/a': 3 })) {
      await sleep(12);
      project.file(`outside/${name}`, jsonl(n));
    }
    await project.drop('in/first', jsonl(1));
    await project.run();
    fs.renameSync(join(project.dir, 'outside/moved'), lakeOf(project, 'in/moved'));
    await project.run();
    expect(await numbers(project)).toEqual([3]);
    fs.symlinkSync(join(project.dir, 'outside/linked'), lakeOf(project, 'in/linked'), 'junction');
    await project.run();
    expect(await numbers(project)).toEqual([4]);
  });

  test('a file that a refresh left out keeps its place when it is restored', async () => {
    const project = projectOf('overwrite');
    await project.drop('in/jan', jsonl(1));
    await project.drop('in/feb', jsonl(2));
    await project.run();
    fs.renameSync(lakeOf(project, 'in/jan'), join(project.dir, 'jan'));
    await project.run('--full-refresh');
    fs.cpSync(join(project.dir, 'jan'), lakeOf(project, 'in/jan'), { preserveTimestamps: true });
    await project.run();
    expect(await numbers(project)).toEqual([2]);
  });

  test('a file that failed keeps its place through a chmod, and so does one in a folder that gets one', async () => {
    const project = projectOf('overwrite');
    await project.drop('in/failed', jsonl(1, 'x'));
    await project.run();
    await project.drop('in/old/a', jsonl(2));
    await project.drop('in/new', jsonl(3));
    await sleep(25);
    for (const path of ['in/failed', 'in/old']) fs.chmodSync(lakeOf(project, path), 0o755);
    await sleep(25);
    await project.drop('in/.keep', '');
    project.pipeline('p', pipelineOf('overwrite', { more: 'max_rejects: 1' }));
    await project.run();
    expect(await numbers(project)).toEqual([3]);
  });

  test('a link that is turned back to an earlier file is warned of', async () => {
    const project = projectOf('replace', { source: ', marker: _SUCCESS' });
    fs.mkdirSync(lakeOf(project, 'in'), { recursive: true });
    for (const path of ['1/a', '1/_SUCCESS', '2/a', '2/_SUCCESS']) project.file(path, jsonl(Number(path[0])));
    const pointAt = async (folder: string) => {
      await sleep(12);
      fs.rmSync(lakeOf(project, 'in/current'), { force: true });
      fs.symlinkSync(join(project.dir, folder), lakeOf(project, 'in/current'), 'junction');
      return project.run();
    };
    await pointAt('1');
    await sleep(12);
    project.file('2/_SUCCESS', '');
    await pointAt('2');
    expect((await pointAt('1')).files).toMatchObject([{ status: 'skipped', warnings: NAMES_RELOAD }]);
  });

  test('a large file, which another thread hashes, gets the hash of its bytes', async () => {
    const project = projectOf('append');
    const text = `{"n":1,"pad":"${'x'.repeat(100_000)}"}\n`.repeat(170);
    await project.drop('in/a', text);
    await project.run();
    expect(await project.query('select hash from lakeload.ledger')).toEqual([{ hash: sha256(text) }]);
  });

  test('a file behind a link that leads in a circle is not there for --path either', async () => {
    const project = projectOf('append');
    await project.drop('in/a/x', jsonl(1));
    fs.symlinkSync('..', lakeOf(project, 'in/a/up'), 'junction');
    expect((await project.run('--path', 'in/a/up/a/x')).files[0].error?.code).toBe('file_missing');
  });
});

describe('in a container', () => {
  let azurite: Azurite;
  beforeAll(async () => (azurite = await startAzurite({ clockRate: CLOCK_RATE })));
  afterAll(() => azurite.stop());

  /** January and then February have loaded. Another program uploads them. */
  async function twoMonths(mode: string) {
    const url = await azurite.container();
    const project = projectOf(mode, {
      env: { LAKELOAD_LAKE: url, LAKELOAD_STORAGE_CONNECTION: azurite.connectionString },
    });
    project.pipeline('p', pipelineOf(mode).replace('{ n: int }', '{ n: int, k: { type: int, sql: "0" } }'));
    const container = azurite.blobs.getContainerClient(url.split('/').at(-1)!);
    const blob = async (name: string) => (await sleep(30), container.getBlockBlobClient(`in/${name}`));
    const upload = async (name: string, n: number) => (await blob(name)).upload(jsonl(n), jsonl(n).length);
    await upload('jan', 1);
    await upload('feb', 2);
    await project.run();
    return { project, blob, upload };
  }

  test.each(['overwrite', 'merge, key: k'])(
    '%s: new properties leave the table, with a warning',
    async (mode) => {
      const { project, blob } = await twoMonths(mode);
      await (await blob('jan')).setHTTPHeaders({ blobContentType: 'text/plain' });
      expect((await project.run()).files).toMatchObject([
        { path: 'in/jan', status: 'skipped', warnings: NAMES_RELOAD },
      ]);
      expect(await numbers(project)).toEqual([2]);
      await project.run('--reload', '--path', 'in/jan');
      expect(await numbers(project)).toEqual([1]);
    },
  );

  test('a blob that is recreated counts, even with the same bytes', async () => {
    const { project, blob, upload } = await twoMonths('overwrite');
    await (await blob('jan')).delete();
    await upload('jan', 1);
    await project.run();
    expect(await numbers(project)).toEqual([1]);
  });

  test('other bytes of the same size count, though the creation time stays', async () => {
    const { project, blob } = await twoMonths('overwrite');
    const jan = await blob('jan');
    const { createdOn } = await jan.getProperties();
    await jan.stageBlock('AAAA', jsonl(3), jsonl(3).length);
    await jan.commitBlockList(['AAAA']);
    expect((await jan.getProperties()).createdOn).toEqual(createdOn);
    await project.run();
    expect(await numbers(project)).toEqual([3]);
  });
});

describe('--reload', () => {
  test('needs paths', async () => {
    expect(await projectOf('replace').cli('run', '--reload')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('A reload needs the paths'),
    });
  });

  test.each(['append', 'merge, key: n'])('undoes the earlier load in %s', async (mode) => {
    const project = projectOf(mode);
    await project.drop('in/a', jsonl(1));
    await project.run();
    await project.drop('in/a', jsonl(2));
    expect(await project.run('--reload', '--path', 'in/a')).toMatchObject({ status: 'succeeded' });
    expect(await numbers(project)).toEqual([2]);
  });
});

test('after an arrival from a wrong clock, new files load in their own order, with a warning', async () => {
  const project = projectOf('overwrite');
  await project.drop('in/z', jsonl(1));
  await project.run();
  await executeOnDuckDb(project, 'update lakeload.ledger set arrived_at = arrived_at + 86400e6');
  for (const [name, n] of Object.entries({ y: 2, x: 3 })) await project.drop(`in/${name}`, jsonl(n));
  expect((await project.run('--path', 'in/x')).files).toMatchObject([
    { status: 'loaded', warnings: [expect.stringContaining('clock')] },
  ]);
  expect(statuses(await project.run())).toEqual({ 'in/y': 'superseded' });
  await project.drop('in/w', jsonl(4));
  await project.run();
  expect(await numbers(project)).toEqual([4]);
});
