// A batch whose rows the reader types must come to the same as one that the engine transforms whole.
import { gzipSync } from 'node:zlib';
import { readFiles } from '../../src/load/read/read-files';
import { parquetRows, withDuckDb } from '../../src/support/duckdb';
import { stagedRejects } from '../engines/cases/run-suite';
import { onDuckDb } from '../engines/duckdb/on-duckdb';
import { lakeWith, parquetOf, pipelineOf, type Keys } from './read';

type Contents = Parameters<typeof lakeWith>[0];

/** Expects the same rows and rejects either way, and gives how the typed way staged them. */
async function typedBatch(contents: Contents, columns: Parameters<typeof pipelineOf>[0], keys: Keys = {}) {
  const declared = pipelineOf(columns, { ...keys, more: { max_rejects: '100%' } });
  const pipeline = {
    ...declared,
    target: { ...declared.target, lineage: true, key: [declared.columns[0].name] },
  };
  const { lake, staging, files } = await lakeWith(contents);
  const load = async (outputFolder: string, typedWithin?: () => Record<string, never>) => {
    const batch = await readFiles(
      { pipeline, files, hash: true, typedWithin, outputFolder },
      { lake, staging },
    );
    const read = batch.files.flatMap((file) =>
      file.status === 'read' ? [{ ...files[file.no], plainRecords: file.records - file.rejected }] : [],
    );
    const { input, addedColumns } = batch;
    const job = { token: '', label: '', pipeline, input, addedColumns, limits: {}, outputFolder };
    const output = await onDuckDb({ ...job, files: read, timestamps: 'micros' }, staging);
    const rows = `from ${parquetRows(output.parquet.map((path) => staging.localPath(path)))} t`;
    const digest =
      output.parquet.length > 0 &&
      (await withDuckDb(async (db) =>
        (
          await db.runAndReadAll(`select count(*), sum(hash(t::varchar)), any_value(typeof(t)) ${rows}`)
        ).getRowsJson(),
      ));
    return {
      input,
      outcome: {
        files: batch.files,
        counts: output.counts,
        rejects: await stagedRejects(output, staging),
        digest,
      },
    };
  };
  const [exact, fast] = [await load('exact'), await load('fast', () => ({}))];
  expect(fast.outcome).toEqual(exact.outcome);
  const typed = (fast.input.typed ?? [])
    .flatMap(({ rows }) => rows)
    .reduce((sum, [, count]) => sum + count, 0);
  return { ...fast.outcome, typed, lines: fast.input.parts.length, longestLine: fast.input.longestLine };
}

const csv = (rows: number, cell: (row: number) => string) =>
  `id,v\n${Array.from({ length: rows }, (_, row) => `${row},${cell(row)}\n`).join('')}`;

/** It fails only at its end. */
const cutShort = (text: string) => gzipSync(text, { level: 1 }).subarray(0, -6);

test('large files are typed on a thread, and one that fails late leaves no row', async () => {
  const long = (row: number) => String(row).repeat(80);
  const contents = {
    'a.csv': csv(10, String),
    'b.csv': cutShort(csv(90_000, long)),
    'c.csv': csv(190_000, (row) => (row % 50_000 === 9 ? 'x'.repeat(600) : long(row))),
    'd.csv': csv(10, String),
  };
  const { typed, rejects, files } = await typedBatch(contents, { id: 'int', v: 'string(500)' });
  expect(files.map(({ status }) => status)).toEqual(['read', 'failed', 'read', 'read']);
  expect([typed, rejects.length]).toEqual([190_020 - 4, 4]);
});

test('a small batch is typed whole or not at all, so its rows stay in order', async () => {
  const columns = { id: 'int', v: 'int' };
  expect(await typedBatch({ a: csv(9, String) }, columns)).toMatchObject({ typed: 9, lines: 0 });
  expect(await typedBatch({ a: csv(9, (row) => (row === 4 ? '4e0' : '1')) }, columns)).toMatchObject({
    typed: 0,
    lines: 1,
  });
});

test('added columns are typed as text', async () => {
  expect((await typedBatch({ a: csv(9, String) }, { id: 'int' }, { new_fields: 'add' })).typed).toBe(9);
});

describe('flat Parquet', () => {
  const ROWS = 3000;
  /** `h` is spread over 64 bits, and `u` over 0 to 1. One value in seven is NULL. */
  const fileOf = (sql: string) =>
    parquetOf(`SELECT i AS id, CASE WHEN i % 7 > 0 THEN ${sql} END AS v
      FROM (SELECT range AS i, hash(range) AS h, hash(-range) / 2 ** 64 AS u FROM range(${ROWS}))`);
  const MICROS = `(h % 315537897599999999)::BIGINT - 62135596800000000`;
  const epoch = (format: string) => ({ type: 'timestamp', format });
  /** A copy makes no line of the plain form. */
  const isCopied = async (sql: string, v: unknown) =>
    (await typedBatch({ a: await fileOf(sql) }, { id: 'int', v, gone: { type: 'date', optional: true } }))
      .longestLine === 0;

  test.each<[string, unknown]>([
    [`chr((i % 130)::INT) || ['', 'é😀', '\\N', chr(65279)][i % 4 + 1]`, 'string(8)'],
    [`h`, 'text'],
    [`(u - 0.5)::DECIMAL(4, 4)`, 'text'],
    [`make_timestamp(${MICROS})::TIMESTAMPTZ`, 'string'],
    [`i % 2 = 0`, 'boolean'],
    [`(i % 256 - 128)::TINYINT`, 'int'],
    [`h >> 1`, 'bigint'],
    [`h`, 'decimal(22,2)'],
    [`(i - 1500)::DECIMAL(9, 0)`, 'int'],
    [`(u - 0.5)::DECIMAL(4, 4)`, 'decimal(5,5)'],
    [`['0', '-0', '1e-320'][i % 3 + 1]::DOUBLE`, 'double'],
    [`(0.5 - u) * 10 ** (14 - i % 330)`, 'double'],
    [`make_timestamp(${MICROS})`, 'timestamp'],
    [`make_timestamp(${MICROS})::TIMESTAMPTZ`, 'timestamp'],
    [`make_timestamp_ns((i - 1500) * 1000)`, 'timestamp'],
    [`make_timestamp(${MICROS})::DATE`, 'date'],
    [`(${MICROS}) // 1000`, epoch('epoch_ms')],
    [`(i * 700000)::INT`, epoch('epoch_s')],
  ])('%s is copied as %j', async (sql, type) => {
    expect(await isCopied(sql, type)).toBe(true);
  });

  test.each<[string, string, unknown]>([
    [`'ab'`, `'abc'`, 'string(2)'],
    [`'ab'`, `repeat('x', 9000)`, 'text'],
    [`1`, `1`, { type: 'int', required: true }],
    [`1`, `2147483648`, 'int'],
    [`1`, `100`, 'decimal(4,2)'],
    [`1.5`, `1.55`, 'decimal(4,1)'],
    [`1.5::DOUBLE`, `'nan'::DOUBLE`, 'double'],
    [`1.5::DOUBLE`, `'inf'::DOUBLE`, 'double'],
    [`1.5::DOUBLE`, `1e-7`, 'text'],
    [`DATE '2025-01-01'`, `DATE 'infinity'`, 'date'],
    [`TIMESTAMP '2025-01-01'`, `TIMESTAMP '10000-01-01'`, 'timestamp'],
    [`make_timestamp_ns(1000)`, `make_timestamp_ns(1001)`, 'timestamp'],
    [`1`, `253402300800`, epoch('epoch_s')],
    [`1`, `9223372036854775807`, epoch('epoch_ms')],
    [`'1'`, `'2'`, 'int'],
  ])('among %s, %s is not copied as %j', async (usual, unusual, type) => {
    expect(await isCopied(`CASE WHEN i = 2500 THEN ${unusual} ELSE ${usual} END`, type)).toBe(false);
  });

  test('a decimal with more digits than its column declares is not copied', async () => {
    const content = await fileOf(`(CASE WHEN i = 2500 THEN 42949.68 ELSE 1 END)::DECIMAL(9, 2)`);
    // In Thrift's compact form: the scale and then the precision, each doubled. The schema has them twice.
    const declared = Buffer.from([0x15, 2 * 2, 0x15, 2 * 9]);
    for (let at; (at = content.lastIndexOf(declared)) > 0;) content[at + 3] = 2 * 5;
    const { rejects, typed } = await typedBatch({ a: content }, { id: 'int', v: 'decimal(9,5)' });
    expect([rejects.map(({ line }) => line), typed]).toEqual([[2501], 0]);
  });

  test('keeps its place among the lines of other files', async () => {
    const parquet = await fileOf('i');
    const contents = {
      a: csv(5, String),
      b: parquet,
      c: cutShort(csv(300_000, String)),
      d: parquet,
      e: csv(3, String),
    };
    expect((await typedBatch(contents, { id: 'int', v: 'int' })).typed).toBe(2 * ROWS + 8);
  });
});
