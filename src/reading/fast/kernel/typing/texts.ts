import { BACKSLASH, byteAt, CR, equal, LF, TAB, ZERO } from '../bytes';
import { END, LIMIT, MOST } from './columns';

/** The column has no room for the value. */
export const NO_ROOM: i32 = -2;

function fieldEnds(bytes: v128): v128 {
  return v128.or(equal(bytes, TAB), equal(bytes, LF));
}

export function fieldEnd(from: i32): i32 {
  let at = from;
  while (true) {
    const found = i8x16.bitmask(fieldEnds(v128.load(at)));
    if (found !== 0) return at + ctz(found);
    at += 16;
  }
}

/** The byte that a backslash and this code stand for. As `PLAIN_ESCAPES`. */
function unescaped(code: i32): i32 {
  if (code === 0x6e) return LF;
  if (code === 0x72) return CR;
  if (code === 0x74) return TAB;
  return code === ZERO ? 0 : BACKSLASH;
}

/** Adds text to its column, after its length. Gives the end of its field, -1 if it is too long, or `NO_ROOM`. */
export function takeText(column: i32, from: i32): i32 {
  const start = load<i32>(column, END) + 4;
  const limit = load<i32>(column, LIMIT);
  let at = from;
  let to = start;
  while (to < limit) {
    const bytes = v128.load(at);
    v128.store(to, bytes);
    const found = i8x16.bitmask(v128.or(fieldEnds(bytes), equal(bytes, BACKSLASH)));
    const count = ctz(found | 0x10000);
    at += count;
    to += count;
    if (found === 0) continue;
    if (byteAt(at) !== BACKSLASH) {
      store<i32>(start - 4, to - start);
      store<i32>(column, to, END);
      return ((to - start) as u64) <= load<u64>(column, MOST) ? at : -1;
    }
    store<u8>(to++, unescaped(byteAt(at + 1)));
    at += 2;
  }
  return NO_ROOM;
}

// Words in small letters, the first in the lowest byte.
const TRUE: u64 = 0x65757274;
const FALSE: u64 = ((0x65 as u64) << 32) | 0x736c6166;
const YES: u64 = 0x736579;
const NO: u64 = 0x6f6e;
const SMALL_LETTERS: u64 = ((0x20 as u64) << 32) | 0x20202020;

/** Writes a boolean as a byte at `to`, and gives the end of its field, or -1. */
export function takeBoolean(from: i32, to: i32): i32 {
  const end = fieldEnd(from);
  if (end - from > 5) return -1;
  const mask = ((1 as u64) << ((8 * (end - from)) as u64)) - 1;
  const written = load<u64>(from) & mask;
  const word = written | (SMALL_LETTERS & mask);
  const isTrue = word === TRUE || word === YES || word === 0x74 || word === 0x79 || written === 0x31;
  store<u8>(to, isTrue ? 1 : 0);
  return isTrue || word === FALSE || word === NO || word === 0x66 || word === 0x6e || written === 0x30
    ? end
    : -1;
}
