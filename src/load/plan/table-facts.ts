import type { EngineName } from '../../engines/engine';
import type { TableLimits, TypedColumn } from '../../pipeline/column-type';
import type { Pipeline } from '../../pipeline/pipeline';
import { widenedColumns } from '../../ledger/definition';
import type { TableColumn, TableState } from '../../ledger/session';
import { findColumn } from '../../ledger/table-fit';
import { isFolderStore, type Store } from '../../storage/store';
import { narrowerLimits } from '../../warehouses/column-limits';
import type { WarehouseTraits } from '../../warehouses/warehouse';
import { outgrownColumns } from '../../warehouses/outgrown-columns';
import type { TableFacts } from './plan';

/** `state` is absent where the table will be rebuilt. */
export function tableFacts(pipeline: Pipeline, traits: WarehouseTraits, state?: TableState): TableFacts {
  const { columns, record } = state ?? {};
  const outgrown = outgrownColumns(
    { columns: pipeline.columns, widenedColumns: columns ? widenedColumns(pipeline, record) : [] },
    columns,
    (type) => traits.typeOfNewColumn(type, pipeline.target),
  );
  const limitsOf = ({ name, type }: TypedColumn): TableColumn['limits'] => {
    const column = findColumn(columns, name);
    if (column && !outgrown.some((one) => one.column === column)) return column.limits;
    return { ...ofNew(type), ...(column?.limits.notNull && { notNull: true }) };
  };
  const ofNew = (type: TypedColumn['type']): TableColumn['limits'] =>
    traits.limitsOfNewColumn(type, pipeline.target);
  const limits = pipeline.columns.map(({ name, type }) => [
    name,
    narrowerLimits(type, limitsOf({ name, type })),
  ]);
  return {
    columns,
    limits: Object.fromEntries(limits) as TableLimits,
    limitsOfAddedColumn: ofNew({ kind: 'text' }),
    timestamps: traits.timestamps,
  };
}

/** The limits of the declared columns and of those that a batch adds. */
export function limitsWith(table: TableFacts, addedColumns: readonly string[]): TableLimits {
  const added = addedColumns.map((name) => [
    name,
    findColumn(table.columns, name)?.limits ?? table.limitsOfAddedColumn,
  ]);
  return { ...(Object.fromEntries(added) as TableLimits), ...table.limits };
}

/** Typed parts are not compressed and have no statistics, so they are only for Parquet that stays on this machine. */
export function takesTypedParts(engine: EngineName, table: TableFacts, staging: Store): boolean {
  return engine === 'duckdb' && table.timestamps === 'micros' && isFolderStore(staging);
}
