/**
 * The plain form is what the reader hands to an engine, whatever the user's file looked like: UTF-8, one
 * record a line (LF), no header and no quoting, with tabs between these fields:
 *
 *     file number, line, nth record on that line, each of `Pipeline.inputs`, each added column
 *
 * Numbers, dates and timestamps that the reader has understood are respelled in their plain way (`1234.5`,
 * `2025-04-03`, ISO 8601). Any other value is passed on as it is, for the engine's cast to judge.
 */
export const PLAIN_NULL = '\\N';

/** No escape holds a second backslash, so replacing each code in this order restores the text. */
export const PLAIN_ESCAPES: readonly (readonly [code: string, char: string])[] = [
  ['\\t', '\t'],
  ['\\n', '\n'],
  ['\\r', '\r'],
  ['\\0', '\0'],
  ['\\b', '\\'],
];

const CODES = new Map(PLAIN_ESCAPES.map(([code, char]) => [char, code]));

const NEEDS_ESCAPE = /[\t\n\r\0\\]/;

/** `replace` holds all its matches at once, so a long value is escaped in slices. */
const SLICE_CHARS = 64 * 1024;

export function toPlainField(value: string | null): string {
  if (value === null) return PLAIN_NULL;
  if (!NEEDS_ESCAPE.test(value)) return value;
  let field = '';
  for (let at = 0; at < value.length; at += SLICE_CHARS) {
    field += value.slice(at, at + SLICE_CHARS).replace(/[\t\n\r\0\\]/g, (char) => CODES.get(char)!);
  }
  return field;
}

/** Rows that the reader has proved and typed itself, as an engine would stage them. See typed/casts.ts. */
export interface TypedPart {
  /** Of a Parquet file in staging. */
  path: string;
  rows: [fileNo: number, count: number][];
}

/** Records in the plain form, in the staging store. */
export interface PlainInput {
  kind: 'plain';
  /** Paths in staging. A part may hold several files' records, and a file's may span parts. */
  parts: string[];
  /** Only for the DuckDB engine. Their records are in none of `parts`. */
  typed?: TypedPart[];
  /** No line of any part is longer, in bytes. */
  longestLine: number;
  /** No field holds any of `PLAIN_ESCAPES`. */
  noEscapes?: boolean;
}
