import type { ColumnLimits, ColumnType, TypedColumn } from '../pipeline/column-type';
import type { TableName, Target } from '../pipeline/pipeline';
import type { CommittedEntry, LedgerEntry, SourceVersion } from './entry';

/** What the ledger needs of a warehouse: to read a table's state, and to apply a commit. It decides nothing. */
export interface LedgerSession {
  /** Changes no table, and shows only what is committed. */
  inspect(table: TableName, filter?: LedgerFilter): Promise<TableState>;
  /** As `inspect`, with the entries of the commits after a turn: whole commits, until there are `most` entries. */
  readCommits(table: TableName, range: CommitRange): Promise<TableState<CommittedEntry>>;
  commit(commit: Commit): Promise<CommitResult>;
  countRows(table: TableName, which?: RowFilter): Promise<number>;
  /**
   * A quicker way through a large ledger: the places in `sources` of those that
   * have no entry with a hash, other than a dropped one.
   */
  findUnrecorded?(table: TableName, sources: readonly SourceVersion[]): Promise<number[]>;
}

export interface LedgerFilter {
  /** Only these paths' entries are needed, and the `loaded` ones that arrived last. More do no harm. */
  paths?: string[];
  /** With `paths`: also the entries of every path that has had one of these hashes. */
  hashes?: string[];
}

/** The versions that are current, or the rows that have or lack a value in a column, spelled as the table has it. */
export type RowFilter = 'current' | { column: string; isNull: boolean };

export interface CommitRange {
  /** -1 for the first commit on. */
  afterTurn: number;
  most: number;
}

/** A table and its ledger, as of one revision. */
export interface TableState<Entry extends LedgerEntry = LedgerEntry> {
  /** Undefined where there is no such table. */
  columns?: TableColumn[];
  /** Undefined until the first commit. */
  record?: TableRecord;
  /** In the order of their commits. */
  entries: Entry[];
}

export interface TableColumn {
  name: string;
  /** The warehouse's own name for the type, for messages. */
  nativeType: string;
  /** The kinds that it stores unchanged, within `limits`. */
  accepts: ColumnType['kind'][];
  limits: ColumnLimits;
  /** An insert fails without it: NOT NULL, with no default. */
  needsValue: boolean;
}

/** The ledger's one row for a table. Every commit writes it. */
export interface TableRecord {
  /** 32 hex digits, never used before. */
  revision: string;
  /** See definition.ts. */
  definition: string;
  /** The plan that last rebuilt the table, or undid a load. Empty if none has. */
  rebuildId: string;
  /** See pending-sql.ts. A commit that has none leaves the stored one as it is. */
  pendingSql?: string;
}

/** A pipeline's target, without what only the rules may know. */
export type TableSpec = Omit<Target, 'mode' | 'latestBy' | 'deleteWhen' | 'snapshot' | 'lineage'>;

/**
 * Insert the staged rows, after deleting:
 * - `same-source`: those whose `_source` is a source that loads, or withdraws its rows.
 * - `withdrawn-files`: those whose `_file` is, or with `exports` is in, a source that withdraws its rows.
 */
export interface Insert {
  kind: 'insert';
  deleteFirst: 'none' | 'all' | 'same-source' | 'withdrawn-files';
  exports?: boolean;
}

/** How rows compete: the greatest by `orderBy` wins, with NULL lowest, and of equals the last staged. */
export interface Contest {
  key: string[];
  /** Columns of the commit. `_arrival` and `_source` follow them. */
  orderBy: string[];
  /** A record may have several rows. Those that tie with the winner win with it. */
  sets: boolean;
}

/**
 * Keep the winner of each `key`. If that brings no row (see `EFFECTS`), the key has none, and the memory has its
 * place in the order. Where one row takes the place of one, it keeps its values in the columns that the commit
 * neither fills nor clears.
 */
export interface Upsert extends Contest {
  kind: 'upsert';
}

/**
 * Keep the winner of each `key` at each time as a version, which is valid until the key's next one. A winner that
 * brings no row ends the version before it. One that equals that version is only kept in the memory.
 */
export interface Splice extends Contest {
  kind: 'splice';
  /** The column with a row's time. Without one, it is that of the row's source. */
  timeColumn?: string;
  /** The columns in which two versions can differ. */
  compared: string[];
  /** Where a source is the whole list at its time: the commit's, and the one after each, in order. */
  lists?: WholeList[];
}

export interface WholeList extends Pick<LedgerEntry, 'path' | 'arrivedAt'> {
  /** Microseconds since 1970. */
  time: number;
  /** Its place in `Commit.sources`. Without one, it loaded earlier. */
  sourceNo?: number;
}

export type RowChange = Insert | Upsert | Splice;

/** A table beside the ledger, of records that won but have no row. See memory.ts. */
export interface Memory {
  /** Letters, digits and underscores. It starts with the time of its making, in seconds since 1970. */
  id: string;
  /** `name` is that of the commit's column, or `EFFECT`. One that the commit lacks is NULL. */
  columns: (TypedColumn & { storedAs: string })[];
  /** The commit makes it, with the rows of the memory `copyOf` if there is one. */
  make?: { copyOf?: string };
}

export interface StagedRows {
  /** Paths in staging. None where there are no rows. */
  parquet: string[];
  /** See `stagedColumns`. */
  columns: TypedColumn[];
  /** How many rows the Parquet holds. Any other count is a fault. */
  rows: number;
}

export interface CommitSource {
  /** `rowsLoaded` is the staged rows of `files`. A keyed change records those that won instead. */
  entry: LedgerEntry;
  /** The files whose staged rows go in, in the order of their paths. None unless the entry is `loaded`. */
  files: { no: number; path: string }[];
  /** Staged rows of `files` that `rowsLoaded` leaves out. See `EFFECTS`. */
  placeholders?: number;
  /** The ledger's earlier entries of its path are deleted. With `rows`, the table has rows of theirs. */
  withdraws?: 'entries' | 'rows';
}

/** One change to a table and its ledger. All of it happens or none, and only at `expectedRevision`. */
export interface Commit {
  target: TableSpec;
  expectedRevision: string | undefined;
  record: TableRecord;
  /** The declared and added columns, then lakeload's own. The table gains any that it lacks. */
  columns: TypedColumn[];
  ownColumns: TypedColumn[];
  /** Declared columns whose type was narrower at the last commit. The table's is widened if it still has that type. */
  widenedColumns: { name: string; from: ColumnType }[];
  /** Columns of the table that earlier commits filled and this one does not. Its rows have NULL there. */
  clearedColumns: string[];
  /**
   * Rebuild the table, with these columns and rows. The ledger's entries so far get the status `dropped`, but for
   * those with the path and version of one of `sources`, which are deleted, and those that are `unloaded`.
   */
  rebuild: boolean;
  /** With `rebuild`: the table is emptied, and keeps its columns, constraints and grants. */
  keepsTable?: boolean;
  change: RowChange;
  /** What `change` must consult and keep up to date. */
  memory?: Memory;
  /** The `id` of a memory that is dropped once this is committed. */
  forgets?: string;
  /** Rows of files that no source names are left out. A column that a set lacks is NULL in its rows. */
  staged: StagedRows[];
  /** Oldest first. A path occurs once. */
  sources: CommitSource[];
  /** Asks for `rowsAfter`. */
  counted?: boolean;
  /** Do all of it, and then roll back. */
  rehearsal?: boolean;
}

/** What a commit did. The lists have a number for each source, in order. */
export interface CommitCounts {
  rowsLoaded: number[];
  rowsDeleted: number[];
  rowsAfter?: { all: number; /** After a splice. */ current?: number };
}

export type CommitResult =
  | ({ outcome: 'committed' } & CommitCounts)
  /** Another commit came first, and no row has changed. */
  | { outcome: 'moved' };

/** Whether a commit starts from no table, and not from the columns that the table has. */
export function makesTable({ rebuild, keepsTable }: Pick<Commit, 'rebuild' | 'keepsTable'>): boolean {
  return rebuild && !keepsTable;
}

/** The entries whose paths' earlier rows an insert deletes, other than by `all`. */
export function replacingEntries({ sources }: Commit, { deleteFirst }: Insert): LedgerEntry[] {
  const replaces = ({ entry, withdraws }: CommitSource): boolean =>
    deleteFirst !== 'none' &&
    (withdraws === 'rows' || (deleteFirst === 'same-source' && entry.status === 'loaded'));
  return sources.filter(replaces).map(({ entry }) => entry);
}

/** How many staged rows go into a commit. */
export function stagedRowCount({ sources }: Commit): number {
  return sources.reduce(
    (sum, { entry, files, placeholders = 0 }) =>
      sum + (files.length > 0 ? entry.rowsLoaded + placeholders : 0),
    0,
  );
}

/** The counts of a commit in which every staged row goes in, and none is deleted by its key. */
export function countsAsStaged({ sources }: Commit): CommitCounts {
  return {
    rowsLoaded: sources.map(({ entry }) => entry.rowsLoaded),
    rowsDeleted: sources.map(({ entry }) => entry.rowsDeleted ?? 0),
  };
}

/** A commit's entries as the ledger records them. */
export function entriesWithCounts({ sources }: Pick<Commit, 'sources'>, counts: CommitCounts): LedgerEntry[] {
  return sources.map(({ entry }, at) => ({
    ...entry,
    rowsLoaded: counts.rowsLoaded[at]!,
    rowsDeleted: entry.status === 'unloaded' ? entry.rowsDeleted : counts.rowsDeleted[at],
  }));
}
