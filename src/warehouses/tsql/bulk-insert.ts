import type { DuckDBBlobValue, DuckDBConnection, DuckDBDataChunk } from '@duckdb/node-api';
import {
  BigInt as SqlBigInt,
  Bit,
  Float,
  Int,
  type IBulkOptions,
  type ISqlType,
  MAX,
  NVarChar,
  Table,
} from 'mssql';
import type { ColumnType, TypedColumn } from '../../pipeline/column-type';
import { localCopies, withScratch } from '../../storage/local-copies';
import type { Store } from '../../storage/store';
import type { CallOptions } from '../../support/call-options';
import { parquetRows, quoteName, withDuckDb } from '../../support/duckdb';
import { asLakeloadError } from '../../support/errors';
import type { Sql } from './connection';
import { quoteTable, type SqlTable } from './quote';
import { isSentAsText, rowTokens, type WireRows, type WireType, type WireValue } from './row-tokens';

/** How a value gets from the Parquet to the staging table. */
interface Carrier {
  /** The staging column's type. */
  nativeType: string;
  driverType: ISqlType | (() => ISqlType);
  wireType: WireType;
  /** DuckDB's expression for what the driver is given. */
  read?: (column: string) => string;
}

const asText = (column: string): string => `CAST(${column} AS VARCHAR)`;
const text = (length: number, read?: Carrier['read']): Carrier =>
  length > 4000
    ? { nativeType: 'nvarchar(max)', driverType: NVarChar(MAX), wireType: 'longText', read }
    : { nativeType: `nvarchar(${length})`, driverType: NVarChar(length), wireType: 'text', read };

/** The driver passes decimals through a double and cuts times to milliseconds, so those travel as text. */
export function carrierOf(type: ColumnType): Carrier {
  switch (type.kind) {
    case 'string':
      return text(type.length);
    case 'text':
      return text(Infinity);
    case 'boolean':
      return { nativeType: 'bit', driverType: Bit, wireType: 'bit' };
    case 'int':
      return { nativeType: 'int', driverType: Int, wireType: 'int' };
    case 'bigint':
      return {
        nativeType: 'bigint',
        driverType: SqlBigInt,
        wireType: 'bigint',
        read: (column) => `CAST(${column} AS BIGINT)`,
      };
    case 'double':
      return { nativeType: 'float', driverType: Float, wireType: 'float' };
    case 'decimal':
      return text(41, asText);
    case 'date':
      return text(10, asText);
    case 'timestamp':
      return text(26, (column) => `strftime(CAST(${column} AS TIMESTAMP), '%Y-%m-%dT%H:%M:%S.%f')`);
  }
}

/** The driver writes column names into its statement, so users' names stay out of it. */
export function bulkColumnName(place: number): string {
  return `c${place}`;
}

export interface ParquetLoad {
  table: SqlTable;
  columns: TypedColumn[];
  /** Paths in staging. */
  parquet: string[];
}

/** A query for `WireRows`: its columns, and then its texts. */
function selectWireRows(columns: readonly TypedColumn[], rows: string): string {
  const carriers = columns.map(({ type }) => carrierOf(type));
  const read = columns.map(
    ({ name }, n) => `${carriers[n]!.read?.(quoteName(name)) ?? quoteName(name)} AS v${n}`,
  );
  const values = carriers.map(({ wireType }, n) => (isSentAsText(wireType) ? `strlen(v${n})::INT` : `v${n}`));
  const texts = carriers.flatMap(({ wireType }, n) => (isSentAsText(wireType) ? `v${n}` : []));
  return `SELECT ${values.join()}, encode(concat(${["''", ...texts].join()})) FROM (SELECT ${read.join()} FROM ${rows})`;
}

function wireRowsOf(chunk: DuckDBDataChunk): WireRows {
  const columns = chunk.getColumns();
  const texts = (columns.pop() as DuckDBBlobValue[]).map(({ bytes }) => bytes);
  return { columns: columns as WireValue[][], texts };
}

/** Streams the files into the table, one on disk at a time. */
export async function bulkInsert(
  sql: Sql,
  staging: Store,
  load: ParquetLoad,
  options: CallOptions,
): Promise<void> {
  await withDuckDb(
    async (duckDb) => {
      for (const path of load.parquet) {
        await withScratch(async (dir) => {
          const rows = parquetRows(await localCopies(staging, [path], dir, options));
          await sendRows(sql, load, duckDb, selectWireRows(load.columns, rows));
        });
      }
    },
    // The driver is the slower end, and more threads would only buffer more rows.
    { config: { threads: '1' } },
  );
}

async function sendRows(
  sql: Sql,
  load: ParquetLoad,
  duckDb: DuckDBConnection,
  select: string,
): Promise<void> {
  const result = await duckDb.stream(select);
  let chunk = await result.fetchChunk();
  // The driver sends no column metadata when there is no row, which the server refuses.
  if (!chunk?.rowCount) return;

  let readFailure: unknown;
  const types = load.columns.map(({ type }) => carrierOf(type).wireType);
  async function* blocks(): AsyncIterable<Buffer> {
    try {
      for (; chunk?.rowCount; chunk = await result.fetchChunk()) yield* rowTokens(types, wireRowsOf(chunk));
    } catch (error) {
      readFailure = error;
    }
  }
  const table = new Table(quoteTable(load.table));
  load.columns.forEach(({ type }, n) =>
    table.columns.add(bulkColumnName(n), carrierOf(type).driverType, { nullable: true }),
  );
  // mssql hands `rows` to tedious as it is, which streams any iterable. See `sendRowsAsTokens`.
  table.rows = blocks() as unknown as Table['rows'];
  // The type declarations call this option `tableLock`, which the driver would ignore.
  const options = { lockTable: true } as IBulkOptions;
  await sql.send((request) => request.bulk(table, options));
  if (readFailure !== undefined) throw asLakeloadError(readFailure);
}
