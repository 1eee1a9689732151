import { isUtf8 } from 'node:buffer';
import type { Layout } from '../layout';
import { MAX_RECORD_BYTES, pastLimit, TOO_LONG } from '../limits';
import type { RecordSink, SourceRecord } from '../records';
import type { Block } from './blocks';
import { type ByteText, LF, lineEndAt, nextLineAt } from './byte-text';
import { badTextReason, BYTE_ORDER_MARK } from './encoding';

/** Small enough to stay in the processor's cache and in V8's young generation. */
const SLICE_BYTES = 64 * 1024;

/** A place in a slice of a file. */
export class Cursor {
  /** All of the slice is valid UTF-8. */
  readonly valid: boolean;
  at = 0;
  private copy: ByteText | undefined = undefined;

  constructor(
    readonly bytes: Buffer,
    /** The file ends with this slice. */
    readonly last: boolean,
    public line: number,
  ) {
    this.valid = isUtf8(bytes);
  }

  /** Made only when it is needed, which on a fast path is seldom. */
  get text(): ByteText {
    return (this.copy ??= this.bytes.toString('latin1'));
  }
}

/** The exact parser of one format. */
export interface Scanner {
  /** Moves past one record or other unit. False, and no move, if the text does not hold a whole one. */
  step(cursor: Cursor): boolean;
  /** Fails if the file may not end here. */
  end?(line: number): void;
  /** Whether a line that `source.skip_footer` skips is a sound record. */
  isRecord?(line: ByteText): boolean;
}

/** Takes the records that a quick check proves, and leaves the first other one to the exact parser. */
export interface FastPath {
  run(cursor: Cursor): void;
}

export interface Scanning {
  layout: Layout;
  scanner: Scanner;
  fast?: FastPath;
  /** Pauses the scan, so that what it has found can be handed over. */
  isFull?: () => boolean;
}

/** Where a scan stopped: before the first record that is not whole. */
export interface ScanEnd {
  at: number;
  line: number;
  /** It stopped for `isFull` instead, so whole records may follow. */
  paused?: boolean;
}

/** Passes a record on, or rejects it if its bytes are no text. */
export function deliver(
  record: SourceRecord,
  bytes: ByteText,
  cursor: Cursor,
  layout: Layout,
  sink: RecordSink,
): boolean {
  if (cursor.valid || isUtf8(Buffer.from(bytes, 'latin1'))) {
    sink.take(record);
    return true;
  }
  sink.remark('badText', record.line);
  sink.reject({ line: record.line, nth: record.nth, reason: badTextReason(layout), raw: record.raw() });
  return false;
}

export function skipLine(cursor: Cursor): boolean {
  const next = nextLineAt(cursor.text, lineEndAt(cursor.text, cursor.at), cursor.last);
  if (next === undefined) {
    if (cursor.text.length - cursor.at > MAX_RECORD_BYTES) throw pastLimit(cursor.line, TOO_LONG);
    return false;
  }
  cursor.at = next;
  cursor.line++;
  return true;
}

/** Concatenated files keep their byte-order marks, so any record may start with one. */
function skipMark(cursor: Cursor): boolean {
  const marked = cursor.text.startsWith(BYTE_ORDER_MARK, cursor.at);
  if (marked) cursor.at += BYTE_ORDER_MARK.length;
  return marked;
}

function scanSlice(cursor: Cursor, { layout, scanner, fast, isFull }: Scanning): void {
  const { length } = cursor.bytes;
  while (cursor.line < layout.firstLine && cursor.at < length) if (!skipLine(cursor)) return;
  do fast?.run(cursor);
  while (cursor.at < length && (skipMark(cursor) || scanner.step(cursor)) && !isFull?.());
}

/** Where to split the buffer: at a line end in the slice's second half, else at a character boundary. */
function sliceEnd(bytes: Buffer, at: number, size: number): number {
  let end = at + size;
  if (end >= bytes.length) return bytes.length;
  const lineEnd = bytes.subarray(at + size / 2, end).lastIndexOf(LF);
  if (lineEnd >= 0) return at + size / 2 + lineEnd + 1;
  for (let extra = 0; extra < 3 && end < bytes.length && (bytes[end]! & 0xc0) === 0x80; extra++) end++;
  return end;
}

/** Scans the whole records of a block that starts at `line`. */
export function scanBlock({ bytes, last }: Block, line: number, scanning: Scanning): ScanEnd {
  let at = 0;
  for (let size = SLICE_BYTES; ;) {
    const end = sliceEnd(bytes, at, size);
    const atEnd = end === bytes.length;
    const cursor = new Cursor(bytes.subarray(at, end), last && atEnd, line);
    scanSlice(cursor, scanning);
    at += cursor.at;
    line = cursor.line;
    if (at < bytes.length && scanning.isFull?.()) return { at, line, paused: true };
    if (cursor.last) scanning.scanner.end?.(line);
    if (atEnd) return { at, line };
    size = cursor.at === 0 ? size * 8 : SLICE_BYTES;
  }
}
