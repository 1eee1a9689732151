import { gzipSync } from 'node:zlib';
import { MAX_RECORD_BYTES as LIMIT, MB } from '../../../src/reading/limits';
import { listParquet } from './list-parquet';
import { loaded, parquetOf, refused, SmallHeap, times } from './small-heap';

const columns = 'v: { type: text, optional: true }';
const TOO_LONG = refused('longer than the limit of 32 MB');

/** A record of exactly `size` bytes: `unit` as often as it fits, then `fill`. */
function record(size: number, start: string, unit: string, end: string, fill = 'x') {
  const room = size - start.length - end.length;
  const count = Math.floor(room / Buffer.byteLength(unit));
  return {
    count,
    text: start + unit.repeat(count) + fill.repeat(room - count * Buffer.byteLength(unit)) + end,
  };
}
const object = (size: number) => record(size, '{"id":1,"v":"', 'x', '"}').text;

test.each<[string, (size: number) => string | Buffer, number]>([
  ['CSV', (size) => `id,v\r\n${record(size, '1,', 'x', '').text}\r\n`, 2],
  ['JSON Lines', (size) => `${object(size)}\n`, 15],
  ['JSON', (size) => `[\n${object(size)}\n]`, 15],
  ['gzip', (size) => gzipSync(`${object(size)}\n`, { level: 1 }), 15],
])('a record in %s', async (_, make, syntax) => {
  const trial = new SmallHeap({ columns });
  const files = { at: make(LIMIT), past: make(LIMIT + 1), far: make(4 * LIMIT) };
  expect(await trial.load(files)).toMatchObject({ at: loaded(), past: TOO_LONG, far: TOO_LONG });
  expect(await trial.values('strlen(v)::int')).toEqual([LIMIT - syntax]);
});

test('a record in Parquet', async () => {
  const trial = new SmallHeap({ columns: `${columns}, w: { type: text, optional: true }` });
  const second = (sql: string) =>
    parquetOf(`SELECT range AS id, CASE WHEN range = 1 THEN ${sql} END AS v FROM range(2)`);
  const onLine2 = refused('line 2 is longer than the limit of 32 MB');
  expect(
    await trial.load({
      at: await second(`repeat('x', ${LIMIT - 1})`),
      past: await second(`repeat('é', ${LIMIT / 2})`),
      far: await second(`repeat('x', ${4 * LIMIT})`),
      together: await parquetOf(`SELECT 1 AS id, repeat('x', ${LIMIT / 2}) AS v, v AS w`),
    }),
  ).toMatchObject({ at: loaded(2), past: onLine2, far: onLine2, together: TOO_LONG });
  expect(await trial.values('strlen(v)::int')).toEqual([null, LIMIT - 1]);
});

describe('a record at the limit loads, whatever it is made of', () => {
  test.each<[string, string, string, string, string, string]>([
    ['quotes in CSV', 'id,v\n', '1,"', '""', '"', '"'],
    ['lines in CSV', 'id,v,w\n', '1,"', 'a\n', '",', 'a\n'],
    ['backslashes in CSV', 'id,v\n', '1,', '\\', '', '\\'],
    ['Chinese in JSON Lines', '', '{"id":1,"v":"', '合', '"}', '合'],
  ])('%s', async (_, header, start, unit, end, value) => {
    const trial = new SmallHeap({ columns });
    const { count, text } = record(LIMIT, start, unit, end);
    expect(await trial.load({ at: `${header}${text}\n` })).toMatchObject({ at: loaded() });
    expect(await trial.values(`rtrim(v, 'x') = repeat('${value}', ${count})`)).toEqual([true]);
  });

  test('a spaced list in JSON, which a path reaches into', async () => {
    const trial = new SmallHeap({ columns: `${columns}, second: { from: v.1, type: int, optional: true }` });
    const { count, text } = record(LIMIT, '{"id":1,"v":[5, 6', ', 7', ']}', ' ');
    expect(await trial.load({ at: `[${text}]` })).toMatchObject({ at: loaded() });
    expect(await trial.values('[second, strlen(v)]::text')).toEqual([`[6, ${2 * count + 5}]`]);
  });

  test('a list in Parquet', async () => {
    const trial = new SmallHeap({ columns });
    const at = listParquet([LIMIT / 2 - 1]);
    expect(await trial.load({ at })).toMatchObject({ at: loaded() });
    expect(await trial.values('strlen(v)::int')).toEqual([LIMIT - 1]);
  });
});

test('a broken record at the limit is rejected alone', async () => {
  const trial = new SmallHeap({ columns, more: 'max_rejects: 1' });
  const at = `{"id":1}\n${record(LIMIT, '{"id":2,"v":"', '\x01', '"}').text}\n{"id":3}\n`;
  expect(await trial.load({ 'at.jsonl': at })).toMatchObject({ 'at.jsonl': loaded(2, 1) });
});

test('an event past any limit is rejected alone', async () => {
  const trial = new SmallHeap({ columns, source: 'stream: { hub: h }' });
  const events = [
    object(LIMIT),
    object(LIMIT + 1),
    object(3 * LIMIT),
    `{"v":${'['.repeat(MB)}`,
    `{${'"a":1,'.repeat(5 * MB)}"id":1}`,
    '{"id":2}',
  ];
  const name = 'h/0/2025-06-01/08h-0000000.v1.jsonl';
  expect(await trial.load({ [name]: `${events.join('\n')}\n` })).toMatchObject({ [name]: loaded(2, 4) });
});

describe('a small Parquet file that unpacks to much', () => {
  test('2,048 rows of 400 kB load', async () => {
    const trial = new SmallHeap({ columns });
    const rows = await parquetOf("SELECT range AS id, repeat('x', 400000) AS v FROM range(2048)");
    expect(rows.length).toBeLessThan(13_000);
    expect(await trial.load({ rows })).toMatchObject({ rows: loaded(2048) });
    expect(new Set(await trial.values('strlen(v)::int'))).toEqual(new Set([400_000]));
  });

  test('what is past a limit fails alone', async () => {
    const strings = "SELECT repeat([repeat('x', 100000)], 10) AS v";
    expect(
      await new SmallHeap({ columns }).load({
        alone: listParquet([40e6]),
        far: listParquet([1, 2e9]),
        among: listParquet([...times(9, () => 1), LIMIT / 2 + 1]),
        asText: listParquet([2e6], { item: 10n ** 18n }),
        rows: await parquetOf(`SELECT 1 AS id, v FROM (${strings}), range(2048)`),
      }),
    ).toMatchObject({
      alone: TOO_LONG,
      far: refused('on lines 1 to 2 is longer than the limit of 32 MB'),
      among: refused('line 10 is longer than the limit of 32 MB'),
      asText: TOO_LONG,
      rows: refused('more memory than the limit of 1.25 GB'),
    });
  });

  test('a column that is not read does no harm, even where a reject is shown', async () => {
    const trial = new SmallHeap({ more: 'max_rejects: 1' });
    const file = await parquetOf(`SELECT 'one' AS id, repeat('x', ${2 * LIMIT}) AS unread`);
    expect(await trial.load({ file })).toMatchObject({ file: loaded(0, 1) });
    expect(await trial.command('rejects')).toMatchObject([{ record: '{"id":"one"}' }]);
  });
});
