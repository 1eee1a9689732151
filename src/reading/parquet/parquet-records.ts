import type { DuckDBConnection } from '@duckdb/node-api';
import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { withScratch } from '../../storage/local-copies';
import { fileChanged, fileMissing } from '../../storage/store';
import { duckDbCanName, quoteFiles, withDuckDb } from '../../support/duckdb';
import { messageOf } from '../../support/errors';
import type { FileBytes } from '../file-bytes';
import { FileFault } from '../file-fault';
import { MAX_FIELDS, MAX_RECORD_BYTES, pastLimit, TOO_LONG, TOO_WIDE } from '../limits';
import type { SourceRecord, Value } from '../records';
import { converterFor, toJson } from './parquet-values';

const WIDEST_DECIMAL = 38;

export interface ParquetColumn {
  name: string;
  /** As DuckDB spells it. */
  type: string;
}

/** Says which columns to read, by their places. */
export type ChooseColumns = (columns: ParquetColumn[]) => number[];

class ParquetRecord implements SourceRecord {
  readonly nth = 0;

  constructor(
    readonly names: readonly string[],
    private readonly columns: readonly ((Value | null)[] | undefined)[],
    private readonly row: number,
    readonly line: number,
  ) {}

  valueAt(index: number): Value | null {
    return this.columns[index]?.[this.row] ?? null;
  }

  raw(): string {
    const members = this.names.flatMap((name, index) =>
      this.columns[index] ? [`${JSON.stringify(name)}:${toJson(this.valueAt(index))}`] : [],
    );
    return `{${members.join(',')}}`;
  }
}

/** Keeps what `scope` lends to its callback until `use` has yielded its last. */
async function* within<Lent, Item>(
  scope: (work: (lent: Lent) => Promise<void>) => Promise<void>,
  use: (lent: Lent) => AsyncIterable<Item>,
): AsyncIterable<Item, void> {
  let release!: () => void;
  let closed!: Promise<void>;
  const lent = await new Promise<Lent>((resolve, reject) => {
    closed = scope((value) => new Promise((done) => ((release = done), resolve(value))));
    closed.catch(reject);
  });
  try {
    yield* use(lent);
  } finally {
    release();
    await closed;
  }
}

interface SchemaNode {
  name: string;
  children: number;
  precision: number;
}

/** DuckDB renames columns that differ only in case, and reads very wide decimals as doubles. */
async function storedColumns(
  db: DuckDBConnection,
  files: string,
): Promise<{ name: string; tooWide: boolean }[]> {
  const sql = `SELECT name, coalesce(num_children, 0)::INT AS children, coalesce("precision", 0)::INT AS "precision"
    FROM parquet_schema(${files})`;
  const nodes = (await db.runAndReadAll(sql)).getRowObjects() as unknown as SchemaNode[];
  const columns = [];
  for (let at = 1; at < nodes.length;) {
    const column = { name: nodes[at]!.name, tooWide: false };
    for (let left = 1; left > 0 && at < nodes.length; at++) {
      left += nodes[at]!.children - 1;
      column.tooWide ||= nodes[at]!.precision > WIDEST_DECIMAL;
    }
    columns.push(column);
  }
  return columns;
}

async function* readRows(
  db: DuckDBConnection,
  path: string,
  choose?: ChooseColumns,
): AsyncIterable<SourceRecord[]> {
  const api = await import('@duckdb/node-api');
  const files = quoteFiles([path]);
  const table = `read_parquet(${files}, hive_partitioning = false)`;
  const stored = await storedColumns(db, files);
  if (stored.length > MAX_FIELDS) throw pastLimit(1, TOO_WIDE);
  const types = (await db.run(`SELECT * FROM ${table} LIMIT 0`)).columnTypes();
  const names = stored.map(({ name }) => name);
  const chosen = choose?.(names.map((name, at) => ({ name, type: String(types[at]) }))) ?? names.keys();
  const wanted = [...new Set(chosen)];
  const tooWide = choose && wanted.find((index) => stored[index]!.tooWide);
  if (tooWide !== undefined) {
    const message = `its column ${names[tooWide]} has decimals past the limit of ${WIDEST_DECIMAL} digits.`;
    throw new FileFault('limit_exceeded', message, { remedy: 'Export that column as text.' });
  }
  // DuckDB's client drops a byte-order mark from the start of a string, so text is fetched as bytes.
  const isText = (index: number): boolean => types[index]!.typeId === api.DuckDBTypeId.VARCHAR;
  const converters = wanted.map((index) => converterFor(isText(index) ? api.BLOB : types[index]!, api));
  const selected = wanted.map((index) =>
    isText(index) ? `encode(#${index + 1}::VARCHAR)` : `#${index + 1}`,
  );
  const result = await db.stream(`SELECT ${[...selected, 'true'].join()} FROM ${table}`);
  let line = 1;
  for (let chunk; (chunk = await result.fetchChunk()) && chunk.rowCount > 0; line += chunk.rowCount) {
    const columns: (Value | null)[][] = [];
    for (const [at, index] of wanted.entries()) {
      const values = chunk
        .getColumnValues(at)
        .map((value) => (value === null ? null : converters[at]!(value)));
      const long = values.findIndex((value) => value && value.text.length > MAX_RECORD_BYTES);
      if (long >= 0) throw pastLimit(line + long, TOO_LONG);
      columns[index] = values;
    }
    yield Array.from(
      { length: chunk.rowCount },
      (_, row) => new ParquetRecord(names, columns, row, line + row),
    );
  }
  // A stream that fails midway may simply stop, so the footer's count has the last word.
  const footer = await db.runAndReadAll(`SELECT num_rows::DOUBLE FROM parquet_file_metadata(${files})`);
  if (footer.getRows()[0]![0] !== line - 1) throw new Error(`its rows end after ${line - 1}`);
}

async function* readLocal(path: string, choose?: ChooseColumns): AsyncIterable<SourceRecord[]> {
  const open = (work: (db: DuckDBConnection) => Promise<void>): Promise<void> =>
    withDuckDb(work, { config: { threads: '1' } });
  yield* within(open, async function* (db) {
    try {
      yield* readRows(db, path, choose);
    } catch (error) {
      if (error instanceof FileFault || /^Out of Memory/.test(messageOf(error))) throw error;
      throw new FileFault('damaged_file', 'it is not sound Parquet: it may be damaged or cut off.', {
        details: [messageOf(error).split('\n')[0]!.replaceAll(path, 'the file')],
        remedy: 'Upload the whole file again.',
        cause: error,
      });
    }
  });
}

/** A Parquet file's rows. DuckDB needs a file on disk that it can name, so any other is copied first. */
export async function* parquetRecords(
  bytes: FileBytes,
  choose?: ChooseColumns,
): AsyncIterable<SourceRecord[], void> {
  const { store, file } = bytes;
  const inPlace = store.localPath(file.path);
  if (inPlace === undefined || !duckDbCanName(inPlace)) {
    return yield* within<string, SourceRecord[]>(withScratch, async function* (scratch) {
      const copy = join(scratch, 'input.parquet');
      await pipeline(bytes.read(), createWriteStream(copy));
      yield* readLocal(copy, choose);
    });
  }
  await checkVersion(bytes);
  yield* readLocal(inPlace, choose);
  await bytes.wholeHash();
  await checkVersion(bytes);
}

async function checkVersion({ store, file }: FileBytes): Promise<void> {
  const now = await store.stat(file.path);
  if (now?.version !== file.version) throw now ? fileChanged(file.path) : fileMissing(file.path);
}
