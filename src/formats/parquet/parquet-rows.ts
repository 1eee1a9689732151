import type { DuckDBConnection, DuckDBDataChunk, DuckDBVector } from '@duckdb/node-api';
import { parquetRows, quoteFiles } from '../../support/duckdb';
import { MAX_RECORD_BYTES, MB, pastLimit, TOO_LONG } from '../../reading/limits';
import type { SourceRecord, Value } from '../../reading/records';
import { fieldsAsJson } from '../../reading/values/typed-values';
import type { Consumer } from '../format';
import { SHORT_ROW_BYTES } from './flat-columns';
import type { PatchedFile } from './patched-file';
import { type ChosenColumn, chooseColumns, chosenAs, type OpenParquet } from './parquet-columns';
import { hasRowsPast, type ParquetLines, readLines } from './parquet-lines';
import { measureRows, type RowSizes } from './row-sizes';
import { copyTyped, type TypedRecords } from './typed-copy';
import { type ReadValue, valueReader, ValueTooLong } from './vector-values';

/** Fewer are read row by row in less time than DuckDB takes to start on them. */
const ROWS_WORTH_COLUMNS = 2048;
/** Records are handed over once they take this much of the heap. */
const BATCH_BYTES = 4 * MB;
/** What a value takes of the heap beside its text. */
const VALUE_BYTES = 64;

interface RowShape {
  names: readonly string[];
  /** For each of the file's columns, its place among those that are read. */
  places: readonly (number | undefined)[];
  readers: readonly ReadValue[];
}

class ParquetRecord implements SourceRecord {
  readonly nth = 0;
  readonly names: readonly string[];

  constructor(
    private readonly shape: RowShape,
    private readonly values: readonly (Value | null)[],
    readonly line: number,
  ) {
    this.names = shape.names;
  }

  valueAt(index: number): Value | null {
    const place = this.shape.places[index];
    return place === undefined ? null : (this.values[place] ?? null);
  }

  raw(): string {
    return fieldsAsJson(this, (index) => this.shape.places[index] !== undefined);
  }
}

function bytesOf(value: Value | null): number {
  if (value === null) return 0;
  return value.kind === 'binary' ? value.text.length / 2 : Buffer.byteLength(value.text);
}

/** A chunk's rows, in batches of a bounded size. */
function* recordsOf(chunk: DuckDBDataChunk, shape: RowShape, firstLine: number): Iterable<SourceRecord[]> {
  const { readers } = shape;
  const vectors: DuckDBVector[] = readers.map((_, at) => chunk.getColumnVector(at));
  let records: SourceRecord[] = [];
  let held = 0;
  for (let row = 0, rows = chunk.rowCount; row < rows; row++) {
    const values = new Array<Value | null>(readers.length);
    let length = 0;
    try {
      for (let at = 0; at < readers.length; at++) {
        length += (values[at] = readers[at]!(vectors[at]!, row))?.text.length ?? 0;
        // Binary takes two characters for each byte, and no other value takes more than one.
        if (length > 2 * MAX_RECORD_BYTES) throw new ValueTooLong();
      }
    } catch (error) {
      throw error instanceof ValueTooLong ? pastLimit(firstLine + row, TOO_LONG) : error;
    }
    // A character takes three bytes at most, so short rows need no exact count.
    if (
      3 * length > MAX_RECORD_BYTES &&
      values.reduce((sum, value) => sum + bytesOf(value), 0) > MAX_RECORD_BYTES
    )
      throw pastLimit(firstLine + row, TOO_LONG);
    records.push(new ParquetRecord(shape, values, firstLine + row));
    held += length + VALUE_BYTES * readers.length;
    if (held < BATCH_BYTES) continue;
    yield records;
    records = [];
    held = 0;
  }
  if (records.length > 0) yield records;
}

function rowsSource(file: OpenParquet, chosen: readonly ChosenColumn[], skipped = 0): string {
  return `(SELECT ${[...chosenAs(chosen), 'true'].join()} FROM ${file.table}${skipped > 0 ? ` OFFSET ${skipped}` : ''})`;
}

/** A query for the chosen columns, whose chunks are of a bounded size. */
function rowsQuery(
  file: OpenParquet,
  chosen: readonly ChosenColumn[],
  sizes: RowSizes | undefined,
  skipped: number,
): string {
  const source = rowsSource(file, chosen, skipped);
  // DuckDB's client drops a byte-order mark from the start of a string, so text is fetched as bytes.
  const selected = chosen.map(({ type }, at) =>
    type.typeId === file.api.DuckDBTypeId.VARCHAR ? `encode(c${at}::VARCHAR)` : `c${at}`,
  );
  if (!sizes || sizes.largest <= SHORT_ROW_BYTES)
    return `SELECT ${[...selected, 'true'].join()} FROM ${source}`;
  // No setting makes DuckDB's chunks smaller. So a long row is repeated to fill slots of its chunk by its size,
  // and the repeats are dropped. DuckDB would join the thinned chunks again, unless they hold a list: `slots`.
  const withSlots = `SELECT *, range(1 + ${sizes.sql} // ${SHORT_ROW_BYTES}) AS slots FROM ${source}`;
  return `SELECT ${selected.join()}, slots FROM (SELECT *, unnest(slots) AS slot FROM (${withSlots})) WHERE slot = 0`;
}

/** Some writers leave the file's count at 0, and then the row groups tell. */
async function statedRows({ db, files }: OpenParquet): Promise<number> {
  const count = async (sql: string): Promise<number> =>
    Number((await db.runAndReadAll(sql)).getRows()[0]![0]);
  const groups = `SELECT DISTINCT row_group_id, row_group_num_rows FROM parquet_metadata(${files})`;
  return (
    (await count(`SELECT num_rows::DOUBLE FROM parquet_file_metadata(${files})`)) ||
    count(`SELECT coalesce(sum(row_group_num_rows), 0)::DOUBLE FROM (${groups})`)
  );
}

/** The rows of a Parquet file on disk, in order. A batch holds a few megabytes, or one long record more. */
export async function* readRows(
  db: DuckDBConnection,
  { path, legacy }: PatchedFile,
  { choose, fast }: Consumer,
): AsyncIterable<SourceRecord[] | ParquetLines | TypedRecords> {
  const api = await import('@duckdb/node-api');
  const files = quoteFiles([path]);
  const file = { db, api, files, legacy, table: parquetRows([path]) };
  const { names, chosen } = await chooseColumns(file, choose);
  const places = new Array<number | undefined>(names.length).fill(undefined);
  chosen.forEach(({ index }, at) => (places[index] = at));
  const readers = chosen.map(({ type, int96Leaves }) =>
    valueReader(type.typeId === api.DuckDBTypeId.VARCHAR ? api.BLOB : type, api, [...int96Leaves]),
  );
  const shape = { names, places, readers };
  const rows = await statedRows(file);
  const flat =
    fast && rows >= ROWS_WORTH_COLUMNS ? { file, names, chosen, rows, projector: fast.projector } : undefined;
  const typing = fast?.check.staging.typing;
  const typed = flat && typing && (await copyTyped(flat, typing));
  if (typed) {
    yield typed;
    return;
  }
  const sizes = await measureRows(file, rowsSource(file, chosen), chosen);
  let line = 1;
  if (flat && (sizes?.largest ?? 0) <= SHORT_ROW_BYTES) {
    for await (const lines of readLines({ ...flat, sizes })) {
      yield lines;
      line = lines.lastLine + 1;
    }
    if (line > rows && !(await hasRowsPast(file, rows))) return;
  }
  const result = await db.stream(rowsQuery(file, chosen, sizes, line - 1));
  for (let chunk; (chunk = await result.fetchChunk()) && chunk.rowCount > 0;) {
    yield* recordsOf(chunk, shape, line);
    line += chunk.rowCount;
    // The garbage collector does not see the chunk's memory, and would be slow to free it.
    chunk.reset();
  }
  // A stream that fails midway may simply stop, so the footer's count has the last word.
  if (rows !== line - 1) throw new Error(`its rows end after ${line - 1}`);
}
