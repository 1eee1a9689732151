/**
 * One query cannot hold the expressions of a very wide table, so its columns are transformed a slice at a time.
 * Each slice is a Parquet file with a row for every record. One thread writes them all in the input's order,
 * so they are joined by position, which holds no rows in memory.
 */
import { EFFECT, RECORD_PLACE, stagedColumns, stagesEffects } from '../../pipeline/staged-columns';
import { parquetRows, quoteText } from '../../support/duckdb';
import type { TransformJob } from '../engine';
import type { ColumnRange } from '../sql/transform';
import { judgedRows, type JudgedRows, type LocalParts } from './judged-rows';
import { parquetOptions, ROW_GROUP_BYTES } from '../../support/parquet-options';

const MOST_ROWS_AT_ONCE = 8192;

export interface Slice {
  range: ColumnRange;
  /** On this machine. */
  file: string;
}

/** Writes each record's place, its values in the slice's columns, and the outcome that those alone give it. */
export function copySlice(parts: LocalParts, { range, file }: Slice, staysHere: boolean): string {
  const { query, columns, kept, reason, effect } = judgedRows(parts, { range });
  const values = columns.map(({ sql }, at) => `${sql} as _c${range[0] + at}`);
  const selected = [...RECORD_PLACE, ...values, `${kept} as _kept`, `${reason} as _reason`];
  if (effect) selected.push(`${effect} as ${EFFECT}`);
  // The join reads a row group of every slice at once, so their size goes by the whole record.
  const rows = Math.min(MOST_ROWS_AT_ONCE, Math.ceil(ROW_GROUP_BYTES / parts.input.longestLine));
  const options = [...parquetOptions(selected.length, staysHere), `row_group_size ${rows}`];
  return `copy (select ${selected.join(', ')} from (${query})) to ${quoteText(file)} (${options.join(', ')})`;
}

/** A record is kept if every slice keeps it, and has the reason of the first that rejects it. */
export function joinedSlices({ pipeline, addedColumns }: TransformJob, slices: Slice[]): JudgedRows {
  const scans = slices.map(({ file }, at) => `${parquetRows([file])} s${at}`);
  const ofEach = (column: string): string[] => slices.map((_, at) => `s${at}.${column}`);
  // The elements of one record share its place, so that shows that slices are in step but cannot join them.
  const aligned = RECORD_PLACE.flatMap((name) => ofEach(name).map((column) => `${column} = s0.${name}`));
  const checked = (sql: string): string =>
    `case when ${aligned.join(' and ')} then ${sql} else error('The column slices differ in order.') end`;
  const width = pipeline.columns.length + addedColumns.length;
  const columns = stagedColumns(pipeline, addedColumns).map((column, at) => ({
    ...column,
    sql: at < width ? `_c${at}` : column.name,
  }));
  const selected = [
    ...[...RECORD_PLACE, ...(stagesEffects(pipeline) ? [EFFECT] : [])].map((name) => `s0.${name}`),
    ...columns.slice(0, width).map(({ sql }) => sql),
    `${checked(ofEach('_kept').join(' and '))} as _all_keep`,
    `coalesce(${ofEach('_reason').join(', ')}) as _first_reason`,
  ];
  return {
    query: `select ${selected.join(', ')} from ${scans.join(' positional join ')}`,
    columns,
    kept: '_all_keep',
    rejected: '_first_reason is not null',
    reason: '_first_reason',
  };
}
