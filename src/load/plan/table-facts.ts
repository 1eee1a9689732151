import type { TableLimits, TypedColumn } from '../../pipeline/column-type';
import type { Pipeline } from '../../pipeline/pipeline';
import type { TableColumn } from '../../ledger/session';
import { findColumn } from '../../ledger/table-fit';
import { narrowerLimits } from '../../warehouses/column-limits';
import type { WarehouseTraits } from '../../warehouses/warehouse';
import type { TableFacts } from './plan';

export function tableFacts(pipeline: Pipeline, traits: WarehouseTraits, columns?: TableColumn[]): TableFacts {
  const ofNew = (type: TypedColumn['type']): TableColumn['limits'] =>
    traits.limitsOfNewColumn(type, pipeline.target);
  const limits = pipeline.columns.map(({ name, type }) => [
    name,
    narrowerLimits(type, findColumn(columns, name)?.limits ?? ofNew(type)),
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
