import {
  afterLineEnd,
  byteAt,
  COLON,
  CR,
  LF,
  plainTextEnd,
  QUOTE,
  SPACE,
  stopsAndQuotes,
  TAB,
} from './bytes';
import {
  CODED_SPAN,
  LABELS,
  LABELS_BYTES,
  NULL_SPAN,
  QUOTED_SPAN,
  setSpan,
  spanEnd,
  spanKind,
  spanStart,
  TEXT_SPAN,
} from './memory';
import { setNextLine, writeLine } from './plain-lines';

const END_OF_FILE_MARK: i32 = 0x1a;
const BYTE_ORDER_MARK_START: i32 = 0xef;

// How quotes are written, where they are not doubled.
const ESCAPED_QUOTES: i32 = 1;
const NO_QUOTES: i32 = 2;

let quoting: i32 = 0;
let delimiter: i32 = 0;
let width: i32 = 0;
/** The columns after these have no name. */
let named: i32 = 0;
/** A space follows each delimiter. */
let padded: bool = false;
/** Within the cells of the row in hand. */
let lineBreaks: i32 = 0;

/** Also forgets the labels. */
export function setDialect(
  itsDelimiter: i32,
  itsWidth: i32,
  itsNamed: i32,
  isPadded: bool,
  itsQuoting: i32,
): void {
  delimiter = itsDelimiter;
  width = itsWidth;
  named = itsNamed;
  padded = isPadded;
  quoting = itsQuoting;
  memory.fill(LABELS, 0, LABELS_BYTES);
}

/** What the exact parser may overlook around a label. */
function isFiller(byte: i32): bool {
  return byte === SPACE || byte === TAB || byte === END_OF_FILE_MARK || byte === COLON;
}

/** A 16-bit hash that ignores letter case and filler; -1 for filler alone. */
function sketch(from: i32, to: i32): i32 {
  let start = from;
  let end = to;
  while (start < end && isFiller(byteAt(start))) start++;
  while (start < end && isFiller(byteAt(end - 1))) end--;
  if (start === end) return -1;
  return (
    ((((end - start) << 16) | ((byteAt(start) | 0x20) << 8) | byteAt(end - 1) | 0x20) * 0x61c88647) >>> 16
  );
}

/** A row whose first text may be this one goes to the exact parser. */
export function addLabel(start: i32, end: i32): void {
  const bit = sketch(start, end);
  if (bit >= 0) store<u8>(LABELS + (bit >> 3), byteAt(LABELS + (bit >> 3)) | (1 << (bit & 7)));
}

function isLabel(start: i32, end: i32): bool {
  const bit = sketch(start, end);
  return bit >= 0 && (byteAt(LABELS + (bit >> 3)) & (1 << (bit & 7))) !== 0;
}

/** Whether the text, its first word or its last word may be a label, as in `North Total`. */
function hasLabel(from: i32, to: i32): bool {
  let start = from;
  let end = to;
  while (isFiller(byteAt(start))) start++;
  while (isFiller(byteAt(end - 1))) end--;
  if (isLabel(start, end)) return true;
  let firstEnd = min(end, inline.always(plainTextEnd(start, SPACE)));
  while (firstEnd < end && byteAt(firstEnd) !== SPACE) firstEnd++;
  if (firstEnd === end) return false;
  let lastStart = end;
  while (byteAt(lastStart - 1) !== SPACE) lastStart--;
  return isLabel(start, firstEnd) || isLabel(lastStart, end);
}

/** False for what may be an empty row, totals or a repeated header, or has a value in an unnamed column. */
function isOrdinary(): bool {
  for (let index = named; index < width; index++) if (spanStart(index) !== spanEnd(index)) return false;
  for (let index = 0; index < width && spanKind(index) < CODED_SPAN; index++) {
    if (sketch(spanStart(index), spanEnd(index)) >= 0) return !hasLabel(spanStart(index), spanEnd(index));
  }
  return false;
}

/** The place of the next delimiter or line end, or else `end`. */
function unquotedEnd(from: i32, end: i32): i32 {
  let at = from;
  while (at < end && byteAt(at) !== delimiter && byteAt(at) !== LF && byteAt(at) !== CR) at++;
  return at;
}

/** The place of the quote that closes a cell, or else `end`. Counts the line breaks on the way. */
function closingQuote(from: i32, end: i32): i32 {
  let at = from;
  while (at < end) {
    const byte = byteAt(at);
    if (byte === QUOTE && byteAt(++at) !== QUOTE) return at - 1;
    if (byte === LF || (byte === CR && byteAt(at + 1) !== LF)) lineBreaks++;
    at = plainTextEnd(at + 1, QUOTE);
  }
  return end;
}

/** Sets the span of the cell at `start`, and gives its end or -1. */
function cellEnd(index: i32, start: i32, end: i32): i32 {
  const quoted = byteAt(start) === QUOTE && quoting !== NO_QUOTES;
  const plainEnd = inline.always(plainTextEnd(quoted ? start + 1 : start, quoted ? QUOTE : delimiter));
  let at = plainEnd;
  if (!quoted) {
    if (byteAt(at) !== delimiter) at = unquotedEnd(at, end);
    setSpan(index, at > plainEnd ? CODED_SPAN : at === start ? NULL_SPAN : TEXT_SPAN, start, at);
    return at;
  }
  // Backslashes are left to the exact parser.
  if (quoting !== ESCAPED_QUOTES) at = closingQuote(at, end);
  if (byteAt(at) !== QUOTE) return -1;
  if (at === plainEnd) setSpan(index, TEXT_SPAN, start + 1, at);
  else setSpan(index, QUOTED_SPAN, start, at + 1);
  return at + 1;
}

/** Whether each line of a row has the delimiters of a whole one, as when stray quotes have joined rows. */
function mayJoinRows(from: i32, end: i32): bool {
  let delimiters = 0;
  for (let at = from, lineStart = from; at < end; at++) {
    at = plainTextEnd(at, delimiter);
    const byte = byteAt(at);
    if (byte === delimiter) delimiters++;
    if (byte !== LF && byte !== CR) continue;
    if (at > lineStart && delimiters !== width - 1) return false;
    lineStart = at + 1;
    delimiters = 0;
  }
  return true;
}

/** Gives the start of the next row, or -1. Cells with nothing but plain text are found 64 bytes at a time. */
function match(from: i32, end: i32): i32 {
  const separator = delimiter;
  const last = width - 1;
  lineBreaks = 0;
  for (let index = 0, start = from; start < end; index++) {
    let block = start;
    let stops = inline.always(stopsAndQuotes(block, separator));
    for (; index < last && !padded; index++) {
      while (stops === 0) stops = inline.always(stopsAndQuotes((block += 64), separator));
      const stop = block + (ctz(stops) as i32);
      if (byteAt(stop) !== separator) break;
      inline.always(setSpan(index, stop === start ? NULL_SPAN : TEXT_SPAN, start, stop));
      start = stop + 1;
      stops &= stops - 1;
    }
    const at = start < end ? inline.always(cellEnd(index, start, end)) : -1;
    if (at < 0) return -1;
    if (index === last) return afterLineEnd(at, end);
    if (byteAt(at) !== separator) return -1;
    start = padded && byteAt(at + 1) === SPACE ? at + 2 : at + 1;
  }
  return -1;
}

/** Takes the ordinary rows, and gives the start of the first other one. */
export function takeCsvRows(plan: i32, from: i32, end: i32, firstLine: f64): i32 {
  let at = from;
  let line = firstLine;
  while (byteAt(at) !== BYTE_ORDER_MARK_START) {
    const next = match(at, end);
    if (next < 0 || !isOrdinary() || (lineBreaks > 0 && mayJoinRows(at, next))) break;
    if (!writeLine(plan, line, 0)) break;
    at = next;
    line += (1 + lineBreaks) as f64;
  }
  setNextLine(line);
  return at;
}
