import type { TypedColumn } from '../pipeline/column-type';
import type { WriteStamp } from '../storage/store';
import type { LedgerEntry } from './entry';

/**
 * A migration only adds columns that allow NULL, and a reader takes a missing column for NULL. So every state on
 * the way is a valid ledger, and a migration can be repeated, killed, or run beside a load. A commit adds the
 * columns that are missing, and stamps the format in its own transaction. Nothing else migrates.
 */
export const LEDGER_FORMAT = 2;

const BIGINT = { kind: 'bigint' } as const;
const string = (length: number): TypedColumn['type'] => ({ kind: 'string', length });

/** The columns of an entry that format 1 lacks. */
export const ADDED_ENTRY_COLUMNS = [
  { name: 'size_bytes', type: BIGINT },
  { name: 'write_stamp', type: string(400) },
  { name: 'store_time', type: BIGINT },
  { name: 'run_id', type: string(64) },
  { name: 'fingerprint', type: string(64) },
  { name: 'file_date', type: BIGINT },
  { name: 'rows_deleted', type: BIGINT },
  { name: 'deletions', type: BIGINT },
  { name: 'rows_rejected', type: BIGINT },
  { name: 'lineage', type: BIGINT },
] as const satisfies TypedColumn[];

/** The columns of a table's record that format 1 lacks. */
export const ADDED_RECORD_COLUMNS = [
  { name: 'rebuild_id', type: string(64) },
  // Set while the pipeline's `after` has yet to run: see pending-sql.ts.
  { name: 'pending_sql', type: { kind: 'text' } },
] as const satisfies TypedColumn[];

type AddedValues = Record<(typeof ADDED_ENTRY_COLUMNS)[number]['name'], string | number | null>;

export function toAddedValues(entry: LedgerEntry): AddedValues {
  const { size, stamp, storeTime, runId, fingerprint } = entry;
  return {
    size_bytes: size ?? null,
    write_stamp: stamp ? JSON.stringify(stamp) : null,
    store_time: storeTime ?? null,
    run_id: runId ?? null,
    fingerprint: fingerprint ?? null,
    file_date: entry.fileDate ?? null,
    rows_deleted: entry.rowsDeleted ?? null,
    deletions: entry.deletions ?? null,
    rows_rejected: entry.rowsRejected ?? null,
    lineage: entry.lineage ? 1 : null,
  };
}

/** Takes a row of a ledger in any format. A driver may give a `bigint` as text. */
export function fromAddedValues(row: Partial<AddedValues>): Partial<LedgerEntry> {
  const read = <T>(value: string | number | null = null, convert: (text: string) => T): T | undefined =>
    value === null ? undefined : convert(String(value));
  return {
    size: read(row.size_bytes, Number),
    stamp: read(row.write_stamp, (text) => JSON.parse(text) as WriteStamp),
    storeTime: read(row.store_time, Number),
    runId: read(row.run_id, String),
    fingerprint: read(row.fingerprint, String),
    fileDate: read(row.file_date, Number),
    rowsDeleted: read(row.rows_deleted, Number),
    deletions: read(row.deletions, Number),
    rowsRejected: read(row.rows_rejected, Number),
    lineage: read(row.lineage, () => true as const),
  };
}
