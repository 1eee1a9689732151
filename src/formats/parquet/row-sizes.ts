import type * as duckdb from '@duckdb/node-api';
import { FileFault } from '../../reading/file-fault';
import { MAX_RECORD_BYTES, pastLimit, SPLIT_THE_RECORD, TOO_LONG } from '../../reading/limits';
import type { ChosenColumn, OpenParquet } from './parquet-columns';

// A file's size and its footer say little of its rows: a dictionary holds a long value once, however many
// rows have it. So DuckDB measures the rows before any of them is fetched.

/** An item of a list takes at least a digit and a comma as JSON. */
const ITEM_BYTES = 2;
/** DuckDB is slow to plan lambdas within lambdas. What lies deeper is measured when it is converted. */
const DEEPEST_LIST = 4;

/** A balanced sum, since DuckDB limits the depth of an expression. */
function sumSql(terms: readonly (string | undefined)[]): string | undefined {
  const known = terms.filter((term) => term !== undefined);
  if (known.length < 2) return known[0];
  const half = known.length >> 1;
  return `(${sumSql(known.slice(0, half))} + ${sumSql(known.slice(half))})`;
}

function sizeSql(value: string, type: duckdb.DuckDBType, api: typeof duckdb, lists = 0): string | undefined {
  const ofItems = (list: string, itemType: duckdb.DuckDBType): string => {
    const item = lists < DEEPEST_LIST ? sizeSql(`item${lists}`, itemType, api, lists + 1) : undefined;
    const items = item && `list_sum(list_transform(${list}, lambda item${lists}: ${item}))::BIGINT`;
    return `coalesce(${sumSql([`${ITEM_BYTES} * len(${list})`, items])}, 0)`;
  };
  if (type.typeId === api.DuckDBTypeId.VARCHAR) return `coalesce(strlen(${value}::VARCHAR), 0)`;
  if (type.typeId === api.DuckDBTypeId.BLOB) return `coalesce(octet_length(${value}), 0)`;
  if (type instanceof api.DuckDBListType) return ofItems(value, type.valueType);
  if (type instanceof api.DuckDBMapType)
    return sumSql([
      ofItems(`map_keys(${value})`, type.keyType),
      ofItems(`map_values(${value})`, type.valueType),
    ]);
  if (!(type instanceof api.DuckDBStructType)) return undefined;
  return sumSql(
    type.entryTypes.map((entry, at) => sizeSql(`struct_extract_at(${value}, ${at + 1})`, entry, api, lists)),
  );
}

/** The footer counts the items of lists, so one that is far too long need not be unpacked. */
async function checkItemCounts({ db, files }: OpenParquet, columns: readonly ChosenColumn[]): Promise<void> {
  const leaves = columns.flatMap(({ repeatedLeaves }) => repeatedLeaves);
  if (leaves.length === 0) return;
  const groups = await db.runAndReadAll(`SELECT any_value(row_group_num_rows)::DOUBLE, max(num_values)::DOUBLE
    FROM parquet_metadata(${files}) WHERE column_id IN (${leaves.join()}) GROUP BY row_group_id ORDER BY row_group_id`);
  let line = 1;
  for (const [rows, items] of groups.getRows() as [number, number][]) {
    if (rows > 0 && ITEM_BYTES * items > rows * MAX_RECORD_BYTES) {
      if (rows === 1) throw pastLimit(line, TOO_LONG);
      const message = `a record on lines ${line} to ${line + rows - 1} ${TOO_LONG}.`;
      throw new FileFault('limit_exceeded', message, { remedy: SPLIT_THE_RECORD });
    }
    line += rows;
  }
}

export interface RowSizes {
  /** The least that a row's text can take, in bytes: an expression on `source`. */
  sql: string;
  largest: number;
  total: number;
}

/** See `RowSizes.sql`. Undefined if all columns are of a fixed size. */
export function rowSizeSql({ api }: OpenParquet, columns: readonly ChosenColumn[]): string | undefined {
  return sumSql(columns.map(({ type }, at) => sizeSql(`c${at}`, type, api)));
}

/**
 * Measures the strings and lists of each row, and fails if one is past the limit. `source` names the columns
 * `c0`, `c1` and so on. Undefined if all are of a fixed size.
 */
export async function measureRows(
  file: OpenParquet,
  source: string,
  columns: readonly ChosenColumn[],
): Promise<RowSizes | undefined> {
  const { db } = file;
  const sql = rowSizeSql(file, columns);
  if (sql === undefined) return undefined;
  await checkItemCounts(file, columns);
  const numbersFrom = async (query: string): Promise<number[]> =>
    (await db.runAndReadAll(query)).getRows()[0]!.map(Number);
  const [largest = 0, total = 0] = await numbersFrom(
    `SELECT max(size), sum(size) FROM (SELECT ${sql} AS size FROM ${source})`,
  );
  if (largest <= MAX_RECORD_BYTES) return { sql, largest, total };
  const sizes = `SELECT row_number() OVER () AS line, size FROM (SELECT ${sql} AS size FROM ${source})`;
  const [line] = await numbersFrom(`SELECT min(line) FROM (${sizes}) WHERE size > ${MAX_RECORD_BYTES}`);
  throw pastLimit(line!, TOO_LONG);
}
