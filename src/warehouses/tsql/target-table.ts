import type { ColumnType, TypedColumn } from '../../pipeline/column-type';
import { findColumn } from '../../ledger/table-fit';
import type { Commit, TableSpec } from '../../ledger/session';
import { newColumn } from './column-types';
import type { TsqlDialect } from './dialect';
import type { ExistingColumn } from './existing-columns';
import { quoteName, quoteTable, type SqlTable } from './quote';
import type { TableReading } from './read-table';

/** A column that a commit fills. */
export interface FilledColumn extends TypedColumn {
  /** The type that lakeload would give it. */
  nativeType: string;
  /** The table's column, where it has one and is not recreated. Its spelling may differ in case. */
  existing?: ExistingColumn;
  /** It is one of the commit's `ownColumns`. */
  isOwn?: boolean;
}

const DEFAULT_LAYOUT = ' WITH (DISTRIBUTION = ROUND_ROBIN, CLUSTERED COLUMNSTORE INDEX)';
const MOST_INDEX_KEY_BYTES = 1700;
const MOST_INDEX_COLUMNS = 16;

export function filledColumns(
  dialect: TsqlDialect,
  { columns, ownColumns, target }: Commit,
  existing: readonly ExistingColumn[] = [],
): FilledColumn[] {
  return [...columns, ...ownColumns].map(({ name, type }, n) => ({
    name,
    type,
    isOwn: n >= columns.length,
    nativeType: newColumn(dialect, type, target).nativeType,
    existing: findColumn(existing, name),
  }));
}

export function nameInTable(column: FilledColumn): string {
  return quoteName(column.existing?.name ?? column.name);
}

/** `others` are further columns, by their names in the table. */
export function insertInto(table: SqlTable, columns: readonly FilledColumn[], others: string[] = []): string {
  return `INSERT INTO ${quoteTable(table)} (${[...columns.map(nameInTable), ...others.map(quoteName)].join(', ')})`;
}

/** How Synapse spreads and stores the table. The other engines have no such clause. */
export function layoutOf(dialect: TsqlDialect, { distribution, index }: TableSpec): string {
  if (dialect.name !== 'synapse') return '';
  const spread =
    distribution?.kind === 'hash'
      ? `HASH(${quoteName(distribution.column)})`
      : (distribution?.kind ?? 'round_robin').toUpperCase();
  const store =
    index?.kind === 'clustered'
      ? `CLUSTERED INDEX (${index.columns.map(quoteName).join(', ')})`
      : index?.kind === 'heap'
        ? 'HEAP'
        : 'CLUSTERED COLUMNSTORE INDEX';
  return ` WITH (DISTRIBUTION = ${spread}, ${store})`;
}

/** True if recreating the table would change nothing but its rows, so that it can keep its grants and indexes. */
export function hasShape(dialect: TsqlDialect, commit: Commit, table: TableReading): boolean {
  const wanted = filledColumns(dialect, commit);
  const layout = layoutOf(dialect, commit.target);
  return (
    (layout === '' || layout === (table.lock?.layout || DEFAULT_LAYOUT)) &&
    table.columns?.length === wanted.length &&
    table.columns.every(
      ({ name, nativeType, limits }, n) =>
        name === wanted[n]!.name && nativeType === wanted[n]!.nativeType && !limits.notNull,
    )
  );
}

export function createTable(dialect: TsqlDialect, table: SqlTable, commit: Commit): string {
  const columns = filledColumns(dialect, commit);
  const list = columns.map(({ name, nativeType }) => `${quoteName(name)} ${nativeType} NULL`).join(', ');
  const create = `CREATE TABLE ${quoteTable(table)} (${list})${layoutOf(dialect, commit.target)};`;
  const key = commit.target.key.map((name) => findColumn(columns, name)!);
  return [create, ...indexByKey(dialect, table, key)].join(' ');
}

export const KEY_INDEX = 'lakeload_key';

/** Not unique: to the collation, `ab` and `AB` are one key. */
export function indexByKey(dialect: TsqlDialect, table: SqlTable, key: readonly TypedColumn[]): string[] {
  const keyBytes = key.reduce((sum, { type }) => sum + mostBytes(type), 0);
  const indexable = key.length > 0 && key.length <= MOST_INDEX_COLUMNS && keyBytes <= MOST_INDEX_KEY_BYTES;
  const names = key.map(({ name }) => quoteName(name)).join(', ');
  return dialect.name === 'azure-sql' && indexable
    ? [`CREATE INDEX ${KEY_INDEX} ON ${quoteTable(table)} (${names});`]
    : [];
}

function mostBytes(type: ColumnType): number {
  return type.kind === 'text' ? Infinity : type.kind === 'string' ? 2 * type.length : 17;
}
