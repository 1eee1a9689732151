import { gzipSync } from 'node:zlib';
import { initAndRun } from '../reading/init-and-run';
import { parquetOf, read, rowsOf } from '../reading/read';
import { TestProject } from '../support/project';
import { PARTS, PARTS_BZIP2, PARTS_CSV, PARTS_ZSTD, zstdOf } from './writers/compressed';
import { workbookOf } from './writers/workbook';
import { deflated, zipOf } from './writers/zip';

describe('a zip archive', () => {
  test("loads every member, each in its own format, but not a system's litter", async () => {
    const archive = zipOf({
      'a.csv': 'id\n1\n',
      'folder/': '',
      'folder/b.json': '[{"id":2}]',
      'c.csv.gz': gzipSync('id\n3\n'),
      'd.parquet': await parquetOf('SELECT 4 AS id'),
      'empty.csv': '',
      '__MACOSX/._a.csv': '\0\x05\x16\x07',
      '.DS_Store': '\0\0\0\x01Bud1',
    });
    expect(await read(archive, 'id')).toMatchObject({ rows: [['1'], ['2'], ['3'], ['4']], warnings: [] });
  });

  test('tells of the members that it skips and that may have been meant', async () => {
    const archive = zipOf({ 'a.csv': 'id\n1\n', '.data/b.csv': 'id\n2\n' });
    expect((await read(archive, 'id')).warnings).toEqual([expect.stringContaining('.data/b.csv')]);
    const near = zipOf({
      'a.csv': 'id\n1\n',
      'B.CSV': 'id\n2\n',
      'c.csv.gz': gzipSync('id\n3\n'),
      'd.txt': 'x',
    });
    const { warnings } = await read(near, 'id', { source: { members: '*.csv' } });
    expect(warnings).toEqual([expect.stringContaining(': B.CSV and c.csv.gz.')]);
  });

  test('may hold a workbook', async () => {
    expect(await rowsOf(zipOf({ 'a.xlsx': workbookOf([['id'], [1]]) }), 'id')).toEqual([['1']]);
  });

  test('fails whole for one member, which source.members can leave out', async () => {
    const archive = zipOf({ 'data/a.csv': 'id\n1\n', 'terms.pdf': '%PDF-1.7' });
    expect(await read(archive, 'id')).toMatchObject({
      rows: [],
      error: { code: 'unsupported_format', message: expect.stringContaining('terms.pdf') },
    });
    expect(await rowsOf(archive, 'id', { source: { members: '*.csv' } })).toEqual([['1']]);
    expect((await read(archive, 'id', { source: { members: '*.tsv' } })).error.code).toBe('member_not_found');
    expect((await initAndRun('a.zip', archive)).rows).toMatchObject([{ id: '1' }]);
  });

  test('names the member of each row and reject, and ranks a later member higher', async () => {
    const project = new TestProject({
      p: `source: { path: '**' }
columns: { id: int, member: { type: string, from: _member } }
max_rejects: 1
target: { table: t, mode: merge, key: id }`,
    });
    await project.drop('a.zip', zipOf({ 'a.csv': 'id\n1\n2\n', 'b.csv': 'id\n2\nx\n' }));
    expect(await project.run()).toMatchObject({ files: [{ rowsRead: 4, rowsRejected: 1 }] });
    expect(await project.query('select id, member from t order by id')).toEqual([
      { id: 1, member: 'a.csv' },
      { id: 2, member: 'b.csv' },
    ]);
    expect(await project.json('rejects')).toMatchObject([{ member: 'b.csv', line: 3 }]);
  });

  test('loads a member of many pieces whole, and fails for damage at its end', async () => {
    const rows = Array.from({ length: 20_000 }, (_, id) => [String(id), `part ${id}`.padEnd(60, '.')]);
    const long = deflated(`id,name\n${rows.map((row) => `${row.join()}\n`).join('')}`);
    expect(await rowsOf(zipOf({ 'a.csv': long }), 'id name')).toEqual(rows);
    const damaged = await read(zipOf({ 'a.csv': { ...long, crc: 1 } }), 'id name');
    expect(damaged).toMatchObject({ rows: [], error: { code: 'damaged_file' } });
  });

  const sound = deflated(PARTS_CSV);
  const withTrailer = gzipSync(PARTS_CSV).subarray(10);
  const packedAs = (...bytes: Buffer[]) => zipOf({ 'a.csv': { ...sound, packed: Buffer.concat(bytes) } });
  test.each([
    ['a password', zipOf({ 'a.csv': PARTS_CSV }, { flags: 1 }), 'unsupported_format'],
    ['another archive in it', zipOf({ 'a.zip': zipOf({ 'a.csv': PARTS_CSV }) }), 'unsupported_format'],
    ['a wrong checksum', zipOf({ 'a.csv': { ...sound, crc: 1 } }), 'damaged_file'],
    ['a member larger than it states', zipOf({ 'a.csv': { ...sound, size: 15 } }), 'damaged_file'],
    ...[1, 64 * 1024, 200_000].map((zeros): [string, Buffer, string] => [
      `a wrong checksum behind a right one and ${zeros} zeros`,
      zipOf({ 'a.csv': { ...sound, crc: 1, packed: Buffer.concat([withTrailer, Buffer.alloc(zeros)]) } }),
      'damaged_file',
    ]),
    ['a member smaller than it states', zipOf({ 'a.csv': { ...sound, size: 999 } }), 'damaged_file'],
    ['a member that is cut off', packedAs(sound.packed.subarray(0, -4)), 'damaged_file'],
    ['a member that is not Deflate', packedAs(Buffer.alloc(20, 0xff)), 'damaged_file'],
    ['bytes after the end of a member', packedAs(sound.packed, Buffer.alloc(200_000)), 'damaged_file'],
  ])('with %s fails', async (_, archive, code) => {
    expect(await read(archive, 'id')).toMatchObject({ rows: [], error: { code } });
  });
});

describe.each([
  ['zstd', PARTS_ZSTD],
  ['bzip2', PARTS_BZIP2],
])('%s', (_, packed) => {
  test('loads, also where files were joined', async () => {
    expect(await rowsOf(packed, 'id name')).toEqual(PARTS);
    expect(await rowsOf(Buffer.concat([packed, packed]), 'id name')).toEqual([...PARTS, ...PARTS]);
  });

  test('fails if other bytes follow', async () => {
    const { error } = await read(Buffer.concat([packed, Buffer.from('4,pin\n')]), 'id name');
    expect(error.code).toBe('damaged_file');
  });
});

test('zstd of many blocks loads whole', async () => {
  const rows = await rowsOf(
    await zstdOf('SELECT range AS id, md5(range::text) AS pad FROM range(40000)'),
    'id',
  );
  expect(rows.flat()).toEqual(Array.from({ length: 40_000 }, (_, at) => String(at)));
});
