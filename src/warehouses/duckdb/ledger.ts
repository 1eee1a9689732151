import type { TableName } from '../../pipeline/pipeline';
import { checkFormatVersion } from '../../support/format-version';
import type { Commit, LedgerEntry, LedgerFilter, TableColumn, TableState } from '../warehouse';
import { capacityOf } from './column-types';
import { type Database, tableId } from './database';

const LEDGER_FORMAT = 1;
const TABLES = { schema: 'lakeload', name: 'tables' };
const LEDGER = { schema: 'lakeload', name: 'ledger' };

async function describe(db: Database, table: TableName): Promise<TableColumn[]> {
  type Described = [name: string, type: string, nullable: string, key: unknown, fallback: string | null];
  const rows = await db.rows<Described>(`DESCRIBE ${db.table(table)}`);
  return rows.map(([name, nativeType, nullable, , fallback]) => {
    const { accepts, limits } = capacityOf(nativeType);
    const notNull = nullable === 'NO';
    return {
      name,
      nativeType,
      accepts,
      limits: notNull ? { ...limits, notNull } : limits,
      needsValue: notNull && fallback === null,
    };
  });
}

/** The table's columns and record, without its ledger entries. */
export async function inspectTable(db: Database, table: TableName): Promise<Omit<TableState, 'entries'>> {
  const ids = await db.tableIds();
  const columns = ids.has(tableId(table)) ? await describe(db, table) : undefined;
  if (!ids.has(tableId(TABLES))) return { columns };
  const [row] = await db.rows<[number, string, string]>(
    `SELECT format_version, revision, definition FROM ${db.table(TABLES)} WHERE table_id = $1`,
    [tableId(table)],
  );
  if (!row) return { columns };
  checkFormatVersion('The ledger', row[0], LEDGER_FORMAT);
  return { columns, record: { revision: row[1], definition: row[2] } };
}

export async function readEntries(
  db: Database,
  table: TableName,
  filter: LedgerFilter,
): Promise<LedgerEntry[]> {
  const mine = `FROM ${db.table(LEDGER)} WHERE table_id = $1`;
  const wanted = filter.paths
    ? `AND (path IN (SELECT unnest(from_json($2, '["VARCHAR"]')))
            OR arrived_at >= (SELECT coalesce(max(arrived_at), 0) ${mine} AND status = 'loaded'))`
    : '';
  // One JSON text crosses into JavaScript much faster than many rows do.
  const [row] = await db.rows<[string | null]>(
    `SELECT to_json(list({'path': path, 'version': version, 'arrivedAt': arrived_at, 'status': status,
                          'hash': hash, 'rowsLoaded': rows_loaded, 'batchId': batch_id})) ${mine} ${wanted}`,
    filter.paths ? [tableId(table), JSON.stringify(filter.paths)] : [tableId(table)],
  );
  const entries = JSON.parse(row![0] ?? '[]') as LedgerEntry[];
  for (const entry of entries) entry.hash ??= undefined;
  return entries;
}

/** Records a commit, within its transaction. */
export async function writeLedger(db: Database, commit: Commit, entries: LedgerEntry[]): Promise<void> {
  const id = tableId(commit.target.table);
  const [tables, ledger] = [db.table(TABLES), db.table(LEDGER)];
  if (commit.expectedRevision === undefined) {
    await db.run(`
      CREATE SCHEMA IF NOT EXISTS ${db.schema(TABLES)};
      CREATE TABLE IF NOT EXISTS ${tables} (
        table_id VARCHAR NOT NULL, format_version INTEGER NOT NULL, revision VARCHAR NOT NULL,
        definition VARCHAR NOT NULL);
      CREATE TABLE IF NOT EXISTS ${ledger} (
        table_id VARCHAR NOT NULL, path VARCHAR NOT NULL, version VARCHAR NOT NULL, arrived_at BIGINT NOT NULL,
        status VARCHAR NOT NULL, hash VARCHAR, rows_loaded BIGINT NOT NULL, batch_id VARCHAR NOT NULL,
        committed_at TIMESTAMP NOT NULL)`);
  } else {
    await db.run(`DELETE FROM ${tables} WHERE table_id = $1`, [id]);
  }
  if (commit.rebuild) await db.run(`DELETE FROM ${ledger} WHERE table_id = $1`, [id]);
  await db.run(`INSERT INTO ${tables} VALUES ($1, ${LEDGER_FORMAT}, $2, $3)`, [
    id,
    commit.revision,
    commit.definition,
  ]);
  await db.run(
    `INSERT INTO ${ledger}
     SELECT $1, e.path, e.version, e.arrivedAt, e.status, e.hash, e.rowsLoaded, e.batchId, now()::TIMESTAMP
     FROM (SELECT unnest(from_json($2, '[{"path": "VARCHAR", "version": "VARCHAR", "arrivedAt": "BIGINT",
       "status": "VARCHAR", "hash": "VARCHAR", "rowsLoaded": "BIGINT", "batchId": "VARCHAR"}]')) AS e)`,
    [id, JSON.stringify(entries)],
  );
}
