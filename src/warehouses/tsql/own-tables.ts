import type { ColumnType } from '../../pipeline/column-type';
import type { TableName } from '../../pipeline/pipeline';
import { sha256 } from '../../support/ids';
import { SOURCE } from '../own-columns';
import { widestType } from './column-types';
import type { Sql } from './connection';
import type { TsqlDialect } from './dialect';
import { objectId, quoteName, quoteTable, quoteText, type SqlTable } from './quote';
import { refusedWith } from './sql-errors';

/** Holds the ledgers, the locks and the staging tables. */
export const OWN_SCHEMA = 'lakeload';
/** Not the user's own default, which would make one name mean different tables to different logins. */
export const DEFAULT_SCHEMA = 'dbo';
export const FORMAT_VERSION = 1;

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

/** The lock comes last, so that where it exists the ledger does too. */
export async function createOwnTables(sql: Sql, own: OwnTables): Promise<void> {
  await runGuarded(sql, createSchema(OWN_SCHEMA));
  const { dialect } = sql;
  for (const [table, create] of [
    [own.ledger, createLedger(dialect, own)],
    [own.lock, createLock(dialect, own)],
  ] as const) {
    // SELECT INTO would otherwise commit the table first and its row after.
    const whole = dialect.name === 'azure-sql' ? `BEGIN TRANSACTION; ${create} COMMIT TRANSACTION;` : create;
    await runGuarded(sql, `${dialect.preamble}IF ${objectId(table)} IS NULL BEGIN ${whole} END;`);
  }
}

function createLedger(dialect: TsqlDialect, { ledger }: OwnTables): string {
  const columns = { turn: 'bigint', ...entryColumns(dialect), committed_at: 'datetime2(6)' };
  const table = createOwnTable(dialect, ledger, Object.entries(columns));
  if (dialect.name !== 'azure-sql') return table;
  const name = quoteTable(ledger);
  return `${table} CREATE INDEX by_path ON ${name} (path_hash); CREATE INDEX by_arrival ON ${name} (arrived_at);`;
}

/** The table and its one row are made in one statement, so that there is never none or two. */
function createLock(dialect: TsqlDialect, { lock, target }: OwnTables): string {
  const text = (value: string, type: ColumnType): string =>
    `CAST(${quoteText(value)} AS ${widestType(dialect, type)})`;
  const select = `SELECT CAST(${FORMAT_VERSION} AS int) AS format_version, CAST(0 AS bigint) AS turn,
  ${text(quoteTable(target), { kind: 'string', length: 520 })} AS table_name, CAST('' AS varchar(32)) AS revision,
  ${text('', { kind: 'text' })} AS definition, ${text('', { kind: 'text' })} AS layout,
  CAST('' AS varchar(128)) AS pending_swap`;
  return dialect.name === 'azure-sql'
    ? `${select} INTO ${quoteTable(lock)};`
    : `CREATE TABLE ${quoteTable(lock)}${dialect.ownTableOptions} AS ${select};`;
}

export function takeLock({ lock }: OwnTables): string {
  return `UPDATE ${quoteTable(lock)} SET turn = turn + 1;`;
}
