// Each function gives the end of a JSON value, or -1 to leave it to the exact parser.
import {
  atMost,
  BACKSLASH,
  byteAt,
  COLON,
  COMMA,
  CR,
  digitsEnd,
  equal,
  LF,
  MINUS,
  PLUS,
  POINT,
  QUOTE,
  SPACE,
  TAB,
  ZERO,
} from './bytes';

const DEEPEST: i32 = 32;
const OPEN_BRACKET: i32 = 0x5b;
const SMALL_E: i32 = 0x65;
const SMALL_U: i32 = 0x75;
const OPEN_BRACE: i32 = 0x7b;
/** A byte for each of " \ / b f n r t. */
const ESCAPED: i64 = ((0x225c2f62 as i64) << 32) | 0x666e7274;

/** A record of a document may span lines. One of JSON Lines may not. */
export function spaceEnd(from: i32, inDocument: bool): i32 {
  let at = from;
  while (true) {
    const byte = byteAt(at);
    if (byte > SPACE) return at;
    if (byte !== SPACE && byte !== TAB && !(inDocument && (byte === LF || byte === CR))) return at;
    at++;
  }
}

/** The place of the next quote, backslash or control character. */
export function plainTextEnd(from: i32): i32 {
  let at = from;
  while (true) {
    const bytes = v128.load(at);
    const stops = v128.or(v128.or(equal(bytes, QUOTE), equal(bytes, BACKSLASH)), atMost(bytes, SPACE - 1));
    const found = i8x16.bitmask(stops);
    if (found !== 0) return at + ctz(found);
    at += 16;
  }
}

function isHex(byte: i32): bool {
  return ((byte - ZERO) as u32) < 10 || (((byte | 0x20) - 0x61) as u32) < 6;
}

/** `at` is just after the backslash. */
function escapeEnd(at: i32): i32 {
  const byte = byteAt(at);
  if (byte !== SMALL_U) return v128.any_true(equal(i64x2.splat(ESCAPED), byte)) ? at + 1 : -1;
  for (let digit = 1; digit <= 4; digit++) if (!isHex(byteAt(at + digit))) return -1;
  return at + 5;
}

/** `from` is anywhere in the string outside an escape. */
export function stringEnd(from: i32): i32 {
  let at = from;
  while (at >= 0) {
    at = plainTextEnd(at);
    if (byteAt(at) !== BACKSLASH) return byteAt(at) === QUOTE ? at + 1 : -1;
    at = escapeEnd(at + 1);
  }
  return -1;
}

function someDigitsEnd(from: i32): i32 {
  const end = digitsEnd(from);
  return end > from ? end : -1;
}

// Four letters each, the first in the lowest byte.
const NULL: i32 = 0x6c6c756e;
const TRUE: i32 = 0x65757274;
const FALS: i32 = 0x736c6166;

export function isNull(at: i32): bool {
  return load<i32>(at) === NULL;
}

export function literalEnd(from: i32): i32 {
  const first = byteAt(from);
  if (first > COLON) {
    const word = load<i32>(from);
    if (word === NULL || word === TRUE) return from + 4;
    return word === FALS && byteAt(from + 4) === SMALL_E ? from + 5 : -1;
  }
  let at = first === MINUS ? from + 1 : from;
  at = byteAt(at) === ZERO ? at + 1 : someDigitsEnd(at);
  if (at >= 0 && byteAt(at) === POINT) at = someDigitsEnd(at + 1);
  if (at < 0 || (byteAt(at) | 0x20) !== SMALL_E) return at;
  const sign = byteAt(at + 1);
  return someDigitsEnd(sign === MINUS || sign === PLUS ? at + 2 : at + 1);
}

export function opensNested(byte: i32): bool {
  return byte === OPEN_BRACE || byte === OPEN_BRACKET;
}

export function nestedEnd(from: i32, inDocument: bool, depth: i32): i32 {
  const opener = byteAt(from);
  // In ASCII, both closers are two after their openers.
  const closer = opener + 2;
  let at = spaceEnd(from + 1, inDocument);
  if (byteAt(at) === closer) return at + 1;
  while (depth < DEEPEST) {
    if (opener === OPEN_BRACE) {
      if (byteAt(at) !== QUOTE || (at = stringEnd(at + 1)) < 0) return -1;
      at = spaceEnd(at, inDocument);
      if (byteAt(at) !== COLON) return -1;
      at = spaceEnd(at + 1, inDocument);
    }
    const first = byteAt(at);
    if (first === QUOTE) at = stringEnd(at + 1);
    else at = opensNested(first) ? nestedEnd(at, inDocument, depth + 1) : literalEnd(at);
    if (at < 0) return -1;
    at = spaceEnd(at, inDocument);
    if (byteAt(at) !== COMMA) return byteAt(at) === closer ? at + 1 : -1;
    at = spaceEnd(at + 1, inDocument);
  }
  return -1;
}
