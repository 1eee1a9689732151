import { byteAt, COLON, MINUS, PLUS, POINT, SPACE, ZERO } from '../bytes';
import { STEP_COUNT, STEPS, WIDTH } from './columns';

// What a step of a pattern reads. As `TIME_PARTS` in typed/casts.ts.
const LITERAL: i32 = 0;
const YEAR: i32 = 1;
const MONTH: i32 = 2;
const DAY: i32 = 3;
const HOUR: i32 = 4;
const MINUTE: i32 = 5;

const CAPITAL_T: i32 = 0x54;
const CAPITAL_Z: i32 = 0x5a;
const LARGEST_OFFSET_HOUR: i32 = 14;
const SECONDS_A_DAY: i64 = 86_400;
const MICROS_A_SECOND: i64 = 1_000_000;
/** The years 1 to 9999, in seconds since 1970. */
const FIRST_SECOND: i64 = -62_135_596_800;
const LAST_SECOND: i64 = 253_402_300_799;

// The parts of the time in hand. One that is no number is negative.
let year: i32 = 0;
let month: i32 = 0;
let day: i32 = 0;
let hour: i32 = 0;
let minute: i32 = 0;
let second: i32 = 0;
let micros: i32 = 0;
let offsetMinutes: i32 = 0;

function isDigitAt(at: i32): bool {
  return ((byteAt(at) - ZERO) as u32) < 10;
}

function numberAt(from: i32, count: i32): i32 {
  let value = 0;
  for (let at = from; at < from + count; at++) {
    if (!isDigitAt(at)) return -1;
    value = value * 10 + byteAt(at) - ZERO;
  }
  return value;
}

/** A step is a literal and its byte, or a part and its number of digits, where 1 means one or two. */
function readPattern(column: i32, from: i32): i32 {
  let at = from;
  for (let step = 0, count = load<i32>(column, STEP_COUNT); step < count; step++) {
    const part = byteAt(column + STEPS + 2 * step);
    const detail = byteAt(column + STEPS + 2 * step + 1);
    if (part === LITERAL) {
      if (byteAt(at++) !== detail) return -1;
      continue;
    }
    const width = detail === 1 && isDigitAt(at + 1) ? 2 : detail;
    const value = numberAt(at, width);
    if (value < 0) return -1;
    at += width;
    if (part === YEAR) year = width === 2 ? 2000 + value : value;
    else if (part === MONTH) month = value;
    else if (part === DAY) day = value;
    else if (part === HOUR) hour = value;
    else if (part === MINUTE) minute = value;
    else second = value;
  }
  return at;
}

/** Reads what may follow the seconds of ISO text: up to six decimals, and `Z` or an offset. */
function readIsoEnding(from: i32): i32 {
  let at = from;
  if (byteAt(at) === POINT) {
    if (!isDigitAt(++at)) return -1;
    for (let unit = 100_000; unit > 0 && isDigitAt(at); unit /= 10) micros += unit * (byteAt(at++) - ZERO);
  }
  const sign = byteAt(at);
  if (sign !== PLUS && sign !== MINUS) return sign === CAPITAL_Z ? at + 1 : at;
  const hours = numberAt(at + 1, 2);
  const minutes = numberAt(at + 4, 2);
  if ((hours as u32) > (LARGEST_OFFSET_HOUR as u32) || byteAt(at + 3) !== COLON || (minutes as u32) > 59)
    return -1;
  offsetMinutes = (sign === PLUS ? 1 : -1) * (60 * hours + minutes);
  return at + 6;
}

function readIso(at: i32): i32 {
  if (byteAt(at + 4) !== MINUS || byteAt(at + 7) !== MINUS) return -1;
  year = numberAt(at, 4);
  month = numberAt(at + 5, 2);
  day = numberAt(at + 8, 2);
  if (byteAt(at + 10) !== CAPITAL_T && byteAt(at + 10) !== SPACE) return at + 10;
  if (byteAt(at + 13) !== COLON || byteAt(at + 16) !== COLON) return -1;
  hour = numberAt(at + 11, 2);
  minute = numberAt(at + 14, 2);
  second = numberAt(at + 17, 2);
  return readIsoEnding(at + 19);
}

function daysOfMonth(): i32 {
  if (month !== 2) return 30 + ((month + (month >> 3)) & 1);
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
}

function isOnTheCalendar(): bool {
  const isDay = year >= 1 && month >= 1 && month <= 12 && day >= 1 && day <= daysOfMonth();
  return isDay && (hour as u32) < 24 && (minute as u32) < 60 && (second as u32) < 60;
}

function daysSince1970(): i32 {
  // Years are counted from March, so that a leap day is the last of its year.
  const years = month <= 2 ? year - 1 : year;
  const dayOfYear = (153 * ((month + 9) % 12) + 2) / 5 + day - 1;
  return 365 * years + years / 4 - years / 100 + years / 400 + dayOfYear - 719_468;
}

/** Writes a date or a timestamp at `to`, and gives the end of its text, or -1. */
export function takeTime(column: i32, from: i32, to: i32): i32 {
  month = day = 1;
  hour = minute = second = micros = offsetMinutes = 0;
  const end = load<i32>(column, STEP_COUNT) > 0 ? readPattern(column, from) : readIso(from);
  if (end < 0 || !isOnTheCalendar()) return -1;
  const days = daysSince1970();
  const clock = 60 * (60 * hour + minute - offsetMinutes) + second;
  if (load<i32>(column, WIDTH) === 4) {
    store<i32>(to, days);
    return clock === 0 && micros === 0 ? end : -1;
  }
  const seconds = (days as i64) * SECONDS_A_DAY + (clock as i64);
  store<i64>(to, seconds * MICROS_A_SECOND + (micros as i64));
  return seconds >= FIRST_SECOND && seconds <= LAST_SECOND ? end : -1;
}
