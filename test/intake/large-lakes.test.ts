import { Inbox } from '../../src/intake/state/inbox';
import { markRecorded, unseen } from '../../src/intake/state/seen-files';
import { sweep } from '../../src/intake/sweep';
import { listSourcePages } from '../../src/load/sources/list-sources';
import { listRuns } from '../../src/runs/find-runs';
import type { Store, StoredFile } from '../../src/storage/store';
import { landedPath } from '../../src/stream/landed-files';
import { compareText } from '../../src/support/text';
import { later } from '../functions/rig';
import { jsonl, projectOf } from '../load/rig';

const HOUR_MS = 3_600_000;
const PROOFS = [{ path: 'p', version: 'v', batchId: 'b', rebuildId: '' }];

afterEach(() => jest.restoreAllMocks());

/** A lake that can only be listed, and counts the files that it lists. */
function lakeOf(paths: string[]) {
  const fileAt = (path: string): StoredFile => ({ path, size: 1, version: 'v', arrivedAt: 1 });
  const lake = {
    paths,
    listed: 0,
    async *list(prefix: string) {
      const files = paths
        .filter((path) => path.startsWith(prefix))
        .sort(compareText)
        .map(fileAt);
      lake.listed += files.length;
      while (files.length > 0) yield files.splice(0, 5000);
    },
    stat: async (path: string) => (paths.includes(path) ? fileAt(path) : undefined),
  };
  return lake as typeof lake & Store;
}

test('the index of seen files splits its pages, and a look reads only those of its files', async () => {
  const { state, pipelines } = await projectOf('append').services();
  const pipeline = pipelines.get('p');
  const files = Array.from({ length: 9000 }, (_, n) => ({ path: `in/${(n * 7919) % 9000}`, version: 'v' }));
  for (let at = 0; at < files.length; at += 1500)
    await markRecorded(state, pipeline, files.slice(at, at + 1500), PROOFS);
  const others = [
    { path: 'in/5', version: 'w' },
    { path: 'a', version: 'v' },
    { path: 'z', version: 'v' },
  ];
  expect(await unseen(state, pipeline, [...files, ...others])).toEqual(others);

  const reads = jest.spyOn(state, 'readWhole');
  await unseen(state, pipeline, [files[0]]);
  const sizes = await Promise.all(reads.mock.results.map(async ({ value }) => (await value).bytes.length));
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(40_000);
});

test("a routine sweep lists a large stream's last hours, and a rarer one all of it", async () => {
  const now = Date.now();
  const landed = (hoursAgo: number, index: number) =>
    landedPath({ folder: 'in/', hub: 'h', partition: '0', hour: now - hoursAgo * HOUR_MS }, { index });
  const lake = lakeOf(Array.from({ length: 24_000 }, (_, n) => landed(Math.floor(n / 60), n % 60)));
  const project = projectOf('append', {
    source: ', stream: { hub: h }',
    env: { LAKELOAD_QUIET_SECONDS: '0.001' },
  });
  const services = await project.services({ lake });
  await markRecorded(
    services.state,
    services.pipelines.get('p'),
    lake.paths.map((path) => ({ path, version: 'v' })),
    PROOFS,
  );
  const inbox = new Inbox(services.state, 'p');
  const swept = async () => {
    lake.listed = 0;
    await sweep(services, { wake: async () => {} } as any);
    return { listed: lake.listed, noted: (await inbox.read(await inbox.notes())).map(({ path }) => path) };
  };
  expect(await swept()).toEqual({ listed: 24_000, noted: [] });
  const [recent, old] = [landed(0, 60), landed(99, 60)];
  lake.paths.push(recent, old);
  const routine = await swept();
  expect([routine.noted, routine.listed <= 181]).toEqual([[recent], true]);
  later(HOUR_MS / 4);
  expect(await swept()).toEqual({ listed: 24_002, noted: [recent, old] });
});

test('a listing in pages never splits an export', async () => {
  const parts = (folder: string) =>
    ['_SUCCESS', ...Array.from({ length: 7000 }, (_, n) => `day=${n % 2}/${n}`)].map(
      (name) => `in/${folder}/${name}`,
    );
  const { pipelines } = await projectOf('append', { source: ', marker: _SUCCESS' }).services();
  const pages = [];
  for await (const { sources } of listSourcePages(lakeOf(['a', 'b', 'c'].flatMap(parts)), pipelines.get('p')))
    pages.push(sources.map(({ path, files }) => `${path} ${files.length}`));
  expect([pages.flat(), pages.length > 1]).toEqual([['in/a 7000', 'in/b 7000', 'in/c 7000'], true]);
});

test('failed runs are found without reading the others', async () => {
  const project = projectOf('append');
  const { state } = await project.services();
  const failedRun = async () => (await project.run('--path', 'in/none')).id;
  const first = await failedRun();
  // As the first release left it.
  await state.removeFolder('run-index');
  await project.drop('in/a', jsonl(1));
  for (let runs = 0; runs < 3; runs++) await project.run();
  const failed = async () => (await listRuns(state, { status: 'failed', limit: 9 })).runs.map(({ id }) => id);
  expect(await failed()).toEqual([first]);
  const second = await failedRun();
  const reads = jest.spyOn(state, 'readWhole');
  expect([await failed(), reads.mock.calls.length]).toEqual([[second, first], 2]);
});
