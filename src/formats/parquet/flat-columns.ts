// What the two fast paths share, which read a file by column: typed-copy.ts and parquet-lines.ts.
import { availableParallelism } from 'node:os';
import type * as duckdb from '@duckdb/node-api';
import type { Projector } from '../../reading/projection/projector';
import type { ChosenColumn, OpenParquet } from './parquet-columns';

/** DuckDB's own column, with each row's place from 0. */
export const ROW = 'file_row_number';
/** A chunk has 2,048 rows, so with rows up to this size it holds 16 MB. */
export const SHORT_ROW_BYTES = 8 * 1024;
const MOST_THREADS = 4;

export interface FlatJob {
  file: OpenParquet;
  names: readonly string[];
  chosen: readonly ChosenColumn[];
  /** As the footer states. */
  rows: number;
  projector: Projector;
}

export interface FlatColumn {
  /** As `chosenAs` names it. */
  name: string;
  type: duckdb.DuckDBType;
}

export const onEveryCore = (): string => `SET threads = ${Math.min(MOST_THREADS, availableParallelism())}`;

/** For each input, its column, or null where the file has none. Undefined if some needs more than its column's own value. */
export function flatColumns({ file, names, chosen, projector }: FlatJob): (FlatColumn | null)[] | undefined {
  const { columns, slots } = projector.bindingOf(names);
  if (!columns || names.some((name) => name.toLowerCase() === ROW)) return undefined;
  const flat = [...columns].map((index, input) => {
    if (index < 0) return null;
    const at = chosen.findIndex((column) => column.index === index);
    const { type } = chosen[at]!;
    const keeps = projector.fields.keeps(input, slots[input]);
    const isKept = keeps === 'text' || (keeps === 'numbers' && type.typeId !== file.api.DuckDBTypeId.VARCHAR);
    return isKept ? { name: `c${at}`, type } : undefined;
  });
  return flat.every((column) => column !== undefined) ? flat : undefined;
}
