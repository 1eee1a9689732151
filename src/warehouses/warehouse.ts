import type { LedgerSession, TableSpec } from '../ledger/session';
import type { ColumnLimits, ColumnType } from '../pipeline/column-type';
import type { SqlLanguage, SqlScript, TableName } from '../pipeline/pipeline';
import type { CallOptions } from '../support/call-options';

export interface WarehouseTraits {
  timestamps: 'micros' | 'int96';
  /** The `nativeType` of the column that this warehouse would make for a type. */
  typeOfNewColumn(type: ColumnType, target: TableSpec): string;
  /** The limits of the column that this warehouse would make for a type. */
  limitsOfNewColumn(type: ColumnType, target: TableSpec): ColumnLimits;
}

export interface WarehouseSession extends LedgerSession {
  readonly traits: WarehouseTraits;
  /** Where a table's `Memory` is. */
  memoryTable(table: TableName, id: string): TableName;
  /** Hands over some columns of every row, a page at a time. */
  readColumns(
    table: TableName,
    names: string[],
    consume: (result: QueryResult) => Promise<void>,
  ): Promise<void>;
}

/** As JSON shows it: `bigint` and `decimal` as strings, dates and timestamps in ISO 8601. */
export type QueryValue = string | number | boolean | null | QueryValue[] | { [key: string]: QueryValue };

export interface QueryResult {
  columns: { name: string; numeric: boolean }[];
  rows: AsyncIterable<QueryValue[][]>;
}

export interface QueryOptions extends CallOptions {
  /** A hint that no more rows will be read, so that a large result need not be made. */
  mostRows?: number;
}

/** Holds its file or connection only for the length of a call. Its faults are `LakeloadError`s. */
export interface Warehouse {
  /** For messages. Holds no secret. */
  readonly location: string;
  readonly language: SqlLanguage;
  /** A hint that a commit will come. It returns at once, and never fails. */
  prepare?(): void;
  use<T>(work: (session: WarehouseSession) => Promise<T>, options?: CallOptions): Promise<T>;
  /** Runs a user's statement so that it can change nothing, and hands over its rows a page at a time. */
  query<T>(sql: string, consume: (result: QueryResult) => Promise<T>, options?: QueryOptions): Promise<T>;
  /** Runs a project's own SQL as it is written, in a session of its own. Its mistakes are a `ScriptFailed`. */
  runScript(script: SqlScript, options?: CallOptions): Promise<void>;
  /** Changes a table's `pendingSql`, if it is still `from`. The revision stays. */
  replacePendingSql(table: TableName, change: PendingSqlChange, options?: CallOptions): Promise<void>;
  /** Drops the tables of lakeload's own schema whose names pass the test, and whatever their ledgers have. */
  dropOwnTables(isDoomed: (name: string) => boolean): Promise<void>;
}

export interface PendingSqlChange {
  from: string;
  /** Undefined clears it. */
  to?: string;
}
