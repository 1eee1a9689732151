import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ARRIVAL, LINEAGE, SOURCE } from '../../ledger/own-columns';
import type { Commit, CommitCounts, Splice, TableColumn, Upsert } from '../../ledger/session';
import { findColumn } from '../../ledger/table-fit';
import type { ColumnType, TypedColumn } from '../../pipeline/column-type';
import type { TableName } from '../../pipeline/pipeline';
import type { Store } from '../../storage/store';
import type { CallOptions } from '../../support/call-options';
import { quoteFiles, quoteName, quoteText } from '../../support/duckdb';
import { sqlType } from '../../warehouses/duckdb/column-types';
import type { Database } from '../../warehouses/duckdb/database';
import { DuckDbWarehouse } from '../../warehouses/duckdb/duckdb-warehouse';
import { duckDbMemoryTable } from '../../warehouses/duckdb/memory';
import { holdToWrite } from '../../warehouses/duckdb/warehouse-file';
import type { QueryValue, WarehouseSession } from '../../warehouses/warehouse';

const TABLE = { name: 'keys' };

export interface KeyedOutcome extends CommitCounts {
  rowsAfter: NonNullable<CommitCounts['rowsAfter']>;
}

/**
 * A copy, in a DuckDB file, of a table's memory and of the columns that decide a keyed change: the key and what
 * orders its rows or, where versions are compared, all of them. The real change on it shows what would happen.
 */
export class ShadowKeys {
  private readonly warehouse: DuckDbWarehouse;
  private revision?: string;
  private isCopied = false;

  constructor(
    private readonly scratch: string,
    staging: Store,
    private readonly options: CallOptions,
  ) {
    this.warehouse = new DuckDbWarehouse(join(scratch, 'shadow.duckdb'), staging, 0);
  }

  /** Whether a change has been committed to the copy. */
  get isAhead(): boolean {
    return this.revision !== undefined;
  }

  /** `held` are the columns of the table that `real` has. Without them, the copy starts empty. */
  async apply(
    commit: Commit,
    change: Upsert | Splice,
    { real, held }: { real: WarehouseSession; held?: TableColumn[] },
  ): Promise<KeyedOutcome> {
    const deciding = [...change.key, ...change.orderBy];
    const columns = commit.columns.filter(({ name }) => change.kind === 'splice' || deciding.includes(name));
    const ownColumns = commit.ownColumns.filter(({ name }) => !findColumn(LINEAGE, name));
    const rebuild = commit.rebuild || (!held && !this.isAhead);
    if (!rebuild && !this.isAhead && !this.isCopied) {
      await this.copyTable(commit, [...columns, ...ownColumns], real, held!);
      await this.copyMemory(commit, real);
      this.isCopied = true;
    }
    const narrowed: Commit = {
      ...{ ...commit, columns, ownColumns, rebuild, clearedColumns: [], widenedColumns: [], counted: true },
      target: { table: TABLE, key: change.key },
      keepsTable: false,
      expectedRevision: this.revision,
    };
    const result = await this.warehouse.use((session) => session.commit(narrowed), this.options);
    if (result.outcome === 'moved') throw new Error('Something else has changed the copy of the keys.');
    if (!commit.rehearsal) this.revision = commit.record.revision;
    return { ...result, rowsAfter: result.rowsAfter! };
  }

  /** How many rows of the copy are from the sources that a commit loaded. */
  async rowsFrom({ sources }: Commit): Promise<number> {
    const loaded = sources
      .filter(({ files }) => files.length > 0)
      .map(({ entry }) => `${entry.arrivedAt} ${entry.path}`);
    const [row] = await this.hold((db) =>
      db.rows(`
        SELECT count(*) FROM ${db.table(TABLE)}
        WHERE ${ARRIVAL.name} || ' ' || ${SOURCE.name} IN (SELECT unnest(from_json(${quoteText(JSON.stringify(loaded))}, '["VARCHAR"]')))`),
    );
    return Number(row![0]);
  }

  private async copyTable(
    { target }: Commit,
    wanted: TypedColumn[],
    real: WarehouseSession,
    held: TableColumn[],
  ): Promise<void> {
    const present = wanted.flatMap(({ name }) => findColumn(held, name)?.name ?? []);
    // Where the table has none of them, any column gives its rows.
    const names = present.length > 0 ? present : [held[0]!.name];
    const columns = wanted.map(({ name, type }) => {
      const column = findColumn(held, name);
      return {
        name,
        type: column ? typeHolding(column, type) : type,
        at: column ? names.indexOf(column.name) : -1,
      };
    });
    await this.copy(real, { table: target.table, names }, { table: TABLE, columns });
  }

  private async copyMemory({ target, memory }: Commit, real: WarehouseSession): Promise<void> {
    const id = memory?.make ? memory.make.copyOf : memory?.id;
    if (!memory || id === undefined) return;
    const columns = memory.columns.map(({ storedAs, type }, at) => ({ name: storedAs, type, at }));
    const from = { table: real.memoryTable(target.table, id), names: columns.map(({ name }) => name) };
    await this.copy(real, from, { table: duckDbMemoryTable(TABLE, id), columns });
  }

  /** `at` is a column's place in `names`, or -1 for NULL. */
  private async copy(
    real: WarehouseSession,
    from: { table: TableName; names: string[] },
    to: { table: TableName; columns: (TypedColumn & { at: number })[] },
  ): Promise<void> {
    const file = join(this.scratch, 'keys.jsonl');
    await real.readColumns(from.table, from.names, ({ rows }) =>
      writeFile(file, asJsonLines(rows), { signal: this.options.abortSignal }),
    );
    const values = to.columns.map(
      ({ name, type, at }) =>
        `TRY_CAST(${at < 0 ? 'NULL' : `json ->> ${at}`} AS ${sqlType(type)}) AS ${quoteName(name)}`,
    );
    await this.hold((db) =>
      db.run(`
        CREATE SCHEMA IF NOT EXISTS ${db.schema(to.table)};
        CREATE OR REPLACE TABLE ${db.table(to.table)} AS SELECT ${values.join(', ')} FROM read_ndjson_objects(${quoteFiles([file])})`),
    );
  }

  private hold<T>(work: (db: Database) => Promise<T>): Promise<T> {
    return holdToWrite(this.warehouse.location, work, { ...this.options, waitMs: 0 });
  }
}

/** A table from before lakeload may hold values that the pipeline's own type cannot. */
function typeHolding({ accepts, limits }: TableColumn, declared: ColumnType): ColumnType {
  if (accepts.includes('double')) return { kind: 'double' };
  if (accepts.includes('timestamp')) return { kind: 'timestamp' };
  if (accepts.includes('decimal') && limits.maxScale !== undefined)
    return {
      kind: 'decimal',
      precision: 38,
      scale: Math.max(limits.maxScale, declared.kind === 'decimal' ? declared.scale : 0),
    };
  return declared;
}

async function* asJsonLines(pages: AsyncIterable<QueryValue[][]>): AsyncIterable<string> {
  const wellFormed = (value: QueryValue): QueryValue =>
    typeof value === 'string' ? value.toWellFormed() : value;
  for await (const page of pages)
    yield page.map((row) => `${JSON.stringify(row.map(wellFormed))}\n`).join('');
}
