import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ARRIVAL, SOURCE } from '../../ledger/own-columns';
import type { Commit, TableColumn, Upsert } from '../../ledger/session';
import { findColumn } from '../../ledger/table-fit';
import type { ColumnType, TypedColumn } from '../../pipeline/column-type';
import type { Store } from '../../storage/store';
import type { CallOptions } from '../../support/call-options';
import { quoteFiles, quoteName } from '../../support/duckdb';
import { sqlType } from '../../warehouses/duckdb/column-types';
import { DuckDbWarehouse } from '../../warehouses/duckdb/duckdb-warehouse';
import { holdToWrite } from '../../warehouses/duckdb/warehouse-file';
import type { QueryValue, WarehouseSession } from '../../warehouses/warehouse';

const TABLE = { name: 'keys' };

/** A table's keys, and what orders their rows, in a DuckDB file. An upsert on them shows which rows would win. */
export class ShadowKeys {
  private readonly warehouse: DuckDbWarehouse;
  private revision?: string;

  constructor(
    private readonly scratch: string,
    staging: Store,
    private readonly options: CallOptions,
  ) {
    this.warehouse = new DuckDbWarehouse(join(scratch, 'shadow.duckdb'), staging, 0);
  }

  /** `held` are the columns of the table that `real` has. */
  async upsert(
    commit: Commit,
    { key, orderBy }: Upsert,
    { real, held }: { real: WarehouseSession; held?: TableColumn[] },
  ): Promise<{ rowsLoaded: number[]; rows: number }> {
    const columns = [...key, ...orderBy].map((name) => findColumn(commit.columns, name)!);
    const ownColumns = [SOURCE, ARRIVAL];
    if (this.revision === undefined && !commit.rebuild)
      await this.copy(commit, [...columns, ...ownColumns], real, held);
    const narrowed: Commit = {
      ...{ ...commit, columns, ownColumns, clearedColumns: [] },
      target: { table: TABLE, key },
      expectedRevision: this.revision,
    };
    return this.warehouse.use(async (session) => {
      const result = await session.commit(narrowed);
      if (result.outcome === 'moved') throw new Error('Something else has changed the copy of the keys.');
      this.revision = commit.record.revision;
      return { rowsLoaded: result.rowsLoaded, rows: await session.countRows(TABLE) };
    }, this.options);
  }

  private async copy(
    { target }: Commit,
    wanted: TypedColumn[],
    real: WarehouseSession,
    held: TableColumn[] = [],
  ): Promise<void> {
    const present = wanted.flatMap(({ name }) => findColumn(held, name)?.name ?? []);
    // Where the table has none of them, any column gives its rows.
    const names = present.length > 0 ? present : [held[0]!.name];
    const file = join(this.scratch, 'keys.jsonl');
    await real.readColumns(target.table, names, ({ rows }) =>
      writeFile(file, asJsonLines(rows), { signal: this.options.abortSignal }),
    );
    const values = wanted.map(({ name, type }) => {
      const column = findColumn(held, name);
      const at = column ? names.indexOf(column.name) : -1;
      return `TRY_CAST(${at < 0 ? 'NULL' : `json ->> ${at}`} AS ${sqlType(column ? typeHolding(column, type) : type)}) AS ${quoteName(name)}`;
    });
    const select = `SELECT ${values.join(', ')} FROM read_ndjson_objects(${quoteFiles([file])})`;
    await holdToWrite(
      this.warehouse.location,
      (db) => db.run(`CREATE OR REPLACE TABLE ${db.table(TABLE)} AS ${select}`),
      { ...this.options, waitMs: 0 },
    );
  }
}

/** A table from before lakeload may hold values that the pipeline's own type cannot. */
function typeHolding({ accepts, limits }: TableColumn, declared: ColumnType): ColumnType {
  if (accepts.includes('double')) return { kind: 'double' };
  if (accepts.includes('timestamp')) return { kind: 'timestamp' };
  if (accepts.includes('decimal') && limits.maxScale !== undefined)
    return { kind: 'decimal', precision: 38, scale: limits.maxScale };
  return declared;
}

async function* asJsonLines(pages: AsyncIterable<QueryValue[][]>): AsyncIterable<string> {
  const wellFormed = (value: QueryValue): QueryValue =>
    typeof value === 'string' ? value.toWellFormed() : value;
  for await (const page of pages)
    yield page.map((row) => `${JSON.stringify(row.map(wellFormed))}\n`).join('');
}
