export const TAB: i32 = 0x09;
export const LF: i32 = 0x0a;
export const CR: i32 = 0x0d;
export const SPACE: i32 = 0x20;
export const QUOTE: i32 = 0x22;
export const PLUS: i32 = 0x2b;
export const COMMA: i32 = 0x2c;
export const MINUS: i32 = 0x2d;
export const POINT: i32 = 0x2e;
export const ZERO: i32 = 0x30;
export const COLON: i32 = 0x3a;
export const BACKSLASH: i32 = 0x5c;
/** `\N` */
export const PLAIN_NULL: u16 = 0x4e5c;

export function byteAt(at: i32): i32 {
  return load<u8>(at);
}

/** Marks the bytes that equal `byte`. */
export function equal(bytes: v128, byte: i32): v128 {
  return i8x16.eq(bytes, i8x16.splat(byte as i8));
}

/** Marks the bytes up to `most`. */
export function atMost(bytes: v128, most: i32): v128 {
  return i8x16.eq(i8x16.min_u(bytes, i8x16.splat(most as i8)), bytes);
}

export function digitsEnd(from: i32): i32 {
  let at = from;
  while (true) {
    const digits = atMost(i8x16.sub(v128.load(at), i8x16.splat(ZERO as i8)), 9);
    const count = ctz(~i8x16.bitmask(digits));
    if (count < 16) return at + count;
    at += 16;
  }
}

function textStops(bytes: v128, closer: i32): v128 {
  return v128.or(v128.or(equal(bytes, closer), equal(bytes, BACKSLASH)), atMost(bytes, CR));
}

/** A bit for each of 64 bytes, the first lowest, which is set for a quote and where `plainTextEnd` would stop. */
export function stopsAndQuotes(from: i32, closer: i32): u64 {
  const low =
    inline.always(sixteenStops(from, closer)) | (inline.always(sixteenStops(from + 16, closer)) << 16);
  const high =
    inline.always(sixteenStops(from + 32, closer)) | (inline.always(sixteenStops(from + 48, closer)) << 16);
  return (low as u32 as u64) | ((high as u32 as u64) << 32);
}

function sixteenStops(from: i32, closer: i32): i32 {
  const bytes = v128.load(from);
  return i8x16.bitmask(v128.or(textStops(bytes, closer), equal(bytes, QUOTE)));
}

/** The place of the next `closer`, line end, or other byte that the plain form might escape. */
export function plainTextEnd(from: i32, closer: i32): i32 {
  let at = from;
  while (true) {
    const found = i8x16.bitmask(inline.always(textStops(v128.load(at), closer)));
    if (found !== 0) return at + ctz(found);
    at += 16;
  }
}

/** Gives the end of the copy. It may write up to fifteen bytes past that. */
export function copyBytes(start: i32, end: i32, to: i32): i32 {
  for (let at = 0; at < end - start; at += 16) v128.store(to + at, v128.load(start + at));
  return to + end - start;
}

/** Where the next line starts if a whole line end is at `at`, else -1. A last CR may be half of a CRLF. */
export function afterLineEnd(at: i32, end: i32): i32 {
  if (byteAt(at) === LF) return at + 1;
  if (byteAt(at) !== CR || at + 1 >= end) return -1;
  return byteAt(at + 1) === LF ? at + 2 : at + 1;
}
