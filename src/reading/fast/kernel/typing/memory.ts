// The memory has a fixed size, 22 MB, and fixed regions. Pages that are never touched cost nothing.

/** A record of `COLUMN_BYTES` for each field of a line. See columns.ts. */
export const COLUMNS: i32 = 4 << 10;
export const COLUMN_BYTES: i32 = 128;

/** Whole lines. */
export const INPUT: i32 = 64 << 10;
export const INPUT_BYTES: i32 = 256 << 10;

/** The lines of `INPUT` that are left for the engine. */
export const LEFT: i32 = 384 << 10;

/** As many as DuckDB has in a row group. */
export const MOST_ROWS: i32 = 122_880;

/** For each column, a bit for each row, which is 0 for NULL. */
export const LEVELS: i32 = 1 << 20;
export const LEVELS_BYTES: i32 = MOST_ROWS / 8;

/** Shared equally among the columns. */
export const VALUES: i32 = 6 << 20;
export const VALUES_BYTES: i32 = 16 << 20;
