import { availableParallelism } from 'node:os';
import { duckDbDialect } from '../sql/duckdb-dialect';
import { compileTransform, type ColumnRange, type TransformRequest } from '../sql/transform';

/** What one transform may take of its machine. */
export interface Budget {
  memoryMb: number;
  threads: number;
  /** For sorting rejects. Without it, whatever the disk has. */
  spillMb?: number;
  /** Present where one query cannot hold all the columns. See column-slices.ts. */
  slices?: ColumnRange[];
}

/** Parts that take scratch disk, as downloads or as slices, are transformed this many at a time. */
export const PARTS_AT_ONCE = { local: 32, azure: 3 };

const LOCAL: Budget = { memoryMb: 600, threads: 8 };
/** An instance has 2 GB of memory for all its activities, and 0.8 GB of disk. */
const AZURE: Budget = { memoryMb: 400, threads: 2, spillMb: 400 };

/** A thread's row group, with its encoded copy. */
const ROWS_MB = 70;
/** A record is held by the reader's buffers, the row group and the encoder. */
const COPIES_OF_A_LINE = 7;
/** Each thread has a vector for every node of every expression. Measured on tables of 100 to 1,000 columns. */
const SQL_CHARS_PER_MB = 1500;
/** A column's vectors in the reader and the writer, and its dictionary. */
const COLUMN_MB = 0.3;
/** `ROWS_MB` covers so many columns. */
const USUAL_COLUMNS = 32;
/** The most for one query's columns and expressions, as planning them takes as much again outside the limit. */
const QUERY_MB = 250;
/** So few columns fit a query even where the estimate is far too low. */
const THIN_SLICE = 16;

/**
 * Wide tables and long records get fewer threads, and the widest tables are cut into slices. Only a record or
 * a single column that one thread cannot hold gets more memory.
 */
export function budgetFor(job: TransformRequest, longestLine: number, inAzure: boolean): Budget {
  const most = inAzure ? AZURE : LOCAL;
  const queries = cutToFit(job, longestLine, [0, widthOf(job)]);
  const queryMb = Math.max(...queries.map(({ mb }) => mb));
  const threadMb = Math.ceil(ROWS_MB + queryMb + (COPIES_OF_A_LINE * longestLine) / 1e6);
  const memoryMb = Math.max(most.memoryMb, threadMb + ROWS_MB);
  if (queries.length > 1) return { ...most, memoryMb, threads: 1, slices: queries.map(({ range }) => range) };
  // Measured: side by side, threads take about twice as much for their columns.
  const affordable = Math.floor(most.memoryMb / (threadMb + columnsMb(widthOf(job))));
  const threads = Math.min(most.threads, availableParallelism(), affordable);
  return { ...most, memoryMb, threads: Math.max(1, threads) };
}

/** The slowest and most frugal way within a budget that proved too small. Undefined if it is no other way. */
export function frugalBudget(job: TransformRequest, tried: Budget): Budget | undefined {
  const width = widthOf(job);
  if (width <= THIN_SLICE) return tried.threads > 1 ? { ...tried, threads: 1 } : undefined;
  const slices = (tried.slices ?? [[0, width]]).flatMap((range) =>
    cutEvenly(range, (range[1] - range[0]) / THIN_SLICE),
  );
  return { ...tried, threads: 1, slices };
}

function columnsMb(columns: number): number {
  return Math.max(0, columns - USUAL_COLUMNS) * COLUMN_MB;
}

function widthOf({ pipeline, addedColumns }: TransformRequest): number {
  return pipeline.columns.length + addedColumns.length;
}

/** Cuts a range of columns into ranges that fit a query each, and gives the memory of each query. */
function cutToFit(
  job: TransformRequest,
  longestInput: number,
  range: ColumnRange,
): { range: ColumnRange; mb: number }[] {
  const { steps, reason, columns } = compileTransform(job, duckDbDialect, { range, longestInput });
  const sqlChars = steps.flat().reduce((sum, sql) => sum + sql.length, reason.length);
  const mb = sqlChars / SQL_CHARS_PER_MB + columnsMb(columns.length);
  if (mb <= QUERY_MB || columns.length === 1) return [{ range, mb }];
  return cutEvenly(range, mb / QUERY_MB).flatMap((piece) => cutToFit(job, longestInput, piece));
}

function cutEvenly([start, end]: ColumnRange, fewestPieces: number): ColumnRange[] {
  const pieces = Math.min(end - start, Math.ceil(fewestPieces));
  const edge = (piece: number): number => start + Math.floor(((end - start) * piece) / pieces);
  return Array.from({ length: pieces }, (_, at) => [edge(at), edge(at + 1)]);
}
