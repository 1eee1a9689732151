import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { storageEvent } from '../support/lake-events';
import { App, later, lines, numbers, spyOnDuckDb } from './rig';

const HOUR_MS = 3_600_000;
let app: App;

beforeAll(async () => {
  app = await App.start();
});
afterEach(() => {
  jest.restoreAllMocks();
  app.host.durable.aroundActivity = (_name, _input, perform) => perform();
  rmSync(join(app.project.dir, 'pipelines'), { recursive: true, force: true });
});
afterAll(() => app.host.stop());

describe('an event', () => {
  test('reaches every pipeline that reads the file, and no other', async () => {
    app.project.pipeline('shared', numbers('shared'));
    app.project.pipeline('año #1', numbers('shared').replace('table: shared', 'table: second'));
    app.project.pipeline('other', numbers('other'));
    app.project.pipeline('broken', 'source: [');
    await app.arrive('shared/a.json', lines(1));
    await app.host.durable.run();
    expect([await app.table('shared'), await app.table('second')]).toEqual([[1], [1]]);
    expect(app.host.durable.instances.has('drain-other')).toBe(false);
  });

  test('for a file that is only opened, or has an ignored name, wakes nothing', async () => {
    app.project.pipeline('early', numbers('early'));
    await app.announce('early/a.json', 'CreateFile');
    await app.announce('early/a.json', 'SftpCreate');
    await app.announce('early/a.json.tmp');
    await app.announce('early/_temporary/0/part-00000.json');
    await app.announce('early/_temporary/0', 'RenameDirectory');
    expect(app.host.durable.instances.has('drain-early')).toBe(false);
  });

  test('for a part of a resumable SFTP upload loads nothing, and the whole file loads once', async () => {
    app.project.pipeline('sftp', numbers('sftp'));
    await app.project.drop('sftp/a.json', lines(1));
    await app.announce('sftp/a.json', 'SftpWrite');
    await app.host.durable.run();
    await app.project.drop('sftp/a.json', lines(1, 2));
    await app.announce('sftp/a.json', 'SftpCommit');
    await app.host.durable.run();
    expect(await app.table('sftp')).toEqual([1, 2]);
  });

  test('for an empty file that is filled later gives its rows once', async () => {
    app.project.pipeline('filled', numbers('filled'));
    await app.arrive('filled/a.json', '');
    await app.host.durable.run();
    await app.arrive('filled/a.json', lines(1, 2));
    await app.announce('filled/a.json', 'SftpCommit');
    await app.tick();
    expect(await app.table('filled')).toEqual([1, 2]);
  });

  test.each([
    ['file', 'RenameFile', '/in/day/a.json', [1]],
    ['folder', 'RenameDirectory', '/in/day', [1, 2]],
    ['source', 'RenameDirectory', '/in', [1, 2, 3]],
    ['parent', 'RenameDirectory', '', [1, 2, 3]],
  ])('for a renamed %s loads what has moved', async (what, api, below, expected) => {
    const name = `moved_${what}`;
    app.project.pipeline(name, numbers(name).replace('/**', '/in/**'));
    await app.project.drop(`${name}/in/day/a.json`, lines(1));
    await app.project.drop(`${name}/in/day/deep/b.json`, lines(2));
    await app.project.drop(`${name}/in/day2/c.json`, lines(3));
    await app.announce(name + below, api);
    await app.host.durable.run();
    expect(await app.table(name)).toEqual(expected);
  });

  test('for a copy under way loads nothing, and the sweep loads the file when the copy is done', async () => {
    app.project.pipeline('copy', numbers('copy'));
    await app.project.drop('copy/a.json', lines(1));
    const store = require('../../src/storage/folder-store').FolderStore.prototype;
    const { stat } = store;
    const copying = jest.spyOn(store, 'stat').mockImplementation(async function (this: unknown, path: any) {
      const file = await stat.call(this, path);
      return path === 'copy/a.json' ? { ...file, incomplete: true } : file;
    });
    await app.announce('copy/a.json', 'CopyBlob');
    await app.host.durable.run();
    expect(await app.runs('copy')).toEqual([]);

    copying.mockRestore();
    await app.tick();
    expect(await app.table('copy')).toEqual([1]);
  });

  test('that is not a storage event fails, so that the host moves it to the poison queue', async () => {
    await expect(app.host.enqueue('hello')).rejects.toThrow('is not a storage event');
  });

  test("is read from the lake's folder in its container", async () => {
    app.project.pipeline('within', numbers('within'));
    const store = require('../../src/storage/folder-store').FolderStore.prototype;
    jest.spyOn(store, 'url').mockReturnValue('abfss://lake@radiolake.dfs.core.windows.net/raw%20zone/');
    await app.project.drop('within/a.json', lines(1));
    await app.project.drop('within/b.json', lines(2));
    await app.host.enqueue([
      storageEvent('lake', 'raw zone/within/a.json'),
      storageEvent('lake', 'within/b.json'),
    ]);
    await app.host.durable.run();
    expect(await app.table('within')).toEqual([1]);
  });
});

describe('the drain', () => {
  test('keeps a file that is announced again while its run is under way', async () => {
    app.project.pipeline('again', numbers('again', { mode: 'replace' }));
    await app.arrive('again/a.json', lines(1));
    await app.runUpTo('settleArrivals');
    await app.arrive('again/a.json', lines(2));
    await app.host.durable.run();
    expect(await app.table('again')).toEqual([2]);
  });

  test('tries a failed file again if the pipeline was fixed while its run was under way', async () => {
    app.project.pipeline('fixed', numbers('fixed'));
    await app.arrive('fixed/a.json', lines(1, 'two'));
    await app.runUpTo('stageBatch');
    app.project.pipeline('fixed', numbers('fixed', { more: 'max_rejects: 1' }));
    await app.host.durable.run();
    expect(await app.statuses('fixed')).toEqual(['failed', 'succeeded']);
    expect(await app.backlog('fixed')).toMatchObject({ files: 0 });
  });

  test('is woken by the timer for a file that came just as it ended', async () => {
    app.project.pipeline('late', numbers('late'));
    app.host.durable.aroundActivity = async (name, _input, perform) => {
      const outcome = await perform();
      if (name === 'settleArrivals' && (await app.runs('late')).length === 1)
        await app.arrive('late/b.json', lines(2));
      return outcome;
    };
    await app.arrive('late/a.json', lines(1));
    await app.host.durable.run();
    expect(await app.table('late')).toEqual([1]);
    expect(await app.backlog('late')).toMatchObject({ files: 1 });
    await app.host.durable.run();
    expect(await app.table('late')).toEqual([1, 2]);
  });

  test('loads each row once although every activity runs twice', async () => {
    app.project.pipeline('twice', numbers('twice'));
    app.host.durable.aroundActivity = (_name, _input, perform) => perform().then(perform);
    await app.arrive('twice/a.json', lines(1, 1));
    await app.tick();
    expect(await app.table('twice')).toEqual([1, 1]);
    expect(await app.statuses('twice')).toEqual(['succeeded']);
  });

  test('gives way to a full refresh', async () => {
    app.project.pipeline('refresh', numbers('refresh'));
    await app.project.drop('refresh/a.json', lines(1));
    await app.startRun('refresh', { fullRefresh: true });
    await app.runUpTo('commitBatches');
    await app.arrive('refresh/b.json', lines(2));
    const { value } = await app.host.invoke('claimArrivals', { pipeline: 'refresh' });
    expect(value).toEqual({ again: false });
    await app.host.durable.run();
    await app.tick();
    expect(await app.table('refresh')).toEqual([1, 2]);
  });
});

function denyWarehouse(first?: () => Promise<unknown>) {
  const { LakeloadError } = require('../../src/support/errors');
  const warehouse = require('../../src/warehouses/duckdb/duckdb-warehouse').DuckDbWarehouse.prototype;
  const denied = new LakeloadError('warehouse_permission', 'A grant is missing.', { kind: 'usage' });
  return jest.spyOn(warehouse, 'use').mockImplementation(async () => {
    await first?.();
    throw denied;
  });
}

describe('a fault', () => {
  test('of a warehouse that is down for hours delays files and loses none', async () => {
    app.project.pipeline('paused', numbers('paused'));
    const { LakeloadError } = require('../../src/support/errors');
    const warehouse = require('../../src/warehouses/duckdb/duckdb-warehouse').DuckDbWarehouse.prototype;
    const paused = new LakeloadError('warehouse_paused', 'The pool is paused.', { kind: 'transient' });
    const down = jest.spyOn(warehouse, 'use').mockRejectedValue(paused);
    const startedAt = app.host.durable.now;
    await app.arrive('paused/a.json', lines(1));
    for (const n of [2, 3, 4]) {
      await app.tick();
      later(HOUR_MS);
      await app.project.drop(`paused/${n}.json`, lines(n));
    }
    expect(app.host.durable.now - startedAt).toBeGreaterThan(2.5 * HOUR_MS);
    expect(down.mock.calls.length).toBeLessThan(60);
    expect(await app.backlog('paused')).toMatchObject({
      files: 3,
      oldestSeconds: expect.closeTo(3 * 3600, -3),
    });

    down.mockRestore();
    await app.tick();
    expect(await app.table('paused')).toEqual([1, 2, 3, 4]);
    expect(await app.backlog('paused')).toMatchObject({ files: 0, oldestSeconds: 0 });
  });

  test('that keeps killing an activity is tried less and less often', async () => {
    app.project.pipeline('dying', numbers('dying'));
    app.host.durable.aroundActivity = (name, _input, perform) =>
      name === 'readBatch' ? Promise.reject(new Error('The worker ran out of memory.')) : perform();
    await app.arrive('dying/a.json', lines(1));
    for (let minute = 0; minute < 10; minute++) {
      await app.tick();
      later(61_000);
    }
    expect(await app.statuses('dying')).toEqual(['failed', 'failed', 'failed', 'failed']);
  });

  test('of one file fails it once, until the file or the pipeline changes', async () => {
    app.project.pipeline('bad', numbers('bad'));
    await app.arrive('bad/a.json', lines(1, 'two'));
    await app.arrive('bad/b.json', lines(3));
    await app.tick();
    const opened = spyOnDuckDb();
    await app.announce('bad/a.json');
    await app.tick();
    expect(opened).not.toHaveBeenCalled();
    expect(await app.statuses('bad')).toEqual(['failed']);

    app.project.pipeline('bad', numbers('bad', { more: 'max_rejects: 1' }));
    await app.tick();
    expect(await app.table('bad')).toEqual([1, 3]);
  });

  test('of a changed type is met again with each arrival, and the files load when it is fixed', async () => {
    app.project.pipeline('retyped', numbers('retyped'));
    await app.arrive('retyped/a.json', lines(1));
    await app.tick();
    app.project.pipeline('retyped', numbers('retyped', { type: 'date' }));
    for (const n of [2, 3]) {
      await app.arrive(`retyped/${n}.json`, lines(n));
      await app.tick();
      await app.tick();
    }
    expect(await app.statuses('retyped')).toEqual(['succeeded', 'failed', 'failed']);
    expect(await app.backlog('retyped')).toMatchObject({ files: 2 });

    app.project.pipeline('retyped', numbers('retyped'));
    await app.tick();
    expect(await app.table('retyped')).toEqual([1, 2, 3]);
  });

  test('that needs a person is tried less and less often, up to a day, until it is fixed elsewhere', async () => {
    app.project.pipeline('denied', numbers('denied'));
    const denied = denyWarehouse();
    await app.arrive('denied/a.json', lines(1));
    await app.tick();
    for (const [tries, minutes] of [5, 15, 45, 135, 405, 1215, 1440, 1440].entries()) {
      later((minutes - 1) * 60_000);
      await app.tick();
      expect(await app.runs('denied')).toHaveLength(tries + 1);
      later(61_000);
      await app.tick();
      expect(await app.runs('denied')).toHaveLength(tries + 2);
    }
    denied.mockRestore();
    later(24 * HOUR_MS);
    await app.tick();
    expect(await app.table('denied')).toEqual([1]);
    expect(await app.backlog('denied')).toMatchObject({ files: 0 });
  });

  test('that needs a person is not tried again once a run by hand has been cancelled', async () => {
    app.project.pipeline('given_up', numbers('given_up'));
    const denied = denyWarehouse();
    await app.arrive('given_up/a.json', lines(1));
    await app.tick();
    denied.mockRestore();
    const runId = await app.startRun('given_up');
    await app.runUpTo('commitBatches');
    await app.host.http('POST', `/api/runs/${runId}/cancel`);
    await app.host.durable.run();
    later(48 * HOUR_MS);
    await app.tick();
    expect(await app.statuses('given_up')).toEqual(['failed', 'cancelled']);
  });

  test('that follows a cancel at once counts as the cancel', async () => {
    app.project.pipeline('too_late', numbers('too_late'));
    await app.arrive('too_late/a.json', lines(1));
    denyWarehouse(async () =>
      app.host.http('POST', `/api/runs/${(await app.runs('too_late'))[0].id}/cancel`),
    );
    await app.host.durable.run();
    jest.restoreAllMocks();
    later(48 * HOUR_MS);
    await app.tick();
    expect(await app.statuses('too_late')).toEqual(['cancelled']);
  });

  test('is not tried again once a run by hand has been cancelled in Databricks', async () => {
    app.project.pipeline('by_hand', numbers('by_hand'));
    const denied = denyWarehouse();
    await app.arrive('by_hand/a.json', lines(1));
    await app.tick();
    denied.mockRestore();
    cancelInDatabricks();
    await app.startRun('by_hand');
    await app.host.durable.run();
    later(48 * HOUR_MS);
    await app.tick();
    expect((await app.runs('by_hand')).map((run) => run.trigger)).toEqual(['event', 'http']);
  });

  test('that is a cancel in Databricks is not tried again', async () => {
    app.project.pipeline('stopped', numbers('stopped'));
    cancelInDatabricks();
    await app.arrive('stopped/a.json', lines(1));
    await app.tick();
    later(48 * HOUR_MS);
    await app.tick();
    expect((await app.runs('stopped')).map((run) => run.error.code)).toEqual(['databricks_user_canceled']);
  });

  test('that a full refresh fixes leaves no backlog', async () => {
    app.project.pipeline('widened', numbers('widened'));
    await app.arrive('widened/a.json', lines(1));
    await app.tick();
    app.project.pipeline('widened', numbers('widened', { type: 'string' }));
    await app.arrive('widened/b.json', lines('x'));
    await app.tick();
    await app.project.run('widened', '--full-refresh');
    await app.tick();
    expect(await app.table('widened')).toEqual(['1', 'x']);
    expect(await app.backlog('widened')).toMatchObject({ files: 0 });
  });

  test('in a pipeline file is reported by one run, and what came meanwhile loads once it is fixed', async () => {
    app.project.pipeline('typo', numbers('typo', { type: 'itn' }));
    await app.arrive('typo/a.json', lines(1));
    await app.tick();
    later(48 * HOUR_MS);
    await app.tick();
    expect((await app.runs('typo')).map(({ error }) => error.message)).toEqual([
      expect.stringContaining('pipelines/typo.yaml'),
    ]);

    app.project.pipeline('typo', numbers('typo'));
    await app.tick();
    expect(await app.table('typo')).toEqual([1]);
  });

  test.each(['planLoad', 'commitBatches'])(
    "that ends a drain's run from outside, before %s, leaves a failed record and keeps its files",
    async (activity) => {
      const name = `before_${activity}`;
      app.project.pipeline(name, numbers(name));
      await app.arrive(`${name}/a.json`, lines(1));
      await app.runUpTo(activity);
      const { durable } = app.host;
      durable.terminate((durable.instances.get(`drain-${name}`)!.customStatus as any).runId);
      await durable.run();
      await app.tick();
      expect(await app.statuses(name)).toEqual(['failed', 'succeeded']);
      expect(await app.table(name)).toEqual([1]);
    },
  );
});

function cancelInDatabricks() {
  const error = { code: 'databricks_user_canceled', message: 'The job ended with USER_CANCELED.' };
  app.host.durable.aroundActivity = async (name, _input, perform) =>
    name === 'startTransform' ? { ok: true, value: { state: 'failed', retry: 'never', error } } : perform();
}

test('the cancel of a run for other paths leaves no announced file waiting', async () => {
  app.project.pipeline('others', numbers('others'));
  await app.arrive('others/old.json', lines(1));
  await app.tick();
  await app.arrive('others/new.json', lines(2));
  const runId = await app.startRun('others', { paths: ['others/old.json'] });
  await app.host.http('POST', `/api/runs/${runId}/cancel`);
  await app.host.durable.run();
  await app.tick();
  expect(await app.table('others')).toEqual([1, 2]);
});

describe('after a cancel, files wait for the next arrival', () => {
  test.each([
    ['event', (name: string) => app.announce(`${name}/a.json`)],
    ['http', (name: string) => app.startRun(name)],
  ])('in a run started by %s', async (trigger, start) => {
    const name = `cancel_${trigger}`;
    app.project.pipeline(name, numbers(name));
    await app.project.drop(`${name}/a.json`, lines(1));
    // A file of the very second in which the run began counts as a later arrival.
    await new Promise((resolve) => setTimeout(resolve, 1010 - (Date.now() % 1000)));
    await start(name);
    await app.runUpTo('commitBatches');
    await app.host.http('POST', `/api/runs/${(await app.runs(name))[0].id}/cancel`);
    await app.host.durable.run();
    later(48 * HOUR_MS);
    await app.tick();
    jest.restoreAllMocks();
    expect(await app.statuses(name)).toEqual(['cancelled']);

    await app.arrive(`${name}/b.json`, lines(2));
    await app.host.durable.run();
    await app.tick();
    expect(await app.table(name)).toEqual([1, 2]);
  });
});
