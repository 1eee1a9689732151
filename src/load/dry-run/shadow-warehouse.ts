import type { LedgerEntry } from '../../ledger/entry';
import { Ledger } from '../../ledger/ledger';
import {
  type Commit,
  type CommitResult,
  type Insert,
  type LedgerFilter,
  type RowFilter,
  type TableColumn,
  type TableState,
  countsAsStaged,
  entriesWithCounts,
  makesTable,
  replacingEntries,
} from '../../ledger/session';
import { findColumn } from '../../ledger/table-fit';
import { typeName } from '../../pipeline/column-type';
import type { TableName } from '../../pipeline/pipeline';
import type { CallOptions } from '../../support/call-options';
import { sumOf } from '../../support/collections';
import { outgrownColumns } from '../../warehouses/outgrown-columns';
import type { Warehouse, WarehouseSession } from '../../warehouses/warehouse';
import type { KeyedOutcome, ShadowKeys } from './shadow-keys';

/** What a run would do to its table. */
export interface TableChange {
  action: 'none' | 'create' | 'rebuild' | 'update';
  columnsAdded: { name: string; type: string }[];
  columnsRemoved: string[];
  /** Present where a column would get a wider type, which is the warehouse's own. */
  columnsWidened?: { name: string; type: string }[];
  /** Null where the table would not change, and so was not counted. */
  rowsBefore: number | null;
  rowsAfter: number | null;
  /** Rows that would be deleted, or replaced by a newer row of their key. */
  rowsRemoved: number;
}

/** The table as the commits so far would have left it. */
interface Shadow extends TableState {
  columns: TableColumn[];
  rebuilt: boolean;
  rows: number;
  currentRows?: number;
}

/** Reads one table of a real warehouse, and keeps the commits to it in memory. */
export class ShadowWarehouse implements Warehouse {
  readonly location: string;
  readonly language: Warehouse['language'];
  /** An earlier run has left the pipeline's `after` to do. */
  hasPendingSql = false;
  /** The pipeline under which the table's newest rows were read, where the ledger says. */
  lastFingerprint?: string;
  private before?: { columns?: TableColumn[]; rows: number };
  private shadow?: Shadow;
  private rowsWritten = 0;
  private readonly widened: { name: string; type: string }[] = [];
  private changesRows = false;

  constructor(
    private readonly real: Warehouse,
    private readonly keys: ShadowKeys,
  ) {
    this.location = real.location;
    this.language = real.language;
  }

  use<T>(work: (session: WarehouseSession) => Promise<T>, options?: CallOptions): Promise<T> {
    return this.real.use(
      (real) =>
        work({
          // The staged rows are for the copy of the keys, which is in DuckDB.
          traits: { ...real.traits, timestamps: 'micros' },
          inspect: (table, filter) => this.inspect(real, table, filter),
          // Only the index of files asks, and a dry run's is thrown away.
          readCommits: () => Promise.resolve({ entries: [] }),
          commit: (commit) => this.commit(real, commit),
          countRows: (table, which) => this.countRows(real, table, which),
          memoryTable: (...request) => real.memoryTable(...request),
          readColumns: (...request) => real.readColumns(...request),
        }),
      options,
    );
  }

  readonly query: Warehouse['query'] = (...request) => this.real.query(...request);

  readonly runScript = changesNothing;
  readonly replacePendingSql = changesNothing;
  readonly dropOwnTables = changesNothing;

  get change(): TableChange {
    const { before, shadow } = this;
    if (!before || !shadow) {
      const rows = { rowsBefore: null, rowsAfter: null, rowsRemoved: 0 };
      return { action: 'none', columnsAdded: [], columnsRemoved: [], ...rows };
    }
    const added = shadow.columns.filter(({ name }) => !findColumn(before.columns, name));
    const removed = (before.columns ?? []).filter(({ name }) => !findColumn(shadow.columns, name));
    const otherwise = this.changesRows || added.length > 0 ? 'update' : 'none';
    return {
      action: !before.columns ? 'create' : shadow.rebuilt ? 'rebuild' : otherwise,
      columnsAdded: added.map(({ name, nativeType }) => ({ name, type: nativeType })),
      columnsRemoved: removed.map(({ name }) => name),
      ...(this.widened.length > 0 && { columnsWidened: this.widened }),
      rowsBefore: before.rows,
      rowsAfter: shadow.rows,
      rowsRemoved: before.rows + this.rowsWritten - shadow.rows,
    };
  }

  private async inspect(
    real: WarehouseSession,
    table: TableName,
    filter?: LedgerFilter,
  ): Promise<TableState> {
    const state = await real.inspect(table, filter);
    this.lastFingerprint ??= Ledger.of(state).newestLoaded?.fingerprint;
    this.hasPendingSql ||= state.record?.pendingSql !== undefined;
    if (!this.shadow) return state;
    const { columns, record, entries, rebuilt } = this.shadow;
    const earlier = state.entries.map((entry): LedgerEntry =>
      rebuilt && entry.status !== 'unloaded' ? { ...entry, status: 'dropped' } : entry,
    );
    return { columns, record, entries: [...earlier, ...entries] };
  }

  private async countRows(real: WarehouseSession, table: TableName, which?: RowFilter): Promise<number> {
    if (!this.shadow || typeof which === 'object') return real.countRows(table, which);
    if (!which) return this.shadow.rows;
    return this.shadow.currentRows ?? (this.shadow.rebuilt ? 0 : real.countRows(table, which));
  }

  private async commit(real: WarehouseSession, commit: Commit): Promise<CommitResult> {
    const { change } = commit;
    if (commit.rehearsal && !commit.counted) return { outcome: 'committed', ...countsAsStaged(commit) };
    const { table } = commit.target;
    const loading = commit.sources.map(({ entry }) => entry).filter(({ status }) => status === 'loaded');
    const state = await this.inspect(real, table, { paths: commit.sources.map(({ entry }) => entry.path) });
    this.before ??= { columns: state.columns, rows: state.columns ? await real.countRows(table) : 0 };

    const held = commit.rebuild ? 0 : (this.shadow ?? this.before).rows;
    const staged = sumOf(loading, ({ rowsLoaded }) => rowsLoaded);
    const counts: KeyedOutcome =
      change.kind === 'insert'
        ? {
            ...countsAsStaged(commit),
            rowsAfter: { all: rowsKept(commit, change, held, state) + staged },
          }
        : await this.keys.apply(commit, change, {
            real,
            held: this.shadow?.rebuilt ? undefined : this.before.columns,
          });
    if (commit.rehearsal) return { outcome: 'committed', ...counts };

    const { rowsAfter } = counts;
    const kept = makesTable(commit) ? [] : state.columns!;
    const outgrown = outgrownColumns(commit, kept, (type) =>
      real.traits.typeOfNewColumn(type, commit.target),
    );
    this.widened.push(...outgrown.map(({ column, nativeType }) => ({ name: column.name, type: nativeType })));
    this.shadow = {
      columns: columnsAfter(
        commit,
        kept.filter((column) => !outgrown.some((one) => one.column === column)),
        real,
      ),
      record: commit.record,
      entries: [...(this.shadow?.entries ?? []), ...entriesWithCounts(commit, counts)],
      rebuilt: commit.rebuild || (this.shadow?.rebuilt ?? false),
      rows: rowsAfter.all,
      currentRows: rowsAfter.current ?? this.shadow?.currentRows,
    };
    this.rowsWritten += await this.rowsWrittenBy(commit, { staged, gained: rowsAfter.all - held });
    this.changesRows ||= loading.length > 0 || rowsAfter.all !== held;
    return { outcome: 'committed', ...counts };
  }

  /** A version that is closed, or sent again, is still in the table. */
  private async rowsWrittenBy(
    commit: Commit,
    { staged, gained }: { staged: number; gained: number },
  ): Promise<number> {
    switch (commit.change.kind) {
      case 'insert':
        return staged;
      case 'upsert':
        return this.keys.rowsFrom(commit);
      case 'splice':
        return Math.max(0, gained);
    }
  }
}

function changesNothing(): never {
  throw new Error('A dry run must not change the warehouse.');
}

function rowsKept(commit: Commit, change: Insert, held: number, state: TableState): number {
  if (change.deleteFirst === 'all') return 0;
  const ledger = Ledger.of(state);
  const replaced = replacingEntries(commit, change).flatMap(({ path }) =>
    ledger.loadedAt(path).slice(change.deleteFirst === 'same-source' ? -1 : 0),
  );
  return Math.max(0, held - sumOf(replaced, ({ rowsLoaded }) => rowsLoaded));
}

function columnsAfter(commit: Commit, kept: TableColumn[], { traits }: WarehouseSession): TableColumn[] {
  const added = [...commit.columns, ...commit.ownColumns].filter(({ name }) => !findColumn(kept, name));
  return [
    ...kept,
    ...added.map(({ name, type }) => ({
      name,
      nativeType: typeName(type),
      accepts: [type.kind],
      limits: traits.limitsOfNewColumn(type, commit.target),
      needsValue: false,
    })),
  ];
}
