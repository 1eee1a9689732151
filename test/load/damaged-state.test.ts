import * as fs from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { Inbox } from '../../src/intake/state/inbox';
import { FolderStore } from '../../src/storage/folder-store';
import { listAll } from '../../src/storage/json-files';
import { SteppedRun } from '../support/stepped-run';
import { jsonl, numbers, projectOf, statuses } from './rig';

afterEach(() => jest.restoreAllMocks());

test.each(['', 'null', '{"formatVer'])(
  'state files that hold %j are set aside, with a warning',
  async (damage) => {
    const project = projectOf('append');
    await project.drop('in/a', jsonl(1));
    await project.run();
    await project.drop('in/b', jsonl(2));
    const services = await project.services();
    const dead = await new SteppedRun(services).runUntil('readBatch');
    const inbox = new Inbox(services.state, 'p');
    await inbox.note([{ path: 'in/b' }]);
    await inbox.hold({ notes: '', stamp: '' });
    const damaged = (await listAll(services.state, '')).filter(
      ({ path }) => !path.startsWith('runs/') || !path.includes(dead.id),
    );
    for (const { path } of damaged) project.file(`data/state/${path}`, damage);

    expect([await inbox.read(await inbox.notes()), await inbox.readHold()]).toEqual([[], undefined]);
    expect(await project.cli('run')).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/warning: open-runs.* was damaged/),
    });
    expect(await numbers(project)).toEqual([1, 2]);
    expect((await project.json('runs')).map(({ status }: any) => status)).toEqual(['succeeded', 'failed']);
    expect(fs.readdirSync(join(project.dir, 'data/state/damaged'))).toEqual([
      'files',
      'inbox',
      'open-runs',
      'recent-runs',
      'runs',
      'seen',
    ]);
  },
);

test('a dead run that cannot be closed fails no other', async () => {
  const project = projectOf('append');
  await project.drop('in/a', jsonl(1));
  const open = {
    formatVersion: 1,
    runId: '20250101-000000-000aaaaa',
    pipeline: 'p',
    process: { host: hostname(), pid: 2 ** 31 - 1 },
  };
  project.file(`data/state/open-runs/${open.runId}.json`, JSON.stringify(open));
  const { remove } = FolderStore.prototype;
  jest.spyOn(FolderStore.prototype, 'remove').mockImplementation(function (this: FolderStore, path, options) {
    return path.includes(open.runId)
      ? Promise.reject(new Error('Access denied.'))
      : remove.call(this, path, options);
  });
  expect(await project.cli('run')).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('could not be closed: Access denied.'),
  });
});

test('an unreadable folder is passed over if it is hidden, and else fails and stops a refresh', async () => {
  const project = projectOf('append');
  for (const [n, path] of ['.Trash-0/a', 'locked/a', 'open/a'].entries())
    await project.drop(`in/${path}`, jsonl(n));
  await project.run();
  // Root may read anything, so the refusal is played.
  const node = require('node:fs');
  const { readdirSync } = node;
  jest.spyOn(node, 'readdirSync').mockImplementation((dir: any, ...rest: any[]) => {
    if (/(Trash-0|locked)$/.test(dir)) throw Object.assign(new Error('denied'), { code: 'EACCES' });
    return readdirSync(dir, ...rest);
  });
  await project.drop('in/open/b', jsonl(3));
  const run = await project.run();
  expect(statuses(run)).toEqual({ 'in/.Trash-0': 'ignored', 'in/locked': 'failed', 'in/open/b': 'loaded' });
  expect(run.files[1].error?.message).toBe('in/locked cannot be opened: access is denied.');
  expect((await project.run('--full-refresh')).error?.code).toBe('refresh_refused');
  expect(await numbers(project)).toEqual([1, 2, 3]);
});

(process.platform === 'linux' ? test : test.skip)(
  'a path that is too long for the system is passed over',
  async () => {
    const project = projectOf('append');
    await project.drop('in/a', jsonl(1));
    const half = Array(11).fill('x'.repeat(200)).join('/');
    project.file(`outside/${half}/b`, jsonl(2));
    const [outside, inside] = [join(project.dir, 'outside'), join(project.dir, 'data/lake/in', half)];
    fs.mkdirSync(inside, { recursive: true });
    fs.renameSync(outside, `${inside}/deep`);
    const run = await project.run().finally(() => fs.renameSync(`${inside}/deep`, outside));
    expect(run).toMatchObject({
      status: 'succeeded',
      rowsLoaded: 1,
      files: [{}, { warnings: [expect.stringContaining('too long')] }],
    });
  },
);
