import type { StoredFile, WriteStamp } from '../storage/store';

/** One version of a source: a file or, with `source.marker`, a folder. A source loads whole or not at all. */
export interface SourceVersion {
  path: string;
  /** The store's name for this state of the source. New metadata can change it, as a write does. */
  version: string;
  /** Microseconds since 1970. Sources are ordered by it, then by path. */
  arrivedAt: number;
  /** With `source.file_date`, once the source has its place: the date in its path, which orders it first. */
  fileDate?: number;
  /** Ledger entries of format 1 have neither size nor stamp. */
  size?: number;
  stamp?: WriteStamp;
  /** SHA-256 of the bytes, where they were read. */
  hash?: string;
  /** A person has asked for this version to take the place of all that its path has brought. */
  reload?: boolean;
  /** With `reload`: `arrivedAt` is the place that this very write had in the ledger. */
  keepsPlace?: boolean;
}

/** A source as the lake lists it. */
export interface LakeSource extends SourceVersion {
  size: number;
  /** In path order. */
  files: StoredFile[];
}

/**
 * - `loaded`: its rows went into the table.
 * - `superseded`: a later source had taken its place.
 * - `repeated`: the ledger had these bytes under another version, so no row changed.
 * - `unloaded`: a person took its path out of the table, and these bytes stay out.
 */
export type EntryStatus = 'loaded' | 'superseded' | 'repeated' | 'unloaded';

/** What a commit recorded of one version of one source. */
export interface LedgerEntry extends Omit<SourceVersion, 'reload' | 'keepsPlace'> {
  /** `dropped`: the entry is of a table that was dropped or rebuilt. It only keeps the source's place in the order. */
  status: EntryStatus | 'dropped';
  rowsLoaded: number;
  rowsRejected?: number;
  /** The rows that left the table, or were closed, because it deleted their key or lacked them. */
  rowsDeleted?: number;
  /** How many of its records `target.delete_when` marked. */
  deletions?: number;
  /** The batch that committed it, so that a commit whose reply was lost is recognised. */
  batchId: string;
  runId?: string;
  /** Of the pipeline that read it. */
  fingerprint?: string;
  /** The store's own time, where `arrivedAt` was raised to pass an entry from a wrong clock. */
  storeTime?: number;
  /** Its rows have `_file`. Entries of format 1 do not say. */
  lineage?: true;
}

export interface CommittedEntry extends LedgerEntry {
  /** Greater for a later commit. */
  turn: number;
  /** Milliseconds since 1970. */
  committedAt: number;
}

/** Names a committed entry. A ledger that lacks it has been restored from a backup, or rebuilt. */
export interface CommitProof extends Pick<LedgerEntry, 'path' | 'version' | 'batchId'> {
  rebuildId: string;
}

/** Leaves out whatever else the object has, such as a source's files. */
export function sourceVersionOf(source: SourceVersion): SourceVersion {
  const { path, version, arrivedAt, size, stamp, hash, reload, keepsPlace } = source;
  return { path, version, arrivedAt, size, stamp, hash, reload, keepsPlace };
}

/** The time of a source's records, where they have none of their own. */
export function timeOf({ fileDate, arrivedAt }: SourceVersion): number {
  return fileDate ?? arrivedAt;
}
