import type { TypedColumn } from '../../pipeline/column-type';
import type { Pipeline } from '../../pipeline/pipeline';
import type { EntryStatus, LedgerEntry, SourceVersion } from '../entry';
import type { Ledger } from '../ledger';
import type { Arrival } from '../ordering';
import type { Commit, RowChange } from '../session';

/** All that makes one `target.mode` differ from another. */
export interface ModeRules {
  /** What lakeload keeps in each row for this mode. */
  ownColumns: TypedColumn[];
  /** The table is the rows of one source. A run tries the newest first, and stops at the first that loads. */
  newestOnly: boolean;
  /** Of the sources with one slot, only the last in the order loads. */
  slotOf?: (source: SourceVersion) => number;
  /** Each source is the whole list at its time, so a commit needs the entries of all the others. */
  wholeLists?: true;
  /** The same file under another source's path would load its rows twice. */
  duplicatesOnRegroup: boolean;
  /** The order of two paths can decide a row. */
  ordersPaths: boolean;
  /** Rows of a path's earlier version stay when a later one loads. */
  keepsOldVersions: boolean;
  /** The same bytes at the same path load once, even if they are uploaded again. */
  loadsBytesOnce: boolean;
  /** Whether a new arrival would load, were it the only one. */
  statusOf(arrival: Arrival, ledger: Ledger): EntryStatus;
  /** How the rows of the sources that load go into the table. */
  change(pipeline: Pipeline, commit: Pick<Commit, 'columns' | 'sources'>, ledger: Ledger): RowChange;
  /** Whether the change needs a `Memory`. `hasOne` says whether the table has had one so far. */
  remembers?: (pipeline: Pipeline, hasOne: boolean) => boolean;
  /** The entries whose rows the table may hold. */
  heldEntries(ledger: Ledger): LedgerEntry[];
  /** Set where one source's rows hide no other's, so that deleting them undoes its load. The column that names them. */
  undoneBy?: TypedColumn;
  /** Whether loading a source over its earlier rows gives the table that its present version alone would have given. */
  canReload(source: SourceVersion, ledger: Ledger, pipeline: Pipeline): boolean;
  /** The warning for a source that loads where another version of it had. */
  rewriteWarning?: string;
}
