import type { CommittedEntry, LedgerEntry } from '../../ledger/entry';
import { LEDGER_FORMAT, fromAddedValues } from '../../ledger/migrations';
import type { CommitRange, LedgerFilter } from '../../ledger/session';
import { LakeloadError } from '../../support/errors';
import { checkFormatVersion } from '../../support/format-version';
import type { SqlRow, Sql } from './connection';
import { type ExistingColumn, readColumns, selectColumns } from './existing-columns';
import { type OwnTables, pathHash, takeLock } from './own-tables';
import { inChunks, objectId, quoteAscii, quoteTable, quoteText } from './quote';
import { SqlRefusal } from './sql-errors';
import { finishSwap, swapFault } from './swap';

export interface LockRow {
  format_version: number;
  /** Empty until the first commit. */
  revision: string;
  definition: string;
  /** The distribution and index that the table was made with. */
  layout: string;
  pending_swap: string;
  rebuild_id?: string | null;
  pending_sql?: string | null;
}

export interface TableReading {
  columns?: ExistingColumn[];
  /** Undefined until lakeload's own tables are made. */
  lock?: LockRow;
  entries: CommittedEntry[];
}

const HASHES_PER_SELECT = 1000;
/** With more paths than this, reading the whole ledger is the lesser work. */
const MOST_PATHS = 10_000;
const MOST_TRIES = 20;

/** The table and its ledger as of one committed revision. */
export async function readTable(
  sql: Sql,
  own: OwnTables,
  filter: LedgerFilter | CommitRange | 'no entries',
): Promise<TableReading> {
  const { dialect } = sql;
  const [first, found] = await sql.run(
    `${dialect.preamble}${selectColumns(own.target)}\nSELECT ${objectId(own.lock)} AS id;`,
  );
  if (found![0]!.id === null) return { columns: readColumns(dialect, own.target, first!), entries: [] };

  const selects = [
    `SELECT * FROM ${quoteTable(own.lock)};`,
    selectColumns(own.target),
    ...(filter === 'no entries' ? [] : selectEntries(own, filter)),
    `SELECT revision FROM ${quoteTable(own.lock)};`,
  ].join('\n');
  const batch = dialect.readsUncommitted
    ? `BEGIN TRANSACTION;\n${takeLock(own)}\n${selects}\nCOMMIT TRANSACTION;`
    : dialect.preamble + selects;

  for (let tries = 1; tries <= MOST_TRIES; tries++) {
    const [locks, columns, ...entries] = await sql.run(batch);
    const lock = checkLock(own, locks!);
    if (lock.pending_swap !== '') {
      await sql.run(finishSwap(dialect, own, lock.pending_swap)).catch((error: unknown) => {
        // Another session may be renaming the same tables.
        if (!(error instanceof SqlRefusal)) throw error;
        if (tries > 2) throw swapFault(error, own, lock.pending_swap);
      });
    } else if (entries.pop()![0]?.revision === lock.revision) {
      // A revision never comes back, so nothing was committed between the first SELECT and the last.
      return {
        columns: readColumns(dialect, own.target, columns!),
        lock,
        entries: toEntries(entries.flat()),
      };
    }
  }
  throw new LakeloadError('warehouse_busy', `${quoteTable(own.target)} changed each time that it was read.`, {
    kind: 'transient',
  });
}

function checkLock(own: OwnTables, rows: SqlRow[]): LockRow {
  const name = quoteTable(own.lock);
  for (const row of rows)
    checkFormatVersion(`The ledger in ${name}`, Number(row.format_version), LEDGER_FORMAT);
  if (rows.length === 1) return rows[0] as unknown as LockRow;
  throw new LakeloadError('ledger_damaged', `${name} has ${rows.length} rows, and must have one.`, {
    kind: 'usage',
    remedy: `Drop ${name}, then run with --full-refresh.`,
  });
}

function selectEntries(own: OwnTables, filter: LedgerFilter | CommitRange): string[] {
  const ledger = quoteTable(own.ledger);
  if ('afterTurn' in filter) {
    const later = `FROM ${ledger} WHERE turn > ${filter.afterTurn}`;
    const first = `SELECT TOP ${filter.most} turn ${later} ORDER BY turn`;
    return [`SELECT * ${later} AND turn <= (SELECT MAX(turn) FROM (${first}) AS t);`];
  }
  const { paths, hashes: contents = [] } = filter;
  if (paths === undefined || paths.length > MOST_PATHS) return [`SELECT * FROM ${ledger};`];
  const hashes = paths.map((path) => quoteAscii(pathHash(path)));
  return [
    `arrived_at >= (SELECT COALESCE(MAX(arrived_at), 0) FROM ${ledger} WHERE status = 'loaded')`,
    ...inChunks(hashes, HASHES_PER_SELECT).map((chunk) => `path_hash IN (${chunk.join(', ')})`),
    ...inChunks(contents.map(quoteText), HASHES_PER_SELECT).map(
      (chunk) =>
        `EXISTS (SELECT 1 FROM ${ledger} AS same WHERE same.path_hash = ${ledger}.path_hash AND same.content_hash IN (${chunk.join(', ')}))`,
    ),
  ].map((condition) => `SELECT * FROM ${ledger} WHERE ${condition};`);
}

/** In the order of their commits. An entry that two SELECTs found comes once. */
function toEntries(rows: SqlRow[]): CommittedEntry[] {
  const order = (a: SqlRow, b: SqlRow): number =>
    Number(a.turn) - Number(b.turn) || Number(a.source_no) - Number(b.source_no);
  return rows
    .sort(order)
    .filter((row, n) => n === 0 || order(rows[n - 1]!, row) !== 0)
    .map((row) => ({
      path: row.path as string,
      version: row.version as string,
      arrivedAt: Number(row.arrived_at),
      status: row.status as LedgerEntry['status'],
      ...(row.content_hash === null ? {} : { hash: row.content_hash as string }),
      rowsLoaded: Number(row.rows_loaded),
      batchId: row.batch_id as string,
      ...fromAddedValues(row),
      turn: Number(row.turn),
      committedAt: (row.committed_at as Date).getTime(),
    }));
}
