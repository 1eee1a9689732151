import { FolderStore } from '../../src/storage/folder-store';
import { listAll, readJson, updateJson } from '../../src/storage/json-files';
import type { Store } from '../../src/storage/store';
import { compareText } from '../../src/support/text';
import { type Azurite, startAzurite } from '../support/azurite';
import { tempFolder } from '../support/project';
import { inChunks, MIB, numbered, pathsIn, readAll, textOf } from './contents';

let azurite: Azurite;
beforeAll(async () => (azurite = await startAzurite()));
afterAll(() => azurite.stop());

const ODD_NAMES = [
  ...[
    'a+b.csv',
    'a b.csv',
    'a%20b.csv',
    'a%2Fb.csv',
    '100%.csv',
    "o'hare #4.csv",
    'till[1].csv',
    'till1.csv',
  ],
  ...[
    'region=north/a.csv',
    'a&b;c=d.csv',
    '{x}@$!,.csv',
    ' lead.csv',
    '007',
    'true',
    '&amp;.csv',
    '..a/b..c',
  ],
  ...['Größe/Übersicht.csv', '売上.csv', 'ｚ.csv', '🚚.csv', `${'n'.repeat(250)}.csv`],
  ...(process.platform === 'win32' ? [] : ['what?.csv', 'a*.csv', '"q".csv', '<a>|b:c.csv', 'trail.csv ']),
];

const STORES: [string, () => Promise<Store>][] = [
  ['a folder', async () => new FolderStore(tempFolder())],
  ['a container', () => azurite.store(undefined, { pageSize: 3 })],
  [
    'a folder in a container',
    async () => {
      const container = await azurite.container();
      await (await azurite.store(container)).write('my lake/ä-neighbour.csv', 'not ours');
      return azurite.store(`${container}/my%20lake/ä`);
    },
  ],
];

describe.each(STORES)('%s', (_name, open) => {
  let store: Store;
  beforeEach(async () => (store = await open()));
  const versionOf = async (path: string) => (await store.stat(path))!.version;
  const fill = (paths: string[]) => Promise.all(paths.map((path) => store.write(path, path)));

  test('gives back text, bytes, streams and nothing at all as they were written', async () => {
    await store.write('text', 'grüß\r\n');
    await store.write('bytes', Uint8Array.of(9, 0, 255, 9).subarray(1, 3));
    await store.write('deep/er/stream', inChunks(Buffer.from('streamed'), 3));
    await store.write('empty', '');
    await store.write('empty-stream', inChunks(Buffer.alloc(0)));

    expect(await textOf(store, 'text')).toBe('grüß\r\n');
    expect([...(await readAll(store, 'bytes'))]).toEqual([0, 255]);
    expect(await textOf(store, 'deep/er/stream')).toBe('streamed');
    expect(await textOf(store, 'empty', { ifVersion: await versionOf('empty') })).toBe('');
    expect((await store.readWhole('empty-stream'))!.bytes).toHaveLength(0);
  });

  test.each([4 * MIB, 9 * MIB + 1])('streams %d bytes both ways', async (size) => {
    const bytes = numbered(size);
    await store.write('large', inChunks(bytes));
    expect((await readAll(store, 'large')).equals(bytes)).toBe(true);
  });

  test('says the same of a file in a listing, in stat and in a whole read', async () => {
    await store.write('a/b.csv', 'four');
    const file = await store.stat('a/b.csv');
    expect(file).toEqual({
      stamp: expect.any(Object),
      path: 'a/b.csv',
      size: 4,
      version: expect.any(String),
      arrivedAt: expect.any(Number),
    });
    expect(Math.abs(file!.arrivedAt / 1000 - Date.now())).toBeLessThan(600_000);
    expect(await listAll(store, '')).toEqual([file]);
    expect((await store.readWhole('a/b.csv'))!.version).toBe(file!.version);
  });

  test.each(['nothing', 'folder', 'folder/file/below'])('%s is no file', async (path) => {
    await store.write('folder/file', 'x');
    expect(await store.stat(path)).toBeUndefined();
    expect(await store.readWhole(path)).toBeUndefined();
    await expect(readAll(store, path)).rejects.toMatchObject({ code: 'file_missing' });
    await store.remove(path);
    expect(await pathsIn(store)).toEqual(['folder/file']);
  });

  test('lists by any prefix, in text order, with no folders', async () => {
    const paths = ['a b', 'a-1/x', 'a.csv', 'a/b.csv', 'a/b/c', 'a/b0', 'a0', 'b'];
    await fill(paths);
    expect(await pathsIn(store)).toEqual(paths);
    expect(await pathsIn(store, 'a/')).toEqual(['a/b.csv', 'a/b/c', 'a/b0']);
    expect(await pathsIn(store, 'a/b.')).toEqual(['a/b.csv']);
    expect(await pathsIn(store, 'a-')).toEqual(['a-1/x']);
    expect(await pathsIn(store, 'none/')).toEqual([]);
    expect(await pathsIn(store, 'b/')).toEqual([]);
  });

  test('keeps odd names apart, each as it was spelled', async () => {
    await fill(ODD_NAMES);
    expect(await pathsIn(store)).toEqual(ODD_NAMES.toSorted(compareText));
    for (const name of ODD_NAMES) {
      expect(await pathsIn(store, name)).toEqual([name]);
      expect(await textOf(store, name)).toBe(name);
      expect(decodeURIComponent(new URL(store.url(name, 'blob')).pathname).endsWith(`/${name}`)).toBe(true);
      expect(await store.write(name, 'again', { ifVersion: await versionOf(name) })).toBe(true);
      await store.remove(name, { ifVersion: await versionOf(name) });
    }
    expect(await pathsIn(store)).toEqual([]);
  });

  test.each(['', '..', '../out', 'a/../../out', './a'])('refuses the path "%s"', async (path) => {
    const refused = { code: 'bad_path' };
    await expect(store.write(path, 'x')).rejects.toMatchObject(refused);
    await expect(store.stat(path)).rejects.toMatchObject(refused);
    await expect(readAll(store, path)).rejects.toMatchObject(refused);
    await expect(store.remove(path)).rejects.toMatchObject(refused);
    await expect(store.removeFolder(path)).rejects.toMatchObject(refused);
  });

  test.each([
    [{ start: 2, end: 5 }, '234'],
    [{ start: 7 }, '789'],
    [{ end: 1 }, '0'],
    [{ start: 8, end: 99 }, '89'],
    [{ start: 4, end: 4 }, ''],
    [{ end: 0 }, ''],
    [{ start: 10 }, ''],
    [{ start: 50, end: 60 }, ''],
  ])('reads the range %j', async (range, text) => {
    await store.write('digits', '0123456789');
    expect(await textOf(store, 'digits', range)).toBe(text);
    await expect(readAll(store, 'digits', { ...range, ifVersion: '0x1' })).rejects.toMatchObject({
      code: 'file_changed',
    });
  });

  test('never gives a version twice, however fast a file is written or made again', async () => {
    const versions = new Set<string>();
    for (let round = 0; round < 60; round++) {
      if (round % 3 === 0) await store.remove('f');
      await store.write('f', 'same');
      versions.add(await versionOf('f'));
    }
    expect(versions.size).toBe(60);
  });

  test('tells a replaced file from a removed one', async () => {
    await store.write('f', 'old');
    const ifVersion = await versionOf('f');
    await store.write('f', 'new');
    await expect(readAll(store, 'f', { ifVersion })).rejects.toMatchObject({ code: 'file_changed' });
    await store.remove('f');
    await expect(readAll(store, 'f', { ifVersion })).rejects.toMatchObject({ code: 'file_missing' });
  });

  test('writes and removes only where the condition holds', async () => {
    expect(await store.write('f', 'one', { ifVersion: '0x1' })).toBe(false);
    expect(await store.write('f', 'one', { ifAbsent: true })).toBe(true);
    const first = await versionOf('f');
    expect(await store.write('f', 'two', { ifAbsent: true })).toBe(false);
    expect(await store.write('f', 'three', { ifVersion: first })).toBe(true);
    expect(await store.write('f', 'four', { ifVersion: first })).toBe(false);
    await store.remove('f', { ifVersion: first });
    expect(await textOf(store, 'f')).toBe('three');
    await store.remove('f', { ifVersion: await versionOf('f') });
    await store.remove('f', { ifVersion: first });
    expect(await pathsIn(store)).toEqual([]);
  });

  test('loses no update among eight writers', async () => {
    const add = () => updateJson<number>(store, 'count.json', (count = 0) => count + 1);
    await Promise.all(Array.from({ length: 8 }, add));
    expect(await readJson(store, 'count.json')).toBe(8);
  });

  test.each([false, true])('never mixes two large writes of one name (ifAbsent: %s)', async (ifAbsent) => {
    const rival = numbered(5 * MIB, 1 << 30);
    const ours = numbered(21 * MIB);
    let rivalWrote;
    async function* overtaken() {
      yield ours.subarray(0, 20 * MIB);
      rivalWrote = await store.write('f', inChunks(rival), { ifAbsent });
      yield ours.subarray(20 * MIB);
    }
    expect(await store.write('f', overtaken(), { ifAbsent })).toBe(!ifAbsent);
    expect(rivalWrote).toBe(true);
    const stored = await readAll(store, 'f');
    expect(stored.equals(rival) || (!ifAbsent && stored.equals(ours))).toBe(true);
  });

  test("shows nothing of a write under way, and passes on its source's failure", async () => {
    await store.write('old', 'old');
    const failure = new Error('the source broke');
    for (const path of ['old', 'new']) {
      async function* broken() {
        yield numbered(5 * MIB);
        expect(await pathsIn(store)).toEqual(['old']);
        throw failure;
      }
      await expect(store.write(path, broken())).rejects.toBe(failure);
    }
    expect(await pathsIn(store)).toEqual(['old']);
    expect(await textOf(store, 'old')).toBe('old');
  });

  test('removes a folder with all that it holds, and nothing beside it', async () => {
    await fill(['run/a', 'run/deep/b', 'run/deep/c', 'run/e', 'run-2/a', 'run.json', 'odd [1]%/a']);
    for (const folder of ['run', 'odd [1]%/', 'none', 'run.json']) await store.removeFolder(folder);
    expect(await pathsIn(store)).toEqual(['run-2/a', 'run.json']);
  });

  test('stops when it is aborted', async () => {
    await store.write('f', numbered(3 * MIB));
    const stop = new AbortController();
    const options = { abortSignal: stop.signal };
    const aborted = { name: 'AbortError' };
    const reading = store.read('f', options)[Symbol.asyncIterator]();
    await reading.next();
    stop.abort();
    await expect(reading.next()).rejects.toMatchObject(aborted);
    await expect(store.write('g', 'x', options)).rejects.toMatchObject(aborted);
    await expect(listAll(store, '', options)).rejects.toMatchObject(aborted);
    expect(await pathsIn(store)).toEqual(['f']);
  });
});
