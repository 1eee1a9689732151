import type { CommittedEntry, LedgerEntry, SourceVersion } from '../../ledger/entry';
import {
  ADDED_ENTRY_COLUMNS,
  ADDED_RECORD_COLUMNS,
  LEDGER_FORMAT,
  fromAddedValues,
  toAddedValues,
} from '../../ledger/migrations';
import type { Commit, CommitRange, LedgerFilter, TableColumn, TableState } from '../../ledger/session';
import type { TypedColumn } from '../../pipeline/column-type';
import type { TableName } from '../../pipeline/pipeline';
import { quoteText } from '../../support/duckdb';
import { checkFormatVersion } from '../../support/format-version';
import type { PendingSqlChange } from '../warehouse';
import { capacityOf, sqlType } from './column-types';
import { type Database, tableId } from './database';

// All tables share these two. `turn` counts a table's commits, and is NULL in what format 1 wrote.
const TABLES = { schema: 'lakeload', name: 'tables' };
const LEDGER = { schema: 'lakeload', name: 'ledger' };
const TURN: TypedColumn = { name: 'turn', type: { kind: 'bigint' } };

const MOST_LISTED_PATHS = 50;

interface RecordRow {
  format_version: number;
  revision: string;
  definition: string;
  rebuild_id?: string | null;
  pending_sql?: string | null;
}

type EntryRow = Partial<ReturnType<typeof toAddedValues>> & {
  path: string;
  version: string;
  arrived_at: number;
  status: LedgerEntry['status'];
  hash: string | null;
  rows_loaded: number;
  batch_id: string;
  turn?: number | null;
  committed_at?: number;
};

const ENTRY_TYPES = {
  ...{ path: 'VARCHAR', version: 'VARCHAR', arrived_at: 'BIGINT', status: 'VARCHAR', hash: 'VARCHAR' },
  ...{ rows_loaded: 'BIGINT', batch_id: 'VARCHAR' },
  ...Object.fromEntries(ADDED_ENTRY_COLUMNS.map(({ name, type }) => [name, sqlType(type)])),
};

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
  // As JSON, so that the columns of any format can be read.
  const [found] = await db.rows<[string]>(
    `SELECT to_json(record) FROM ${db.table(TABLES)} AS record WHERE table_id = $1`,
    [tableId(table)],
  );
  if (!found) return { columns };
  const row = JSON.parse(found[0]) as RecordRow;
  checkFormatVersion('The ledger', row.format_version, LEDGER_FORMAT);
  const { revision, definition } = row;
  const pending = row.pending_sql ? { pendingSql: row.pending_sql } : {};
  return { columns, record: { revision, definition, rebuildId: row.rebuild_id ?? '', ...pending } };
}

export async function readEntries(
  db: Database,
  table: TableName,
  filter: LedgerFilter,
): Promise<LedgerEntry[]> {
  const mine = `SELECT * EXCLUDE (table_id) FROM ${db.table(LEDGER)} WHERE table_id = ${quoteText(tableId(table))}`;
  let wanted = mine;
  if (filter.paths) {
    const [newest] = await db.rows<[bigint | null]>(
      `SELECT max(arrived_at) FROM (${mine}) WHERE status = 'loaded'`,
    );
    const paths = [...filter.paths, ...(await pathsWithHashes(db, mine, filter.hashes))];
    // With constants, and with no OR, DuckDB skips most of a large ledger.
    const atPaths =
      paths.length <= MOST_LISTED_PATHS
        ? `path IN (${(paths.length > 0 ? paths : ['']).map(quoteText).join(', ')})`
        : `path IN (SELECT unnest(from_json(${quoteText(JSON.stringify(paths))}, '["VARCHAR"]')))`;
    const lastTime = `arrived_at = ${newest![0] ?? 0}`;
    wanted = `${mine} AND ${atPaths} UNION ALL ${mine} AND ${lastTime} AND NOT ${atPaths}`;
  }
  return (await selectEntries(db, wanted)).map(toEntry);
}

export async function readCommits(
  db: Database,
  table: TableName,
  { afterTurn, most }: CommitRange,
): Promise<CommittedEntry[]> {
  const hasTurns = (await describe(db, LEDGER)).some(({ name }) => name === TURN.name);
  const turn = hasTurns ? 'coalesce(turn, 0)' : '0';
  const later = `FROM ${db.table(LEDGER)} WHERE table_id = ${quoteText(tableId(table))} AND ${turn} > ${afterTurn}`;
  const last = `SELECT max(place) FROM (SELECT ${turn} AS place ${later} ORDER BY place LIMIT ${most})`;
  const rows = await selectEntries(
    db,
    `SELECT * EXCLUDE (table_id) REPLACE (epoch_ms(committed_at) AS committed_at) ${later} AND ${turn} <= (${last})`,
  );
  return rows.map((row) => ({ ...toEntry(row), turn: row.turn ?? 0, committedAt: row.committed_at! }));
}

/** In the order of their commits. */
async function selectEntries(db: Database, query: string): Promise<EntryRow[]> {
  // One JSON text crosses into JavaScript much faster than many rows do.
  const [found] = await db.rows<[string | null]>(
    `SELECT to_json(list(entry ORDER BY committed_at)) FROM (${query}) AS entry`,
  );
  return (JSON.parse(found![0] ?? '[]') as EntryRow[]).sort((a, b) => (a.turn ?? 0) - (b.turn ?? 0));
}

function toEntry(row: EntryRow): LedgerEntry {
  return {
    path: row.path,
    version: row.version,
    arrivedAt: row.arrived_at,
    status: row.status,
    hash: row.hash ?? undefined,
    rowsLoaded: row.rows_loaded,
    batchId: row.batch_id,
    ...fromAddedValues(row),
  };
}

async function pathsWithHashes(db: Database, entries: string, hashes: string[] = []): Promise<string[]> {
  if (hashes.length === 0) return [];
  const found = await db.rows<[string]>(
    `SELECT DISTINCT path FROM (${entries}) WHERE hash IN (SELECT unnest(from_json($1, '["VARCHAR"]')))`,
    [JSON.stringify(hashes)],
  );
  return found.flat();
}

export async function replacePendingSql(
  db: Database,
  table: TableName,
  { from, to = '' }: PendingSqlChange,
): Promise<void> {
  await db.run(
    `UPDATE ${db.table(TABLES)} SET pending_sql = nullif($3, '') WHERE table_id = $1 AND pending_sql = $2`,
    [tableId(table), from, to],
  );
}

export async function dropOwnTables(db: Database, isDoomed: (name: string) => boolean): Promise<void> {
  const { schema } = LEDGER;
  const ids = await db.tableIds();
  for (const id of ids) {
    const name = id.slice(schema.length + 1);
    if (!id.startsWith(`${schema}.`) || !isDoomed(name)) continue;
    // The table goes last, so that a drop which is cut short is found again.
    for (const shared of [LEDGER, TABLES].filter((table) => ids.has(tableId(table))))
      await db.run(`DELETE FROM ${db.table(shared)} WHERE table_id = $1`, [id]);
    await db.run(`DROP TABLE ${db.table({ schema, name })}`);
  }
}

export async function findUnrecorded(
  db: Database,
  table: TableName,
  sources: readonly SourceVersion[],
): Promise<number[]> {
  if (!(await db.tableIds()).has(tableId(LEDGER))) return [...sources.keys()];
  const [paths, versions] = [sources.map(({ path }) => path), sources.map(({ version }) => version)];
  const [found] = await db.rows<[string | null]>(
    `SELECT to_json(list(place - 1))
     FROM (SELECT unnest(paths) AS path, unnest(versions) AS version, generate_subscripts(paths, 1) AS place
           FROM (SELECT from_json($2, '["VARCHAR"]') AS paths, from_json($3, '["VARCHAR"]') AS versions))
     ANTI JOIN (FROM ${db.table(LEDGER)} WHERE table_id = $1 AND hash IS NOT NULL AND status <> 'dropped')
     USING (path, version)`,
    [tableId(table), JSON.stringify(paths), JSON.stringify(versions)],
  );
  return (JSON.parse(found![0] ?? '[]') as number[]).sort((a, b) => a - b);
}

/** Makes the ledger, or brings it to the present format. It runs in a commit's transaction, before any row changes. */
export async function migrateLedger(db: Database): Promise<void> {
  const [tables, ledger] = [db.table(TABLES), db.table(LEDGER)];
  const exists = (await db.tableIds()).has(tableId(TABLES));
  if (exists && (await describe(db, TABLES)).some(({ name }) => name === TURN.name)) return;
  const add = (table: string, columns: readonly TypedColumn[]): string =>
    columns
      .map(({ name, type }) => `ALTER TABLE ${table} ADD COLUMN IF NOT EXISTS ${name} ${sqlType(type)};`)
      .join('\n');
  // Every table is stamped, since a release that writes format 1 can write to none of them now.
  await db.run(`
    CREATE SCHEMA IF NOT EXISTS ${db.schema(TABLES)};
    CREATE TABLE IF NOT EXISTS ${tables} (
      table_id VARCHAR NOT NULL, format_version INTEGER NOT NULL, revision VARCHAR NOT NULL,
      definition VARCHAR NOT NULL);
    CREATE TABLE IF NOT EXISTS ${ledger} (
      table_id VARCHAR NOT NULL, path VARCHAR NOT NULL, version VARCHAR NOT NULL, arrived_at BIGINT NOT NULL,
      status VARCHAR NOT NULL, hash VARCHAR, rows_loaded BIGINT NOT NULL, batch_id VARCHAR NOT NULL,
      committed_at TIMESTAMP NOT NULL);
    ${add(ledger, [TURN, ...ADDED_ENTRY_COLUMNS])}
    ${add(tables, [TURN, ...ADDED_RECORD_COLUMNS])}
    UPDATE ${tables} SET format_version = ${LEDGER_FORMAT} WHERE format_version < ${LEDGER_FORMAT}`);
}

/** Records a commit, within its transaction. */
export async function writeLedger(db: Database, commit: Commit, entries: LedgerEntry[]): Promise<void> {
  const id = tableId(commit.target.table);
  const [tables, ledger] = [db.table(TABLES), db.table(LEDGER)];
  const { revision, definition, rebuildId, pendingSql } = commit.record;
  await db.run(
    commit.expectedRevision === undefined
      ? `INSERT INTO ${tables} (table_id, format_version, revision, definition, rebuild_id, turn)
         VALUES ($1, ${LEDGER_FORMAT}, $2, $3, $4, 1)`
      : `UPDATE ${tables} SET format_version = ${LEDGER_FORMAT}, revision = $2, definition = $3, rebuild_id = $4,
         turn = coalesce(turn, 0) + 1 WHERE table_id = $1`,
    [id, revision, definition, rebuildId],
  );
  if (pendingSql) await db.run(`UPDATE ${tables} SET pending_sql = $2 WHERE table_id = $1`, [id, pendingSql]);
  const rows = entries.map((entry): EntryRow => {
    const { path, version, status, hash = null } = entry;
    const numbers = { arrived_at: entry.arrivedAt, rows_loaded: entry.rowsLoaded };
    return { path, version, status, hash, batch_id: entry.batchId, ...numbers, ...toAddedValues(entry) };
  });
  const incoming = `(SELECT unnest(from_json($2, '${JSON.stringify([ENTRY_TYPES])}')) AS entry)`;
  const values = [id, JSON.stringify(rows)];
  const withdrawn = commit.sources.filter(({ withdraws }) => withdraws).map(({ entry }) => entry.path);
  if (withdrawn.length > 0) {
    await db.run(
      `DELETE FROM ${ledger} WHERE table_id = $1 AND path IN (SELECT unnest(from_json($2, '["VARCHAR"]')))`,
      [id, JSON.stringify(withdrawn)],
    );
  }
  if (commit.rebuild) {
    await db.run(
      `DELETE FROM ${ledger} USING ${incoming} WHERE table_id = $1 AND path = entry.path AND version = entry.version`,
      values,
    );
    await db.run(`UPDATE ${ledger} SET status = 'dropped' WHERE table_id = $1 AND status <> 'unloaded'`, [
      id,
    ]);
  }
  await db.run(
    `INSERT INTO ${ledger} BY NAME
     SELECT table_id, turn, epoch_ms(${Date.now()}) AS committed_at, unnest(entry)
     FROM ${tables}, ${incoming} WHERE table_id = $1`,
    values,
  );
}
