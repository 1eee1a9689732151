import type * as duckdb from '@duckdb/node-api';
import type { ColumnType } from '../../pipeline/column-type';
import type { ChooseFields } from '../format';
import { FileFault } from '../../reading/file-fault';
import {
  MAX_DECIMAL_DIGITS,
  MAX_DEPTH,
  MAX_FIELDS,
  MAX_PARQUET_LISTS,
  pastLimit,
  TOO_DEEP,
  TOO_WIDE,
} from '../../reading/limits';
import type { PatchedFile } from './patched-file';

/** A Parquet file that DuckDB has open. */
export interface OpenParquet extends Pick<PatchedFile, 'legacy'> {
  db: duckdb.DuckDBConnection;
  api: typeof duckdb;
  /** The file, as an argument of DuckDB's Parquet functions. */
  files: string;
  /** Its rows, for a FROM clause. */
  table: string;
}

export interface ChosenColumn {
  /** Its place in the file, from 0. */
  index: number;
  type: duckdb.DuckDBType;
  /** The places, among the file's column chunks, of its values that are within lists or maps. */
  repeatedLeaves: number[];
  /** For each of its leaves, whether its bytes are an INT96 timestamp. May be empty if none is. */
  int96Leaves: readonly boolean[];
}

interface SchemaNode {
  name: string;
  children: number;
  precision: number;
  repeated: boolean;
}

interface StoredColumn extends Pick<ChosenColumn, 'repeatedLeaves'> {
  name: string;
  digits: number;
  /** How deep its lists and maps are within each other. */
  lists: number;
}

/** DuckDB renames columns that differ only in case, and reads very wide decimals as doubles. */
async function storedColumns({ db, files }: OpenParquet): Promise<StoredColumn[]> {
  const sql = `SELECT name, coalesce(num_children, 0)::INT AS children, coalesce("precision", 0)::INT AS "precision",
    repetition_type = 'REPEATED' AS repeated FROM parquet_schema(${files})`;
  const nodes = (await db.runAndReadAll(sql)).getRowObjects() as unknown as SchemaNode[];
  const columns: StoredColumn[] = [];
  for (let at = 1, leaf = 0; at < nodes.length;) {
    const column: StoredColumn = { name: nodes[at]!.name, digits: 0, lists: 0, repeatedLeaves: [] };
    // For each node that is still to come, how many repeated ones it is within.
    for (const pending = [0]; pending.length > 0 && at < nodes.length; at++) {
      const { children, precision, repeated } = nodes[at]!;
      const within = pending.pop()! + (repeated ? 1 : 0);
      for (let left = Math.min(children, nodes.length); left > 0; left--) pending.push(within);
      if (children === 0 && within > 0) column.repeatedLeaves.push(leaf);
      if (children === 0) leaf++;
      column.lists = Math.max(column.lists, within);
      column.digits = Math.max(column.digits, precision);
    }
    columns.push(column);
  }
  return columns;
}

function depthOf(type: duckdb.DuckDBType, api: typeof duckdb): number {
  if (type instanceof api.DuckDBStructType)
    return 1 + type.entryTypes.reduce((most, entry) => Math.max(most, depthOf(entry, api)), 0);
  return type instanceof api.DuckDBListType || type instanceof api.DuckDBMapType
    ? 1 + depthOf(type.valueType, api)
    : 0;
}

/** The column type for a Parquet column's type, as DuckDB spells it. Undefined where its values must tell. */
function storedType(duckDbType: string): ColumnType | undefined {
  const [, precision, scale] = /^DECIMAL\((\d+), ?(\d+)\)$/.exec(duckDbType) ?? [];
  if (precision) return { kind: 'decimal', precision: Number(precision), scale: Number(scale) };
  if (duckDbType === 'UBIGINT') return { kind: 'decimal', precision: 20, scale: 0 };
  if (/^(?:U?TINYINT|U?SMALLINT|INTEGER)$/.test(duckDbType)) return { kind: 'int' };
  if (/^(?:UINTEGER|BIGINT)$/.test(duckDbType)) return { kind: 'bigint' };
  if (/^(?:FLOAT|DOUBLE)$/.test(duckDbType)) return { kind: 'double' };
  if (/^TIMESTAMP[A-Z_ ]*$/.test(duckDbType)) return { kind: 'timestamp' };
  return duckDbType === 'DATE'
    ? { kind: 'date' }
    : duckDbType === 'BOOLEAN'
      ? { kind: 'boolean' }
      : undefined;
}

/** The names of all of a file's columns, and those to read: by default all. Fails if they are past a limit. */
export async function chooseColumns(
  file: OpenParquet,
  choose?: ChooseFields,
): Promise<{ names: string[]; chosen: ChosenColumn[] }> {
  const stored = await storedColumns(file);
  if (stored.length > MAX_FIELDS) throw pastLimit(1, TOO_WIDE);
  const types = (await file.db.run(`SELECT * FROM ${file.table} LIMIT 0`)).columnTypes();
  // The record itself is the first level, as in JSON.
  if (types.some((type) => 1 + depthOf(type, file.api) > MAX_DEPTH)) throw pastLimit(1, TOO_DEEP);
  const names = stored.map(({ name }) => name);
  const int96LeavesAt = (at: number): boolean[] => file.legacy?.[at]?.int96Leaves ?? [];
  const typeAt = (at: number): ColumnType | undefined =>
    types[at]?.typeId === file.api.DuckDBTypeId.BLOB && int96LeavesAt(at)[0]
      ? { kind: 'timestamp' }
      : storedType(String(types[at]));
  const indexes = [
    ...new Set(choose?.(names.map((name, at) => ({ name, type: typeAt(at) }))) ?? names.keys()),
  ];
  const tooWide = choose && indexes.find((index) => stored[index]!.digits > MAX_DECIMAL_DIGITS);
  if (tooWide !== undefined) {
    const message = `its column ${names[tooWide]} has decimals past the limit of ${MAX_DECIMAL_DIGITS} digits.`;
    throw new FileFault('limit_exceeded', message, { remedy: 'Export that column as text.' });
  }
  const tooDeep = indexes.find((index) => stored[index]!.lists > MAX_PARQUET_LISTS);
  if (tooDeep !== undefined) {
    const message = `its column ${names[tooDeep]} has lists or maps nested deeper than the limit of ${MAX_PARQUET_LISTS} levels.`;
    throw new FileFault('limit_exceeded', message, { remedy: 'Export that column as JSON text.' });
  }
  const chosen = indexes.map((index) => ({
    index,
    type: types[index]!,
    repeatedLeaves: stored[index]!.repeatedLeaves,
    int96Leaves: int96LeavesAt(index),
  }));
  return { names, chosen };
}

/** A select list that names the chosen columns `c0`, `c1` and so on. */
export function chosenAs(chosen: readonly ChosenColumn[]): string[] {
  return chosen.map(({ index }, at) => `#${index + 1} AS c${at}`);
}
