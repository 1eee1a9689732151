import {
  BACKSLASH,
  byteAt,
  copyBytes,
  CR,
  digitsEnd,
  LF,
  PLAIN_NULL,
  plainTextEnd,
  QUOTE,
  TAB,
  ZERO,
} from './bytes';
import { leftLine, usedPlan, writeField } from './host';
import {
  LITERAL_SPAN,
  NULL_SPAN,
  OUTPUT,
  OUTPUT_BYTES,
  QUOTED_SPAN,
  spanEnd,
  spanKind,
  spanStart,
  TEXT_SPAN,
} from './memory';
import { LONGEST_SPELLED, respell } from './spellings';

// A plan is the number of fields to write, then for each the index of its span (or -1) and one of these.
const KEEPS_NUMBERS: i32 = 1;
const KEEPS_TEXT: i32 = 2;

/** No line is begun past this, so that the host can empty the output while there is still ample room. */
const FULL: i32 = OUTPUT + OUTPUT_BYTES / 3;
/** Leaves room for the NULLs of the widest plan, and for a copy that runs over. */
const LIMIT: i32 = OUTPUT + OUTPUT_BYTES - (64 << 10);

const EIGHT_DIGITS: u64 = 100_000_000;
/** `00000000` */
const ZEROS: u64 = ((0x30303030 as u64) << 32) | 0x30303030;

export let outputEnd: i32 = OUTPUT;
export let lines: i32 = 0;
export let longestLine: i32 = 0;
/** Some line holds an escape. */
export let escapes: bool = false;
let lineEscapes: bool = false;
/** Of the last record that was written, and of the first that was not. */
export let lastLine: f64 = 0;
export let nextLine: f64 = 0;
let fileNo: u64 = 0;
let lineOffset: u64 = 0;
let lastPlan: i32 = 0;

export function setPlace(itsFileNo: f64, itsLineOffset: f64): void {
  fileNo = itsFileNo as u64;
  lineOffset = itsLineOffset as u64;
}

export function setNextLine(line: f64): void {
  nextLine = line;
}

export function clearOutput(): void {
  outputEnd = OUTPUT;
  lines = longestLine = lastPlan = 0;
  escapes = false;
}

/** A byte for each decimal digit, the first in the lowest. Each step halves every group of digits at once. */
function eightDigits(value: u64): u64 {
  const fours = (value / 10_000) | ((value % 10_000) << 32);
  const highTwos = ((fours * 10_486) >> 20) & (((0x7f as u64) << 32) | 0x7f);
  const twos = highTwos | ((fours - 100 * highTwos) << 16);
  const tens = ((twos * 103) >> 10) & (((0x000f000f as u64) << 32) | 0x000f000f);
  return tens | ((twos - 10 * tens) << 8);
}

/** Gives the end of the number. It may write up to seven bytes past that. */
function writeNumber(value: u64, to: i32): i32 {
  if (value < 10) {
    store<u8>(to, ZERO + (value as i32));
    return to + 1;
  }
  if (value >= EIGHT_DIGITS) {
    const end = writeNumber(value / EIGHT_DIGITS, to);
    store<u64>(end, eightDigits(value % EIGHT_DIGITS) | ZEROS);
    return end + 8;
  }
  const digits = eightDigits(value);
  const leadingZeros = ctz(digits) >> 3;
  store<u64>(to, (digits | ZEROS) >> (8 * leadingZeros));
  return to + 8 - (leadingZeros as i32);
}

function standsAsItIs(rule: i32, kind: i32, start: i32, end: i32): bool {
  if (kind === LITERAL_SPAN) return rule >= KEEPS_NUMBERS;
  return kind === TEXT_SPAN && (rule === KEEPS_TEXT || (rule === KEEPS_NUMBERS && digitsEnd(start) === end));
}

/** What follows the backslash in the byte's escape, or 0 if it needs none. As `PLAIN_ESCAPES`. */
function escapeCode(byte: i32): i32 {
  if (byte === LF) return 0x6e;
  if (byte === CR) return 0x72;
  if (byte === TAB) return 0x74;
  if (byte === BACKSLASH) return 0x62;
  return byte === 0 ? ZERO : 0;
}

/** Writes the value of a `QUOTED_SPAN`, and gives its end. */
function writeQuoted(start: i32, end: i32, field: i32): i32 {
  let at = start + 1;
  let to = field;
  while (true) {
    const stop = plainTextEnd(at, QUOTE);
    to = copyBytes(at, stop, to);
    if (stop === end - 1) return to;
    const byte = byteAt(stop);
    const code = escapeCode(byte);
    if (code !== 0) {
      store<u8>(to++, BACKSLASH);
      lineEscapes = true;
    }
    store<u8>(to++, code === 0 ? byte : code);
    at = stop + (byte === QUOTE ? 2 : 1);
  }
}

/** Writes a value that needs no help from the host, and gives its end. Else gives 0. */
function rewrite(rule: i32, input: i32, kind: i32, start: i32, end: i32, to: i32): i32 {
  if (to + 2 * (end - start) + LONGEST_SPELLED > LIMIT) return 0;
  if (rule === KEEPS_TEXT && kind === QUOTED_SPAN) return writeQuoted(start, end, to);
  return rule === KEEPS_NUMBERS && kind === TEXT_SPAN ? respell(input, start, end, to) : 0;
}

function giveUp(inputsSeen: i32): bool {
  leftLine(inputsSeen);
  return false;
}

/** Writes the record whose spans are set. False, with nothing written, leaves it to the exact parser. */
export function writeLine(plan: i32, line: f64, nth: f64): bool {
  if (outputEnd > FULL) return false;
  lineEscapes = false;
  let to = writeNumber(fileNo, outputEnd);
  store<u8>(to++, TAB);
  to = writeNumber(lineOffset + (line as u64), to);
  store<u8>(to++, TAB);
  to = writeNumber(nth as u64, to);
  for (let input = 0, inputs = load<i32>(plan); input < inputs; input++) {
    store<u8>(to++, TAB);
    const index = load<i32>(plan + 8 * input, 4);
    if (index < 0 || (spanKind(index) === NULL_SPAN && load<i32>(plan + 8 * input, 8) >= KEEPS_NUMBERS)) {
      store<u16>(to, PLAIN_NULL);
      to += 2;
      continue;
    }
    const kind = spanKind(index);
    const start = spanStart(index);
    const end = spanEnd(index);
    const rule = load<i32>(plan + 8 * input, 8);
    if (standsAsItIs(rule, kind, start, end)) {
      if (to + end - start > LIMIT) return giveUp(input);
      to = inline.always(copyBytes(start, end, to));
    } else {
      const rewritten = rewrite(rule, input, kind, start, end, to);
      to = rewritten !== 0 ? rewritten : writeField(plan, input, kind, start, end, line, to, LIMIT);
      if (to === 0) return giveUp(input + 1);
    }
  }
  store<u8>(to++, LF);
  longestLine = max(longestLine, to - outputEnd);
  outputEnd = to;
  lastLine = line;
  lines++;
  if (lineEscapes) escapes = true;
  if (plan !== lastPlan) usedPlan((lastPlan = plan));
  return true;
}
