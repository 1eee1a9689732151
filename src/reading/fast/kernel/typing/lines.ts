import { byteAt, copyBytes, LF, PLAIN_NULL, TAB } from '../bytes';
import {
  columnAt,
  columns,
  DOUBLE,
  END,
  KIND,
  LAST_END,
  mostRows,
  REQUIRED,
  SCALED,
  SKIPPED,
  START,
  TEXT,
  TIME,
  WIDTH,
} from './columns';
import { LEFT, LEVELS, LEVELS_BYTES } from './memory';
import { takeDouble, takeScaled } from './numbers';
import { fieldEnd, NO_ROOM, takeBoolean, takeText } from './texts';
import { takeTime } from './times';

/** In the row group in hand. */
export let rows: i32 = 0;
export let leftEnd: i32 = LEFT;

export function startGroup(): void {
  rows = 0;
  for (let index = 0; index < columns; index++) {
    store<i32>(columnAt(index), load<i32>(columnAt(index), START), END);
    memory.fill(LEVELS + index * LEVELS_BYTES, 0xff, (mostRows + 7) / 8);
  }
}

function markNull(index: i32, isNull: bool): void {
  const at = LEVELS + index * LEVELS_BYTES + (rows >> 3);
  const bit = 1 << (rows & 7);
  store<u8>(at, isNull ? byteAt(at) & ~bit : byteAt(at) | bit);
}

/** Gives the end of the value's text, -1 or `NO_ROOM`. */
function takeField(index: i32, at: i32): i32 {
  const column = columnAt(index);
  const kind = load<i32>(column, KIND);
  const to = load<i32>(column, END);
  store<i32>(column, to, LAST_END);
  if (kind === SKIPPED) return inline.always(fieldEnd(at));
  const isEmpty = kind !== TEXT && (byteAt(at) === TAB || byteAt(at) === LF);
  if (isEmpty || load<u16>(at) === PLAIN_NULL) {
    markNull(index, true);
    return load<i32>(column, REQUIRED) !== 0 ? -1 : isEmpty ? at : at + 2;
  }
  if (kind === TEXT) return inline.always(takeText(column, at));
  store<i32>(column, to + load<i32>(column, WIDTH), END);
  if (kind === SCALED) return inline.always(takeScaled(column, at, to));
  if (kind === DOUBLE) return takeDouble(at, to);
  return kind === TIME ? takeTime(column, at, to) : takeBoolean(at, to);
}

/** Takes back what the line in hand has added to its first columns. */
function undo(count: i32): void {
  for (let index = 0; index < count; index++) {
    store<i32>(columnAt(index), load<i32>(columnAt(index), LAST_END), END);
    markNull(index, false);
  }
}

/** Gives the start of the next line. With -1 or `NO_ROOM`, nothing of the line is added. */
function takeLine(from: i32): i32 {
  let at = from;
  for (let index = 0; index < columns; index++) {
    const end = inline.always(takeField(index, at));
    if (end < 0 || byteAt(end) !== (index === columns - 1 ? LF : TAB)) {
      undo(index + 1);
      return end === NO_ROOM ? NO_ROOM : -1;
    }
    at = end + 1;
  }
  rows++;
  return at;
}

/** Takes whole lines up to `end`, or until the row group is full, and gives where it stopped. It empties `LEFT` first. */
export function takeLines(from: i32, end: i32): i32 {
  leftEnd = LEFT;
  let at = from;
  while (at < end && rows < mostRows) {
    let next = inline.always(takeLine(at));
    if (next === NO_ROOM && rows > 0) break;
    if (next < 0) {
      next = fieldEnd(at) + 1;
      while (byteAt(next - 1) !== LF) next = fieldEnd(next) + 1;
      leftEnd = copyBytes(at, next, leftEnd);
    }
    at = next;
  }
  return at;
}
