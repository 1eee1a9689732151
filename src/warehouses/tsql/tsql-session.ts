import { type TableName, tableLabel } from '../../pipeline/pipeline';
import type { CallOptions } from '../../support/call-options';
import { RowsRefused } from '../../ledger/commit-faults';
import type { CommittedEntry } from '../../ledger/entry';
import { LEDGER_FORMAT } from '../../ledger/migrations';
import { IS_CURRENT } from '../../ledger/own-columns';
import {
  type Commit,
  type CommitRange,
  type CommitResult,
  type LedgerFilter,
  type RowFilter,
  type TableState,
  makesTable,
} from '../../ledger/session';
import type { QueryResult, WarehouseSession, WarehouseTraits } from '../warehouse';
import { newColumn } from './column-types';
import { commitRows } from './commit-rows';
import type { Sql } from './connection';
import type { StagingDeps } from './copy-into';
import { tsqlMemoryTable } from './memory';
import { createSchema, migrateOwnTables, ownTablesOf, runGuarded } from './own-tables';
import { queryTsql } from './query';
import { quoteName, quoteTable } from './quote';
import { readTable, type TableReading } from './read-table';
import { ScratchTables } from './scratch-tables';
import { CONSTRAINTS, asTriggerFault, MISSING, refusedWith } from './sql-errors';
import { StagedTables, countRows } from './staged-tables';
import { requireExactText, textNeedOf } from './text-probe';
import { widenTargetColumns } from './widen-columns';

export class TsqlSession implements WarehouseSession {
  readonly traits: WarehouseTraits;
  private readonly scratch: ScratchTables;
  private readonly staged: StagedTables;

  constructor(
    private readonly sql: Sql,
    deps: StagingDeps,
    options: CallOptions,
  ) {
    this.traits = {
      timestamps: sql.dialect.timestamps,
      typeOfNewColumn: (type, target) => newColumn(sql.dialect, type, target).nativeType,
      limitsOfNewColumn: (type, target) => newColumn(sql.dialect, type, target).limits,
    };
    this.scratch = new ScratchTables(sql);
    this.staged = new StagedTables(sql, this.scratch, deps, options);
  }

  inspect(table: TableName, filter: LedgerFilter = {}): Promise<TableState> {
    return this.read(table, filter);
  }

  readCommits(table: TableName, range: CommitRange): Promise<TableState<CommittedEntry>> {
    return this.read(table, range);
  }

  private async read(
    table: TableName,
    filter: LedgerFilter | CommitRange,
  ): Promise<TableState<CommittedEntry>> {
    const { columns, lock, entries } = await readTable(this.sql, ownTablesOf(this.sql, table), filter);
    return {
      columns: columns?.map(({ name, nativeType, accepts, limits, needsValue }) => ({
        name,
        nativeType,
        accepts,
        limits,
        needsValue,
      })),
      record: lock?.revision
        ? {
            revision: lock.revision,
            definition: lock.definition,
            rebuildId: lock.rebuild_id ?? '',
            ...(lock.pending_sql && { pendingSql: lock.pending_sql }),
          }
        : undefined,
      entries,
    };
  }

  async commit(commit: Commit): Promise<CommitResult> {
    const { sql, scratch } = this;
    const own = ownTablesOf(sql, commit.target.table);
    const table = await readTable(sql, own, 'no entries');
    if (hasMoved(commit, table)) return { outcome: 'moved' };
    const need = textNeedOf(commit);
    if (need) await requireExactText(sql, need);
    if ((table.lock?.format_version ?? 0) < LEDGER_FORMAT) await migrateOwnTables(sql, own);
    if (!table.columns) await runGuarded(sql, createSchema(own.target.schema));
    await scratch.sweep(own, commit);
    await widenTargetColumns(sql, own, commit, table.columns);

    try {
      const staged = await this.staged.load(commit);
      const result = await commitRows({ sql, scratch, own, table, staged }, commit);
      if (result.outcome === 'committed') await this.cleanUp();
      return result;
    } catch (error) {
      await this.cleanUp();
      // A rival's full refresh can take away a column that these statements name.
      if (refusedWith(error, MISSING) && hasMoved(commit, await readTable(sql, own, 'no entries'))) {
        return { outcome: 'moved' };
      }
      if (refusedWith(error, CONSTRAINTS)) throw new RowsRefused(commit, error);
      throw (sql.dialect.watchesRows && asTriggerFault(error, tableLabel(commit.target.table))) || error;
    }
  }

  countRows(table: TableName, which?: RowFilter): Promise<number> {
    const name = quoteTable(ownTablesOf(this.sql, table).target);
    const test =
      typeof which === 'object'
        ? `${quoteName(which.column)} IS ${which.isNull ? '' : 'NOT '}NULL`
        : `${IS_CURRENT.name} = 1`;
    return countRows(this.sql, which ? `${name} WHERE ${test}` : name);
  }

  memoryTable(table: TableName, id: string): TableName {
    return tsqlMemoryTable(ownTablesOf(this.sql, table), id);
  }

  readColumns(
    table: TableName,
    names: string[],
    consume: (result: QueryResult) => Promise<void>,
  ): Promise<void> {
    const from = quoteTable(ownTablesOf(this.sql, table).target);
    return queryTsql(this.sql, `SELECT ${names.map(quoteName).join(', ')} FROM ${from}`, consume);
  }

  async cleanUp(): Promise<void> {
    this.staged.forget();
    await this.scratch.dropAll();
  }
}

/** A table that was dropped since it was inspected has moved too: its ledger no longer describes it. */
function hasMoved(commit: Commit, { lock, columns }: TableReading): boolean {
  return (lock?.revision || undefined) !== commit.expectedRevision || (!makesTable(commit) && !columns);
}
