import { open, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import type { DuckDBConnection } from '@duckdb/node-api';
import { withScratch } from '../../storage/local-copies';
import { fileMissing, type Store } from '../../storage/store';
import type { CallOptions } from '../../support/call-options';
import { parquetRows, quoteFiles, withDuckDb } from '../../support/duckdb';
import { mapConcurrently } from '../../support/map-concurrently';

/** A Parquet file ends with its footer, the footer's length and these four bytes. It starts with them too. */
const MAGIC = Buffer.from('PAR1');
const TRAILER_BYTES = 8;
const USUAL_FOOTER_BYTES = 1 << 16;
const READS_AT_ONCE = 8;

interface Tail {
  path: string;
  size: number;
  /** The footer and the trailer. */
  bytes: Buffer;
}

/** One column of one row group. */
type Chunk = [column: number, nulls: number | null, start: number, length: number];

/** How many NULLs these columns have in staged files, by their places. Only what is needed for that is downloaded. */
export async function countParquetNulls(
  staging: Store,
  paths: string[],
  columns: number[],
  options: CallOptions,
): Promise<number[]> {
  const tails = await mapConcurrently(paths, READS_AT_ONCE, (path) => readTail(staging, path, options));
  const totals = new Map(columns.map((column) => [column, 0]));
  const add = (column: number, nulls: number): unknown => totals.set(column, totals.get(column)! + nulls);
  await withScratch((dir) =>
    withDuckDb(async (duckDb) => {
      for (const [n, tail] of tails.entries()) {
        const chunks = await chunksOf(duckDb, tail, join(dir, `${n}-footer.parquet`), columns);
        // DuckDB's footers have no count for INT96 timestamps.
        const uncounted = [...new Set(chunks.flatMap(([column, nulls]) => (nulls === null ? column : [])))];
        const toRead = chunks.filter(([column]) => uncounted.includes(column));
        for (const [column, nulls] of chunks) if (!uncounted.includes(column)) add(column, nulls!);
        if (toRead.length === 0) continue;
        const file = join(dir, `${n}.parquet`);
        await writeSparseCopy(file, staging, tail, toRead, options);
        const counts = uncounted.map((column) => `CAST(count(*) - count(#${column + 1}) AS DOUBLE)`);
        const result = await duckDb.runAndReadAll(`SELECT ${counts.join(', ')} FROM ${parquetRows([file])}`);
        uncounted.forEach((column, at) => add(column, result.getRowsJS()[0]![at] as number));
        await rm(file);
      }
    }),
  );
  return [...totals.values()];
}

async function chunksOf(
  duckDb: DuckDBConnection,
  tail: Tail,
  file: string,
  columns: number[],
): Promise<Chunk[]> {
  await writeFile(file, [MAGIC, tail.bytes]);
  const result = await duckDb.runAndReadAll(`
    SELECT CAST(column_id AS DOUBLE), CAST(stats_null_count AS DOUBLE),
      CAST(least(nullif(dictionary_page_offset, 0), data_page_offset) AS DOUBLE), CAST(total_compressed_size AS DOUBLE)
    FROM parquet_metadata(${quoteFiles([file])}) WHERE column_id IN (${columns.join(', ')})`);
  return result.getRowsJS() as Chunk[];
}

/** A file with the footer and these chunks where the staged one has them, and holes between. */
async function writeSparseCopy(
  file: string,
  staging: Store,
  { path, size, bytes: tail }: Tail,
  chunks: Chunk[],
  options: CallOptions,
): Promise<void> {
  const copy = await open(file, 'w');
  const put = (bytes: Buffer, at: number): Promise<unknown> => copy.write(bytes, 0, bytes.length, at);
  try {
    await put(MAGIC, 0);
    await put(tail, size - tail.length);
    await mapConcurrently(chunks, READS_AT_ONCE, async ([, , start, length]) =>
      put(await buffer(staging.read(path, { ...options, start, end: start + length })), start),
    );
  } finally {
    await copy.close();
  }
}

async function readTail(staging: Store, path: string, options: CallOptions): Promise<Tail> {
  const file = await staging.stat(path, options);
  if (!file) throw fileMissing(path);
  const last = (bytes: number): Promise<Buffer> =>
    buffer(staging.read(path, { ...options, start: Math.max(0, file.size - bytes) }));
  const tail = await last(USUAL_FOOTER_BYTES);
  const needed = tail.readUInt32LE(tail.length - TRAILER_BYTES) + TRAILER_BYTES;
  return {
    path,
    size: file.size,
    bytes: needed <= tail.length ? Buffer.from(tail.subarray(-needed)) : await last(needed),
  };
}
