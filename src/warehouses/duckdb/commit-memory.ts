/**
 * DuckDB spills rows to the disk, but not the segment of each column that it is reading or writing. A segment
 * grows with its row group, up to a block. So a wide table gets fewer threads, and then smaller row groups.
 */
import { totalmem } from 'node:os';
import type { Commit, TableColumn } from '../../ledger/session';
import { findColumn } from '../../ledger/table-fit';
import { sumOf } from '../../support/collections';
import { quoteName } from '../../support/duckdb';
import { messageOf } from '../../support/errors';
import type { Database } from './database';
import { type LocalRows, scan } from './staged-rows';

/** Past this a large commit spills to the disk. */
export const MEMORY_MB = 600;
/** The part of it for segments. The rest is for vectors and joins. */
const SEGMENTS_MB = 450;
const BLOCK_BYTES = 256 << 10;
/** Measured on a commit of less than a row group, which DuckDB copies from the transaction into the table. */
const SEGMENTS_PER_COLUMN = 3;
/** A row group has a multiple of `step` rows. */
const ROW_GROUP = { step: 2048, usual: 122_880, besideWideTable: 16_384 };
/** DuckDB's default. */
const VACUUM_TASKS = 100;
const TEXT_OFFSET_BYTES = 4;
/** For a column that is not staged as text. */
const VALUE_BYTES = 8;

const OUT_OF_MEMORY = /Out of Memory|failed to (pin|allocate)|could not allocate/i;
/** The share of the machine's memory that DuckDB takes by default. */
const MACHINE_SHARE = 0.8;

/**
 * Gives `commit` its megabytes, and twice as many while those prove too few: DuckDB holds the values of
 * 2,048 rows at once, however long they are. A commit is safe to repeat, as it checks the table's revision.
 */
export async function withEnoughMemory<T>(commit: (memoryMb: number) => Promise<T>): Promise<T> {
  const machineBytes = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  const mostMb = Math.floor((MACHINE_SHARE * machineBytes) / 1e6);
  for (let memoryMb = MEMORY_MB; ; memoryMb = Math.min(mostMb, 2 * memoryMb)) {
    try {
      return await commit(memoryMb);
    } catch (error) {
      if (memoryMb >= mostMb || !OUT_OF_MEMORY.test(messageOf(error))) throw error;
    }
  }
}

/** Sets DuckDB up for a commit. True if it had to let go of the file for a moment, so the table may have changed. */
export async function budgetMemory(
  db: Database,
  commit: Commit,
  sets: LocalRows[],
  memoryMb: number,
  existing: readonly TableColumn[] = [],
): Promise<boolean> {
  const filled = [...commit.columns, ...commit.ownColumns];
  const others = commit.rebuild ? [] : existing.filter(({ name }) => !findColumn(filled, name));
  const width = filled.length + others.length;
  if (memoryMb > MEMORY_MB) await db.run(`SET memory_limit = '${memoryMb}MB'`);
  if (threadsFor(width) === 0) {
    const sizes = await valueSizes(db, sets, width);
    let rows = ROW_GROUP.usual;
    while (rows > ROW_GROUP.step && segmentsMb(sizes, rows) > SEGMENTS_MB) rows -= ROW_GROUP.step;
    const excessMb = Math.max(0, Math.ceil(segmentsMb(sizes, rows)) - SEGMENTS_MB);
    await db.run(`SET memory_limit = '${memoryMb + excessMb}MB'`);
    return useSmallRowGroups(db, rows);
  }

  // A checkpoint's vacuum joins the small row groups of every table in the file, also those of a wide one.
  const [[widest]] = (await db.rows('SELECT coalesce(max(column_count), 0) FROM duckdb_tables()')) as [
    [bigint],
  ];
  const besideWideTable = threadsFor(Number(widest)) === 0;
  // Small commits leave small row groups, and need the vacuum. Large ones need their threads more.
  if (besideWideTable && sumOf(sets, ({ rows }) => rows) < ROW_GROUP.usual)
    return useSmallRowGroups(db, ROW_GROUP.besideWideTable);
  await db.run(`
    SET threads = least(current_setting('threads'), ${threadsFor(width)});
    SET max_vacuum_tasks = ${besideWideTable ? 0 : VACUUM_TASKS}`);
  return false;
}

/** How many threads can each hold whole blocks for so many columns. */
function threadsFor(columns: number): number {
  return Math.floor((SEGMENTS_MB * 1e6) / (columns * SEGMENTS_PER_COLUMN * BLOCK_BYTES));
}

function segmentsMb(valueSizes: number[], rows: number): number {
  return (SEGMENTS_PER_COLUMN * sumOf(valueSizes, (bytes) => Math.min(BLOCK_BYTES, bytes * rows))) / 1e6;
}

/** The mean bytes of a value in each of `width` columns. Parquet's own sizes do not tell, as they are encoded. */
async function valueSizes(db: Database, sets: LocalRows[], width: number): Promise<number[]> {
  const texts = new Map<string, number>();
  for (const set of sets) {
    const names = set.columns.flatMap(({ name, type }) =>
      ['string', 'text'].includes(type.kind) ? name : [],
    );
    if (names.length === 0) continue;
    const means = names.map((name) => `coalesce(sum(strlen(${quoteName(name)})) / count(*), 0)`);
    const [found] = await db.rows<number[]>(`SET threads = 1; SELECT ${means.join(', ')} FROM ${scan(set)}`);
    for (const [at, name] of names.entries())
      texts.set(name, Math.max(texts.get(name) ?? 0, TEXT_OFFSET_BYTES + found![at]!));
  }
  const sizes = [...texts.values()];
  return Array.from({ length: width }, (_, at) => sizes[at] ?? VALUE_BYTES);
}

async function useSmallRowGroups(db: Database, rows: number): Promise<true> {
  await db.reopen({ rowGroupRows: rows });
  await db.run(`
    SET threads = 1; SET write_buffer_row_group_count = 1; SET read_ahead_depth = 0;
    SET max_vacuum_tasks = ${VACUUM_TASKS}`);
  return true;
}
