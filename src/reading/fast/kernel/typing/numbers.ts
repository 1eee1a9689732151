// Each `take` writes a value at `to`, and gives the end of its text, or -1.
import { byteAt, MINUS, POINT, ZERO } from '../bytes';
import { MOST, MOST_BELOW_ZERO, SCALE, WIDTH } from './columns';

/** Any number of so many digits fits 64 bits without a sign. */
const MOST_DIGITS: i32 = 19;
/** A double holds every integer up to this. */
const LAST_EXACT: u64 = (1 as u64) << 53;
/** And so every integer of so many digits. */
const SURE_DIGITS: i32 = 15;
const EXPONENT_OF_ONE: u64 = 1023;

// Of the number that was read last.
let digits: u64 = 0;
let wholeDigits: i32 = 0;
let fractionDigits: i32 = 0;

function tenToThe(power: i32): u64 {
  let result: u64 = 1;
  for (let left = power; left > 0; left--) result *= 10;
  return result;
}

/** Adds a run of digits to `digits`, and gives its end. */
function readDigits(from: i32): i32 {
  let value = digits;
  let at = from;
  for (let digit = byteAt(at) - ZERO; (digit as u32) < 10; digit = byteAt(++at) - ZERO)
    value = value * 10 + (digit as u64);
  digits = value;
  return at;
}

/** Reads digits with an optional minus and an optional fraction. Gives their end, or -1. */
function readNumber(from: i32): i32 {
  const start = byteAt(from) === MINUS ? from + 1 : from;
  digits = 0;
  let at = inline.always(readDigits(start));
  wholeDigits = at - start;
  fractionDigits = 0;
  if (byteAt(at) === POINT) {
    const fraction = at + 1;
    at = inline.always(readDigits(fraction));
    fractionDigits = at - fraction;
    if (fractionDigits === 0) return -1;
  }
  return wholeDigits > 0 && wholeDigits + fractionDigits <= MOST_DIGITS ? at : -1;
}

/** An integer, a decimal or a time since 1970: the number times ten to the column's scale, if that is whole. */
export function takeScaled(column: i32, from: i32, to: i32): i32 {
  const end = inline.always(readNumber(from));
  const scale = load<i32>(column, SCALE);
  if (end < 0 || wholeDigits + scale > MOST_DIGITS) return -1;
  let size = digits;
  if (fractionDigits > scale) {
    const unit = tenToThe(fractionDigits - scale);
    if (size % unit !== 0) return -1;
    size /= unit;
  } else size *= tenToThe(scale - fractionDigits);

  const negative = byteAt(from) === MINUS;
  if (size > (negative ? load<u64>(column, MOST_BELOW_ZERO) : load<u64>(column, MOST))) return -1;
  const value = negative ? -(size as i64) : (size as i64);
  if (load<i32>(column, WIDTH) <= 8) store<i64>(to, value);
  else {
    // Parquet's wide decimals are big-endian.
    store<i64>(to, value >> 63);
    store<i64>(to, bswap<i64>(value), 8);
  }
  return end;
}

/** The double nearest to a fraction whose digits no double holds, by long division. */
function nearestQuotient(): f64 {
  // A power of ten is a power of five, which has at most 42 bits here, times a power of two.
  const divisor = tenToThe(fractionDigits) >> (fractionDigits as u64);
  let halvings = fractionDigits as u64;
  let quotient = digits / divisor;
  let rest = digits % divisor;
  while (clz(quotient) > 1) {
    const bits = min<u64>(clz(quotient) - 1, 20);
    quotient = (quotient << bits) | ((rest << bits) / divisor);
    rest = (rest << bits) % divisor;
    halvings += bits;
  }
  // The last bit lies far below those that a double keeps. It only breaks a tie.
  return ((quotient | (rest === 0 ? 0 : 1)) as f64) * reinterpret<f64>((EXPONENT_OF_ONE - halvings) << 52);
}

export function takeDouble(from: i32, to: i32): i32 {
  const end = inline.always(readNumber(from));
  // A longer integer loads only if a double holds it exactly.
  if (end < 0 || wholeDigits > SURE_DIGITS) return -1;
  // The quotient of two exact doubles is the nearest one.
  const size = digits <= LAST_EXACT ? (digits as f64) / (tenToThe(fractionDigits) as f64) : nearestQuotient();
  store<f64>(to, byteAt(from) === MINUS ? -size : size);
  return end;
}
