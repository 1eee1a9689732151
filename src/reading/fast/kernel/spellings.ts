// The commonest spellings of numbers and dates, read as ../../values/speller.ts reads them. Each function gives the
// end of what it wrote at `to`, or 0 to leave the value to the host, with nothing noted.
import { byteAt, COLON, COMMA, copyBytes, digitsEnd, MINUS, POINT, SPACE, ZERO } from './bytes';
import { MOST_SPELLERS, SPELLER_BYTES, SPELLERS } from './memory';

// A speller's first word. One way is a decimal point or the day first, and the other a comma or the month first.
const OF_NUMBERS: i32 = 1;
const OF_DATES: i32 = 2;
const ONE_WAY: i32 = 4;
const OTHER_WAY: i32 = 8;
/** The host has noted the first value that can be read both ways; and the first date that cannot. */
const OPEN_IS_NOTED: i32 = 16;
const MARK_IS_NOTED: i32 = 32;

/** No value that is respelled here is longer, before or after. */
export const LONGEST_SPELLED: i32 = 48;

const PLUS: i32 = 0x2b;
const SLASH: i32 = 0x2f;
const LETTER_T: i32 = 0x54;
const LETTER_Z: i32 = 0x5a;

export function respell(input: i32, start: i32, end: i32, to: i32): i32 {
  if (input >= MOST_SPELLERS || end - start > LONGEST_SPELLED) return 0;
  const speller = SPELLERS + input * SPELLER_BYTES;
  const flags = load<i32>(speller);
  if (flags & OF_NUMBERS) return respellNumber(speller, start, end, to);
  if (!(flags & OF_DATES)) return 0;
  return isIso(start, end) ? copyBytes(start, end, to) : respellDate(speller, start, end, to);
}

/** False if the file's values are read the other way. */
function prove(speller: i32, way: i32): bool {
  if (load<i32>(speller) & (ONE_WAY + OTHER_WAY - way)) return false;
  const count = speller + (way === ONE_WAY ? 4 : 8);
  store<i32>(count, load<i32>(count) + 1);
  return true;
}

/** Digits with one decimal mark at most. */
function respellNumber(speller: i32, start: i32, end: i32, to: i32): i32 {
  const first = byteAt(start) === MINUS ? start + 1 : start;
  const mark = digitsEnd(first);
  if (mark === first || mark > end) return 0;
  if (mark === end) return copyBytes(start, end, to);
  const byte = byteAt(mark);
  if ((byte !== POINT && byte !== COMMA) || mark + 1 === end || digitsEnd(mark + 1) !== end) return 0;
  const mayBeThousands = end - mark === 4 && mark - first <= 3 && byteAt(first) !== ZERO;
  if (mayBeThousands) {
    if (byte === COMMA || (load<i32>(speller) & (OPEN_IS_NOTED | OTHER_WAY)) !== OPEN_IS_NOTED) return 0;
  } else if (!prove(speller, byte === POINT ? ONE_WAY : OTHER_WAY)) return 0;
  const written = copyBytes(start, end, to);
  store<u8>(to + mark - start, POINT);
  return written;
}

/** The end of `count` runs of two digits with `by` between them, or 0. */
function pairsEnd(from: i32, count: i32, by: i32): i32 {
  for (let at = from, left = count; digitsEnd(at) === at + 2; at += 3) {
    if (--left === 0) return at + 2;
    if (byteAt(at + 2) !== by) break;
  }
  return 0;
}

function isIso(start: i32, end: i32): bool {
  if (digitsEnd(start) !== start + 4 || byteAt(start + 4) !== MINUS) return false;
  let at = pairsEnd(start + 5, 2, MINUS);
  if (at === 0 || at >= end) return at === end;
  if (byteAt(at) !== LETTER_T && byteAt(at) !== SPACE) return false;
  at = pairsEnd(at + 1, 3, COLON);
  if (at === 0) return false;
  if (at < end && byteAt(at) === POINT && digitsEnd(at + 1) > at + 1) at = digitsEnd(at + 1);
  if (at >= end) return at === end;
  if (byteAt(at) === LETTER_Z) return at + 1 === end;
  return (byteAt(at) === PLUS || byteAt(at) === MINUS) && pairsEnd(at + 1, 2, COLON) === end;
}

/** The number that the digits spell, or -1 unless there are one or two. */
function smallNumber(start: i32, end: i32): i32 {
  if (end === start + 1) return byteAt(start) - ZERO;
  return end === start + 2 ? 10 * (byteAt(start) - ZERO) + byteAt(start + 1) - ZERO : -1;
}

function isDay(year: i32, month: i32, day: i32): bool {
  if (month < 1 || month > 12 || day < 1) return false;
  if (month !== 2) return day <= 30 + ((month + (month >> 3)) & 1);
  return day <= (year % (year % 100 === 0 ? 400 : 4) === 0 ? 29 : 28);
}

function writePair(lead: i32, value: i32, to: i32): i32 {
  store<u8>(to, lead);
  store<u8>(to + 1, ZERO + value / 10);
  store<u8>(to + 2, ZERO + (value % 10));
  return to + 3;
}

/** Nothing, or a space and `H:mm` or `H:mm:ss`. */
function writeTime(start: i32, end: i32, to: i32): i32 {
  if (start === end) return to;
  const colon = digitsEnd(start + 1);
  const hour = smallNumber(start + 1, colon);
  const pairs = end - colon === 6 ? 2 : 1;
  if (byteAt(start) !== SPACE || hour < 0 || hour > 23 || byteAt(colon) !== COLON) return 0;
  if (pairsEnd(colon + 1, pairs, COLON) !== end) return 0;
  const minute = smallNumber(colon + 1, colon + 3);
  const second = pairs === 2 ? smallNumber(colon + 4, end) : 0;
  if (minute > 59 || second > 59) return 0;
  return writePair(COLON, second, writePair(COLON, minute, writePair(LETTER_T, hour, to)));
}

/** Day and month in either order, and then the year. */
function respellDate(speller: i32, start: i32, end: i32, to: i32): i32 {
  const firstEnd = digitsEnd(start);
  const by = byteAt(firstEnd);
  if (firstEnd >= end || (by !== SLASH && by !== POINT && by !== MINUS)) return 0;
  const secondEnd = digitsEnd(firstEnd + 1);
  const yearEnd = secondEnd + 5;
  if (yearEnd > end || byteAt(secondEnd) !== by || digitsEnd(secondEnd + 1) !== yearEnd) return 0;
  const first = smallNumber(start, firstEnd);
  const second = smallNumber(firstEnd + 1, secondEnd);
  const year = 100 * smallNumber(secondEnd + 1, secondEnd + 3) + smallNumber(secondEnd + 3, yearEnd);
  const written = writeTime(yearEnd, end, to + 10);
  const ways = (isDay(year, second, first) ? ONE_WAY : 0) | (isDay(year, first, second) ? OTHER_WAY : 0);
  if (year === 0 || written === 0 || ways === 0) return 0;

  const flags = load<i32>(speller);
  let way = ways;
  if (ways !== ONE_WAY + OTHER_WAY) {
    if (!(flags & MARK_IS_NOTED) || !prove(speller, way)) return 0;
  } else if (first !== second) {
    way = flags & ways;
    if (way === 0 || !(flags & OPEN_IS_NOTED)) return 0;
  }
  store<u32>(to, load<u32>(secondEnd + 1));
  writePair(
    MINUS,
    way === ONE_WAY ? first : second,
    writePair(MINUS, way === ONE_WAY ? second : first, to + 4),
  );
  return written;
}
