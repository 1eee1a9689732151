import type { TypedColumn } from './column-type';
import { keysParent } from './explode-depth';
import { FILE_DATE_NAME } from './file-date';
import { MODE_TAKES, type Pipeline } from './pipeline';

/** The number that the run's plan gave to the row's file. */
export const FILE_NO = '_file_no';
/** The line on which the row's record starts, from 1. */
export const LINE = '_line';
/** Which of the records that start on that line it is, from 0. */
export const NTH = '_nth';
/** Where a record starts. These are the first fields of each line of the plain form. */
export const RECORD_PLACE = [FILE_NO, LINE, NTH];
/** One of `EFFECTS`. Without this column, every staged row is a row for the table. */
export const EFFECT = '_lakeload_effect';

/**
 * A `deletion` and a `placeholder` have values only in the key and `latest_by`. They compete for their key, and
 * bring no row. A placeholder stands for an empty array or a filtered element, and counts as filtered.
 */
export const EFFECTS = { row: 0, deletion: 1, placeholder: 2 } as const;

/** A snapshot needs none, as it closes every key that it lacks. */
export function stagesPlaceholders(pipeline: Pipeline): boolean {
  return keysParent(pipeline) && !pipeline.target.snapshot;
}

export function stagesEffects(pipeline: Pipeline): boolean {
  return pipeline.target.deleteWhen !== undefined || stagesPlaceholders(pipeline);
}

/**
 * The columns of the Parquet that an engine stages and a warehouse loads: these names, in this order.
 * Timestamps are UTC wall-clock times.
 */
export function stagedColumns(pipeline: Pipeline, addedColumns: readonly string[]): TypedColumn[] {
  const { key, lineage } = pipeline.target;
  const columns: TypedColumn[] = [
    ...pipeline.columns.map(({ name, type }) => ({ name, type })),
    ...addedColumns.map((name): TypedColumn => ({ name, type: { kind: 'text' } })),
    { name: FILE_NO, type: { kind: 'int' } },
  ];
  // Of two records with one key, the later wins. A value that must be unique is reported with its lines.
  if (lineage || key.length > 0 || pipeline.checks?.unique)
    columns.push({ name: LINE, type: { kind: 'bigint' } });
  if (key.length > 0) columns.push({ name: NTH, type: { kind: 'bigint' } });
  if (stagesEffects(pipeline)) columns.push({ name: EFFECT, type: { kind: 'int' } });
  return columns;
}

/** The names that lakeload uses in staged Parquet and in tables, so no pipeline may. */
export const RESERVED_COLUMNS = [FILE_NO, LINE, NTH, '_file', '_loaded_at', '_source', '_arrival'];

export const VALIDITY_NAMES = { from: '_valid_from', to: '_valid_to', current: '_is_current' } as const;

/** The further names that only some pipelines give up, since released ones may have columns of these names. */
export function namesInUse({ source, target }: Pick<Pipeline, 'source' | 'target'>): string[] {
  return [
    ...(MODE_TAKES[target.mode].versions ? Object.values(VALIDITY_NAMES) : []),
    ...(source.fileDate === undefined ? [] : [FILE_DATE_NAME]),
    ...(source.explode || target.deleteWhen ? [EFFECT] : []),
  ];
}

/** SQL Server's tables hold 1,024 columns, and lakeload keeps a few of its own. */
export const MAX_COLUMNS = 1000;

/**
 * A zip's members and a workbook's sheets each count their own lines. So that a place is unique and in order, the
 * staged line of each further one is this much higher. The remainder is the line that users see.
 */
export const SECTION_LINES = 100_000_000_000;
