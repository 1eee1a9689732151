import { COLUMN_BYTES, COLUMNS, MOST_ROWS, VALUES, VALUES_BYTES } from './memory';

// The kinds of cast, as in typed/typing-module.ts. Any other is a boolean.
export const SKIPPED: i32 = 0;
export const TEXT: i32 = 1;
export const SCALED: i32 = 2;
export const DOUBLE: i32 = 3;
export const TIME: i32 = 4;

// The offsets of the parts of a column's record.
export const KIND: i32 = 0;
export const REQUIRED: i32 = 4;
/** The bytes of a value. A `TIME` of 4 is a date. */
export const WIDTH: i32 = 8;
export const SCALE: i32 = 12;
/** The largest size of a negative number and of any other. Of `TEXT`, `MOST` counts bytes. */
export const MOST_BELOW_ZERO: i32 = 16;
export const MOST: i32 = 24;
export const START: i32 = 32;
export const END: i32 = 36;
/** Where `END` was before the line in hand. */
export const LAST_END: i32 = 40;
export const LIMIT: i32 = 44;
/** A time's pattern: how many steps, and two bytes for each. With none, it is ISO 8601. */
export const STEP_COUNT: i32 = 48;
export const STEPS: i32 = 52;

const WIDEST_VALUE: i32 = 16;
/** For a copy that runs over. */
const SLACK: i32 = 32;

export let columns: i32 = 0;
/** So many values of a fixed width fit every column. */
export let mostRows: i32 = 0;

export function columnAt(index: i32): i32 {
  return COLUMNS + index * COLUMN_BYTES;
}

export function setColumns(count: i32): void {
  const share = (VALUES_BYTES / count) & ~63;
  columns = count;
  mostRows = min(MOST_ROWS, (share - SLACK) / WIDEST_VALUE);
  memory.fill(COLUMNS, 0, count * COLUMN_BYTES);
  for (let index = 0; index < count; index++) {
    store<i32>(columnAt(index), VALUES + index * share, START);
    store<i32>(columnAt(index), VALUES + (index + 1) * share - SLACK, LIMIT);
  }
}

export function setCast(
  index: i32,
  kind: i32,
  required: bool,
  width: i32,
  scale: i32,
  mostBelowZero: u64,
  most: u64,
): void {
  const column = columnAt(index);
  store<i32>(column, kind, KIND);
  store<i32>(column, required ? 1 : 0, REQUIRED);
  store<i32>(column, width, WIDTH);
  store<i32>(column, scale, SCALE);
  store<u64>(column, mostBelowZero, MOST_BELOW_ZERO);
  store<u64>(column, most, MOST);
}

/** See `readPattern` for the two bytes. */
export function addCastStep(index: i32, part: i32, detail: i32): void {
  const column = columnAt(index);
  const count = load<i32>(column, STEP_COUNT);
  store<u16>(column + 2 * count, part | (detail << 8), STEPS);
  store<i32>(column, count + 1, STEP_COUNT);
}

export function valuesStart(index: i32): i32 {
  return load<i32>(columnAt(index), START);
}

export function valuesEnd(index: i32): i32 {
  return load<i32>(columnAt(index), END);
}
