// The memory has a fixed size, 8 MB, and fixed regions.

/** What each value of the record in hand is, and where. */
const SPANS: i32 = 1024;
const SPAN_BYTES: i32 = 16;
export const MOST_SPANS: i32 = 2000;

/** For each input, three words: how its values are spelled, and how many have proved either way. */
export const SPELLERS: i32 = 34 << 10;
export const SPELLER_BYTES: i32 = 12;
export const MOST_SPELLERS: i32 = 1024;

/** One bit for each hash of a label that may start a header or a totals row. */
export const LABELS: i32 = 48 << 10;
export const LABELS_BYTES: i32 = 8 << 10;

/** A slice of a file. A zero byte follows it, which ends every scan, so none needs a check of its bounds. */
export const INPUT: i32 = 64 << 10;
export const INPUT_BYTES: i32 = 768 << 10;

export const OUTPUT: i32 = 1 << 20;
export const OUTPUT_BYTES: i32 = 3 << 20;

/** Joints and plans, which the host writes. */
export const TABLES: i32 = 4 << 20;
export const TABLES_END: i32 = (8 << 20) - 64;

export const NULL_SPAN: i32 = 0;
/** Text as it stands, with nothing in it that the plain form escapes. */
export const TEXT_SPAN: i32 = 1;
/** A JSON number or boolean. */
export const LITERAL_SPAN: i32 = 2;
/** Anything that must be decoded first. */
export const CODED_SPAN: i32 = 3;
/** A coded CSV cell, with its quotes, in which a quote is doubled. */
export const QUOTED_SPAN: i32 = 4;

export function setSpan(index: i32, kind: i32, start: i32, end: i32): void {
  store<i32>(index * SPAN_BYTES, kind, SPANS);
  store<i32>(index * SPAN_BYTES, start, SPANS + 4);
  store<i32>(index * SPAN_BYTES, end, SPANS + 8);
}

export function spanKind(index: i32): i32 {
  return load<i32>(index * SPAN_BYTES, SPANS);
}

export function spanStart(index: i32): i32 {
  return load<i32>(index * SPAN_BYTES, SPANS + 4);
}

export function spanEnd(index: i32): i32 {
  return load<i32>(index * SPAN_BYTES, SPANS + 8);
}
