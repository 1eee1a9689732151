import { gzipSync } from 'node:zlib';
import {
  HEAD_BYTES,
  MAX_COLUMNS,
  MAX_DEPTH,
  MAX_FIELDS,
  MAX_PARQUET_LISTS,
} from '../../../src/reading/limits';
import { listParquet } from './list-parquet';
import { type Content, loaded, parquetOf, refused, SmallHeap, times } from './small-heap';

const columns = 'v: { type: text, optional: true }';

/** A file of one record with `id` and these fields, in each format. Their values are 7. */
const FORMATS: [string, (fields: string[]) => Content | Promise<Content>][] = [
  ['CSV', (fields) => `id,${fields.join()}\n1${',7'.repeat(fields.length)}\n`],
  ['JSON Lines', (fields) => `{"id":1,"${fields.join('":7,"')}":7}\n`],
  ['JSON', (fields) => `[{"id":1,"${fields.join('":7,"')}":7}]`],
  ['Parquet', (fields) => parquetOf(`SELECT 1 AS id, 7 AS ${fields.join(', 7 AS ')}`)],
];

const fields = (count: number, prefix = 'f') => times(count, (at) => `${prefix}${at}`);

describe('nesting', () => {
  const TOO_DEEP = refused('deeper than the limit of 200 levels');
  const value = (levels: number) => `${'['.repeat(levels - 1)}7${']'.repeat(levels - 1)}`;

  test.each<[string, (levels: number) => Content, number]>([
    ['JSON Lines', (levels) => `{"id":1,"v":${value(levels)}}\n`, 1e6],
    ['JSON', (levels) => `[{"id":1,"v":${value(levels)}}]`, 1e6],
    ['JSON that wraps its records', (levels) => `{"data":[{"id":1,"v":${value(levels)}}]}`, 1e6],
  ])('in %s', async (_, make, far) => {
    const trial = new SmallHeap({ columns });
    const files = { at: make(MAX_DEPTH), past: make(MAX_DEPTH + 1), far: make(far) };
    expect(await trial.load(files)).toMatchObject({ at: loaded(), past: TOO_DEEP, far: TOO_DEEP });
    expect(await trial.values('v')).toEqual([value(MAX_DEPTH)]);
  });

  test('in Parquet', async () => {
    const trial = new SmallHeap({ columns });
    const structs = (levels: number) => listParquet([1], { structs: levels - 2 });
    const lists = (depth: number) => listParquet([1], { depth });
    const tooManyLists = refused('lists or maps nested deeper than the limit of 16 levels');
    expect(
      await trial.load({
        at: structs(MAX_DEPTH),
        past: structs(MAX_DEPTH + 1),
        far: structs(50_000),
        listsAt: lists(MAX_PARQUET_LISTS),
        listsPast: lists(MAX_PARQUET_LISTS + 1),
        listsFar: lists(MAX_DEPTH - 1),
      }),
    ).toMatchObject({
      at: loaded(),
      past: TOO_DEEP,
      far: TOO_DEEP,
      listsAt: loaded(),
      listsPast: tooManyLists,
      listsFar: tooManyLists,
    });
    const inStructs = `[${'{"element":'.repeat(MAX_DEPTH - 2)}7${'}'.repeat(MAX_DEPTH - 2)}]`;
    expect(new Set(await trial.values('v'))).toEqual(new Set([inStructs, value(MAX_PARQUET_LISTS + 1)]));
  });
});

describe('fields in a record', () => {
  const TOO_WIDE = refused('more fields than the limit of 10,000');

  test.each(FORMATS)('in %s', async (format, make) => {
    const trial = new SmallHeap({ columns: `v: { from: f${MAX_FIELDS - 2}, type: int, optional: true }` });
    const far = format === 'Parquet' ? fields(2 * MAX_FIELDS) : times(5e6, () => 'a');
    const files = {
      at: await make(fields(MAX_FIELDS - 1)),
      past: await make(fields(MAX_FIELDS)),
      far: await make(far),
    };
    expect(await trial.load(files)).toMatchObject({ at: loaded(), past: TOO_WIDE, far: TOO_WIDE });
    expect(await trial.values('v')).toEqual([7]);
  });

  test('in a later row of CSV', async () => {
    const far = `id,v\n1,7\n2${','.repeat(30e6)}\n`;
    expect(await new SmallHeap().load({ far })).toMatchObject({ far: TOO_WIDE });
  });

  test('in many rows of Parquet, the last of which is rejected', async () => {
    const trial = new SmallHeap({ more: 'max_rejects: 1' });
    const id = "CASE WHEN range < 1023 THEN '1' ELSE 'x' END AS id";
    const at = await parquetOf(
      `SELECT ${id}, 7 AS ${fields(MAX_FIELDS - 1).join(', 7 AS ')} FROM range(1024)`,
    );
    expect(await trial.load({ at })).toMatchObject({ at: loaded(1023, 1) });
  });
});

describe('columns', () => {
  const NO_ROOM = refused('past the limit of 1,000 columns');

  test.each(FORMATS)('added from %s, in two runs', async (_, make) => {
    const trial = new SmallHeap({ more: 'new_fields: add' });
    expect(
      await trial.load({ first: await make(fields(600)), far: await make(fields(9000, 'g')) }),
    ).toMatchObject({ first: loaded(), far: NO_ROOM });
    const files = {
      past: await make(fields(400, 'g')),
      at: await make([...fields(600), ...fields(399, 'h')]),
    };
    expect(await trial.load(files)).toMatchObject({ past: NO_ROOM, at: loaded() });
    expect(
      await trial.project.query('select * from t where h398 is not null').then(([row]) => Object.keys(row)),
    ).toHaveLength(MAX_COLUMNS);
  });

  const declaring = (count: number) =>
    new SmallHeap({
      columns: fields(count - 1)
        .map((name) => `${name}: { type: int, optional: true }`)
        .join(),
    });

  test('declared, and read from each format', async () => {
    const trial = declaring(MAX_COLUMNS);
    const files: Record<string, Content> = {};
    for (const [format, make] of FORMATS) files[format] = await make(fields(MAX_COLUMNS - 1));
    expect(Object.values(await trial.load(files))).toMatchObject(FORMATS.map(() => loaded()));
    expect(await trial.values('f998')).toEqual([7, 7, 7, 7]);
  });

  test.each([MAX_COLUMNS + 1, 20 * MAX_COLUMNS])('%i are not declared', async (count) => {
    expect((await declaring(count).project.cli('run')).stderr).toContain('at most 1,000 columns');
  });
});

describe.each<[string, (text: string) => Content]>([
  ['CSV', (text) => text],
  ['gzip', (text) => gzipSync(text, { level: 1 })],
])('a header in %s', (_, pack) => {
  const TOO_LONG = refused('within the limit of 1 MB');

  test('by itself, and with lines above', async () => {
    const long = (size: number) => pack(`id,${'h'.repeat(size - 4)}\n1,7\n`);
    const titled = (size: number) => pack(`${'T'.repeat(size - 6)}\nid,v\n1,7\n`);
    const files = {
      at: long(HEAD_BYTES),
      past: long(HEAD_BYTES + 1),
      far: long(40 * HEAD_BYTES),
      titledAt: titled(HEAD_BYTES),
      titledPast: titled(HEAD_BYTES + 1),
      titledFar: titled(40 * HEAD_BYTES),
    };
    expect(await new SmallHeap().load(files)).toMatchObject({
      at: loaded(),
      past: TOO_LONG,
      far: TOO_LONG,
      titledAt: loaded(),
      titledPast: TOO_LONG,
      titledFar: TOO_LONG,
    });
  });
});

test('digits of a Parquet decimal', async () => {
  const trial = new SmallHeap({ columns });
  const digits = '9'.repeat(38);
  const at = await parquetOf(`SELECT 1 AS id, '${digits}'::DECIMAL(38,0) AS v`);
  // DuckDB writes no wider decimal, so the precision is changed in the footer, where Thrift keeps it doubled.
  const widened = (precision: number) =>
    Buffer.from(
      at
        .toString('latin1')
        .replaceAll('\x15\x00\x15\x4c', `\x15\x00\x15${String.fromCharCode(2 * precision)}`),
      'latin1',
    );
  const tooWide = refused('past the limit of 38 digits');
  expect(await trial.load({ at, past: widened(39), far: widened(63) })).toMatchObject({
    at: loaded(),
    past: tooWide,
    far: tooWide,
  });
  expect(await trial.values('v')).toEqual([digits]);
});
