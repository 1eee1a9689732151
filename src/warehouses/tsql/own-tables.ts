import { ADDED_ENTRY_COLUMNS, ADDED_RECORD_COLUMNS, LEDGER_FORMAT } from '../../ledger/migrations';
import type { ColumnType } from '../../pipeline/column-type';
import type { TableName } from '../../pipeline/pipeline';
import { sha256 } from '../../support/ids';
import { SOURCE } from '../../ledger/own-columns';
import { widestType } from './column-types';
import type { Sql } from './connection';
import type { TsqlDialect } from './dialect';
import { objectId, quoteName, quoteTable, quoteText, type SqlTable } from './quote';
import { refusedWith } from './sql-errors';

/** Holds the ledgers, the locks and the staging tables. */
export const OWN_SCHEMA = 'lakeload';
/** Not the user's own default, which would make one name mean different tables to different logins. */
export const DEFAULT_SCHEMA = 'dbo';

/** Locks and write conflicts are per table on the two warehouses, so each target has its own pair. */
export interface OwnTables {
  id: string;
  target: SqlTable;
  /** One row: the revision and definition. Updating it is taking the target's lock. */
  lock: SqlTable;
  ledger: SqlTable;
}

export function ownTablesOf(sql: Sql, table: TableName): OwnTables {
  const target = { schema: table.schema ?? DEFAULT_SCHEMA, name: table.name };
  const identity = sql.ignoresCase ? quoteTable(target).toLowerCase() : quoteTable(target);
  const id = sha256(identity).slice(0, 16);
  const suffix = `${target.name.toLowerCase().replace(/\W/g, '_').slice(0, 40)}_${id}`;
  return {
    id,
    target,
    lock: { schema: OWN_SCHEMA, name: `lock_${suffix}` },
    ledger: { schema: OWN_SCHEMA, name: `ledger_${suffix}` },
  };
}

/** The columns that hold a `LedgerEntry`, with their types. */
export function entryColumns(dialect: TsqlDialect): Record<string, string> {
  const text = (length: number): string => widestType(dialect, { kind: 'string', length });
  return {
    source_no: 'int',
    path: widestType(dialect, SOURCE.type),
    path_hash: 'varchar(32)',
    version: text(1024),
    arrived_at: 'bigint',
    status: 'varchar(16)',
    content_hash: text(128),
    rows_loaded: 'bigint',
    batch_id: text(400),
    ...Object.fromEntries(ADDED_ENTRY_COLUMNS.map(({ name, type }) => [name, widestType(dialect, type)])),
  };
}

/** Short enough to index, and no collation takes two of them for one. */
export function pathHash(path: string): string {
  return sha256(path).slice(0, 32);
}

export function createOwnTable(dialect: TsqlDialect, table: SqlTable, columns: [string, string][]): string {
  const list = columns.map(([name, type]) => `${quoteName(name)} ${type} NULL`).join(', ');
  return `CREATE TABLE ${quoteTable(table)} (${list})${dialect.ownTableOptions};`;
}

export function createSchema(name: string): string {
  return `IF SCHEMA_ID(${quoteText(name)}) IS NULL EXEC(${quoteText(`CREATE SCHEMA ${quoteName(name)}`)});`;
}

/** An object or a column of that name is already there. */
const ALREADY_THERE = [1913, 2705, 2714];

/** Runs a statement that first looks whether it is needed. Two sessions can both find that it is. */
export async function runGuarded(sql: Sql, statement: string): Promise<void> {
  try {
    await sql.run(statement);
  } catch (error) {
    if (!refusedWith(error, ALREADY_THERE)) throw error;
    await sql.run(statement);
  }
}

export function addColumn(
  table: SqlTable,
  { name, nativeType }: { name: string; nativeType: string },
): string {
  const look = `SELECT 1 FROM sys.columns WHERE object_id = ${objectId(table)} AND name = ${quoteText(name)}`;
  return `IF NOT EXISTS (${look}) ALTER TABLE ${quoteTable(table)} ADD ${quoteName(name)} ${nativeType} NULL;`;
}

/**
 * Makes the two tables, or adds the columns that an earlier format lacks. Synapse allows no DDL in a transaction,
 * so each statement commits alone. The lock comes last: where it has the present format, so has the ledger.
 */
export async function migrateOwnTables(sql: Sql, own: OwnTables): Promise<void> {
  await runGuarded(sql, createSchema(OWN_SCHEMA));
  const { dialect } = sql;
  for (const [table, create, added] of [
    [own.ledger, createLedger(dialect, own), ADDED_ENTRY_COLUMNS],
    [own.lock, createLock(dialect, own), ADDED_RECORD_COLUMNS],
  ] as const) {
    // SELECT INTO would otherwise commit the table first and its row after.
    const whole = dialect.name === 'azure-sql' ? `BEGIN TRANSACTION; ${create} COMMIT TRANSACTION;` : create;
    await runGuarded(sql, `${dialect.preamble}IF ${objectId(table)} IS NULL BEGIN ${whole} END;`);
    const [found] = await sql.run(`SELECT name FROM sys.columns WHERE object_id = ${objectId(table)};`);
    for (const { name, type } of added) {
      if (!found!.some((column) => column.name === name))
        await runGuarded(sql, addColumn(table, { name, nativeType: widestType(dialect, type) }));
    }
  }
}

function createLedger(dialect: TsqlDialect, { ledger }: OwnTables): string {
  const columns = { turn: 'bigint', ...entryColumns(dialect), committed_at: 'datetime2(6)' };
  const table = createOwnTable(dialect, ledger, Object.entries(columns));
  if (dialect.name !== 'azure-sql') return table;
  const name = quoteTable(ledger);
  const indexes = Object.entries({ by_path: 'path_hash', by_arrival: 'arrived_at', by_turn: 'turn' });
  return [table, ...indexes.map(([index, column]) => `CREATE INDEX ${index} ON ${name} (${column});`)].join(
    ' ',
  );
}

/** The table and its one row are made in one statement, so that there is never none or two. */
function createLock(dialect: TsqlDialect, { lock, target }: OwnTables): string {
  const text = (value: string, type: ColumnType): string =>
    `CAST(${quoteText(value)} AS ${widestType(dialect, type)})`;
  const added = ADDED_RECORD_COLUMNS.map(
    ({ name, type }) => `CAST(NULL AS ${widestType(dialect, type)}) AS ${name}`,
  );
  const select = `SELECT CAST(${LEDGER_FORMAT} AS int) AS format_version, CAST(0 AS bigint) AS turn,
  ${text(quoteTable(target), { kind: 'string', length: 520 })} AS table_name, CAST('' AS varchar(32)) AS revision,
  ${text('', { kind: 'text' })} AS definition, ${text('', { kind: 'text' })} AS layout,
  CAST('' AS varchar(128)) AS pending_swap, ${added.join(', ')}`;
  return dialect.name === 'azure-sql'
    ? `${select} INTO ${quoteTable(lock)};`
    : `CREATE TABLE ${quoteTable(lock)}${dialect.ownTableOptions} AS ${select};`;
}

export function takeLock({ lock }: OwnTables): string {
  return `UPDATE ${quoteTable(lock)} SET turn = turn + 1;`;
}
