import type { CallOptions } from '../../support/call-options';
import { checkCount } from '../../ledger/commit-faults';
import type { Commit, StagedRows } from '../../ledger/session';
import { bulkColumnName, bulkInsert, carrierOf } from './bulk-insert';
import { widestType } from './column-types';
import type { Sql } from './connection';
import { copyInto, type StagingDeps } from './copy-into';
import { checkNullCounts } from './null-counts';
import { quoteName, quoteTable, type SqlTable } from './quote';
import type { ScratchTables } from './scratch-tables';

export interface StagedTable {
  table: SqlTable;
  /** Each staged column's typed value, where the table is called `s`. */
  values: { name: string; value: string }[];
}

/** Loads staged Parquet into private tables, outside any transaction. A second try at a commit reuses them. */
export class StagedTables {
  private readonly loaded = new Map<string, StagedTable>();

  constructor(
    private readonly sql: Sql,
    private readonly scratch: ScratchTables,
    private readonly deps: StagingDeps,
    private readonly options: CallOptions,
  ) {}

  async load(commit: Commit): Promise<StagedTable[]> {
    const tables: StagedTable[] = [];
    for (const set of joinAlike(commit.staged)) {
      const key = JSON.stringify(set);
      const table = this.loaded.get(key) ?? (await this.loadSet(commit, set));
      this.loaded.set(key, table);
      tables.push(table);
    }
    return tables;
  }

  /** For when the tables have been dropped. */
  forget(): void {
    this.loaded.clear();
  }

  private async loadSet(commit: Commit, { columns, parquet, rows }: StagedRows): Promise<StagedTable> {
    const { sql, deps, options } = this;
    const byCopy = sql.dialect.copyIdentity !== undefined;
    // Synapse's COPY maps columns by position and Fabric's by exact name, so the table has the file's own.
    const stored = columns.map(({ name, type }, n): [string, string] =>
      byCopy ? [name, widestType(sql.dialect, type)] : [bulkColumnName(n), carrierOf(type).nativeType],
    );
    const table = await this.scratch.create(stored);
    if (byCopy) await copyInto(sql, deps, { table, columns, parquet }, options);
    else await bulkInsert(sql, deps.staging, { table, columns, parquet }, options);

    checkCount(commit, await countRows(sql, quoteTable(table)), rows);
    if (byCopy && rows > 0) await checkNullCounts(sql, deps.staging, { table, columns, parquet }, options);
    const values = columns.map(({ name, type }, n) => {
      const [column, storedType] = stored[n]!;
      const wanted = widestType(sql.dialect, type);
      const value = `s.${quoteName(column)}`;
      return { name, value: storedType === wanted ? value : `CAST(${value} AS ${wanted})` };
    });
    return { table, values };
  }
}

export async function countRows(sql: Sql, relation: string): Promise<number> {
  return Number((await sql.run(`SELECT COUNT_BIG(*) AS n FROM ${relation};`))[0]![0]!.n);
}

/** Sets with the same columns share a table: a full refresh has one set for each of its batches. */
function joinAlike(sets: readonly StagedRows[]): StagedRows[] {
  const joined = new Map<string, StagedRows>();
  for (const { columns, parquet, rows } of sets) {
    if (parquet.length === 0 && rows === 0) continue;
    const key = JSON.stringify(columns);
    const earlier = joined.get(key);
    joined.set(key, {
      columns,
      parquet: [...(earlier?.parquet ?? []), ...parquet],
      rows: (earlier?.rows ?? 0) + rows,
    });
  }
  return [...joined.values()];
}
