import { gzipSync } from 'node:zlib';
import { FileBytes } from '../../src/reading/file-bytes';
import { eachRecord } from '../../src/formats/each-record';
import { legacyFooterOf } from '../../src/formats/parquet/legacy-footer';
import { sectionsOf } from '../../src/formats/sections';
import { readFiles } from '../../src/load/read/read-files';
import { parquetFixture } from './case-table';
import { lakeWith, linesOf, parquetOf, pipelineOf, read, readAll, rowsOf } from './read';

test('values become text that loses nothing', async () => {
  const values = {
    '9007199254740993::BIGINT': '9007199254740993',
    '0.1::DOUBLE + 0.2::DOUBLE': '0.30000000000000004',
    '1.1::FLOAT': '1.1',
    '-0.50::DECIMAL(2,2)': '-0.50',
    '12345678901234567890.123456789::DECIMAL(38,9)': '12345678901234567890.123456789',
    "DATE '0987-06-05'": '0987-06-05',
    "TIMESTAMP '1969-12-31 23:59:59.25'": '1969-12-31T23:59:59.25',
    "TIMESTAMPTZ '2025-06-01 08:15:00+05:30'": '2025-06-01T02:45:00Z',
    "TIMESTAMP_NS '2025-06-01 08:15:10.000000001'": '2025-06-01T08:15:10.000000001',
    "TIMESTAMP '290000-12-30 23:00:00'": '+290000-12-30T23:00:00',
    "TIMESTAMP '290001-03-01 (BC) 01:00:00.5'": '-290000-03-01T01:00:00.5',
    "TIME '08:15:00'": '08:15:00',
    "encode('é')": 'é',
    "{a: [1.1::FLOAT, NULL, 'nan'], b: MAP {1: 'x\"'}, c: DATE '2025-06-01'}":
      '{"a":[1.1,null,"NaN"],"b":{"1":"x\\""},"c":"2025-06-01"}',
  };
  const names = Object.keys(values).map((_, at) => `c${at}`);
  const file = await parquetOf(`SELECT ${Object.keys(values).map((sql, at) => `${sql} AS ${names[at]}`)}`);
  expect(await rowsOf(file, names.join(' '))).toEqual([Object.values(values)]);
});

test('a number is not subject to source.decimal, and from reaches into a struct', async () => {
  const file = await parquetOf("SELECT 1.234::DOUBLE AS N, {Geo: {city: 'Oslo'}} AS who");
  const columns = { n: 'double', city: { from: 'who.geo.city', type: 'text' } };
  expect(await rowsOf(file, columns, { source: { decimal: ',' } })).toEqual([['1.234', 'Oslo']]);
});

test('bytes that are no text reject their row', async () => {
  const { lines, rejects } = await read(
    await parquetOf("FROM (VALUES ('ok'::BLOB), ('\\xff'::BLOB)) t(b)"),
    'b',
  );
  expect(lines).toEqual([1]);
  expect(rejects).toMatchObject([{ line: 2, record: '{"b":"\\\\xff"}' }]);
});

test('rows are numbered across chunks', async () => {
  const { lines, rows } = await read(await parquetOf('SELECT range + 1 AS n FROM range(5000)'), 'n');
  expect(rows.map(Number)).toEqual(lines);
  expect(lines).toHaveLength(5000);
});

test('names are neither globs nor partitions, and a damaged file fails alone', async () => {
  const of = (region: string) => parquetOf(`SELECT '${region}' AS region`);
  const contents = {
    'a[1].parquet': await of('one'),
    'a1.parquet': (await of('cut')).subarray(0, -9),
    'region=north/a': await of('south'),
  };
  const { rows, batch } = await readAll(contents, 'region');
  expect(rows.flat()).toEqual(['one', 'south']);
  expect(batch.files).toMatchObject([
    { hash: expect.any(String) },
    { error: { code: 'damaged_file' } },
    { status: 'read' },
  ]);
});

test('a file in a store that is no folder is copied first', async () => {
  const { lake, staging, files } = await lakeWith({ a: await parquetOf('SELECT 7 AS n') });
  const remote: any = { read: lake.read.bind(lake), stat: lake.stat.bind(lake), localPath: () => undefined };
  const { input } = await readFiles(
    { pipeline: pipelineOf('n'), files, hash: false, outputFolder: 'o' },
    { lake: remote, staging },
  );
  expect(await linesOf(staging, input.parts)).toEqual(['0\t1\t0\t7']);
});

test('long rows keep their order and values, and come a few at a time', async () => {
  const length = (n: number) => (n % 100 === 7 ? 400_000 : n % 5);
  const text = "repeat('x', CASE WHEN range % 100 = 7 THEN 400000 ELSE range % 5 END)";
  const { lake, files } = await lakeWith({
    a: await parquetOf(`SELECT range AS n, ${text} AS t FROM range(2500)`),
  });
  const [rows, sizes] = [[] as number[][], [] as number[]];
  for await (const section of sectionsOf(new FileBytes(lake, files[0]), { source: {}, inputs: [] }))
    for await (const batch of eachRecord(section, section.layout) as AsyncIterable<any[]>) {
      rows.push(...batch.map((row) => [row.line, Number(row.valueAt(0)!.text), row.valueAt(1)!.text.length]));
      sizes.push(batch.reduce((sum, row) => sum + row.valueAt(1)!.text.length, 0));
    }
  expect(rows).toEqual(Array.from({ length: 2500 }, (_, n) => [n + 1, n, length(n)]));
  expect(Math.max(...sizes)).toBeLessThan(5_000_000);
});

test('long lists and maps keep every item and NULL', async () => {
  const item = "CASE WHEN n % 7 > 0 THEN {s: CASE WHEN n % 3 > 0 THEN 's' || n END, l: [n, NULL]} END";
  const items = `list_transform(range(5000 + range), lambda n: ${item})`;
  const file = await parquetOf(`SELECT ${items} AS l, map(range(5000 + range), l) AS m FROM range(2)`);
  const expected = [5000, 5001].map((length) =>
    Array.from({ length }, (_, n) => (n % 7 > 0 ? { s: n % 3 > 0 ? `s${n}` : null, l: [n, null] } : null)),
  );
  expect(await rowsOf(file, 'l m')).toEqual(
    expected.map((list) => [JSON.stringify(list), JSON.stringify({ ...list })]),
  );
});

describe('a file whose footer must be patched for DuckDB', () => {
  const content = parquetFixture('int96-nanos');

  test('stays as it is in the lake, and gives the same rows from a copy', async () => {
    const { rows, lake } = await readAll({ a: content, 'b.gz': gzipSync(content) }, 'at');
    const times = [
      '2025-03-04T12:00:00.1234567',
      '2025-03-04T12:00:00.123456',
      '1969-12-31T23:59:59.999999999',
      null,
    ];
    expect(rows.flat()).toEqual([...times, ...times]);
    expect((await lake.readWhole('a')).bytes).toEqual(content);
  });

  test('declares its INT96 as a timestamp', async () => {
    const { lake, files } = await lakeWith({ a: content });
    const choose = jest.fn(() => []);
    const sink = { take: jest.fn(), reject: jest.fn(), remark: jest.fn() };
    for await (const section of sectionsOf(new FileBytes(lake, files[0]), { source: {}, inputs: [] }))
      for await (const pause of section.scan(section.layout, { sink, choose, isFull: () => false }))
        void pause;
    expect(choose).toHaveBeenCalledWith([{ name: 'at', type: { kind: 'timestamp' } }, { name: 'inner' }]);
  });

  test('is patched or left to DuckDB, whichever byte of the footer is damaged', async () => {
    const footerStart = content.length - 8 - content.readUInt32LE(content.length - 8);
    let patched = 0;
    for (let at = footerStart; at < content.length; at++)
      for (const byte of [0, 0x19, 0x1b, 0xff]) {
        const damaged = Buffer.from(content).fill(byte, at, at + 1);
        if (await legacyFooterOf(damaged.length, async (start, end) => damaged.subarray(start, end)))
          patched++;
      }
    expect(patched).toBeGreaterThan(100);
    expect(patched).toBeLessThan(3 * (content.length - footerStart));
  });
});
