import type { Layout } from '../../reading/layout';
import { MAX_RECORD_BYTES, pastLimit, TOO_LONG } from '../../reading/limits';
import type { RecordSink } from '../../reading/records';
import { type ByteText, countLineEnds, fromBytes, lineEndAt, nextLineAt } from '../../reading/text/byte-text';
import { type Cursor, deliver, type Scanner } from '../../reading/text/scanner';
import type { JsonFastPath } from './json-fast-path';
import { JsonRecord, NOT_AN_OBJECT } from '../../reading/json/json-record';
import {
  JsonLimitError,
  JsonSyntaxError,
  type Member,
  parseRecord,
  skipSpace,
} from '../../reading/json/json-syntax';

/** How much of an event that is past a limit its reject keeps. */
const KEPT_BYTES = 4096;

/** The members of the one object on a line, or why it has none. */
function parseJsonLine(text: ByteText): Member[] | string {
  try {
    const { end, members } = parseRecord(text, skipSpace(text, 0));
    const after = skipSpace(text, end);
    if (after < text.length) throw new JsonSyntaxError('more text follows the first value', after);
    return members ?? NOT_AN_OBJECT;
  } catch (error) {
    if (!(error instanceof JsonSyntaxError)) throw error;
    const column = fromBytes(text.slice(0, error.at)).length + 1;
    return `The line is not valid JSON: ${error.message} at character ${column}.`;
  }
}

export class JsonLinesScanner implements Scanner {
  /** Inside an over-long event, which has been rejected already. */
  private skipping = false;

  constructor(
    private readonly layout: Layout,
    private readonly sink: RecordSink,
    private readonly fast?: JsonFastPath,
  ) {}

  step(cursor: Cursor): boolean {
    const { text, at, line } = cursor;
    if (!this.skipping && this.skipBlankLines(cursor)) return true;
    const end = lineEndAt(text, at);
    const next = nextLineAt(text, end, cursor.last);
    if (!this.skipping && end - at > MAX_RECORD_BYTES) {
      this.pastLimit(line, TOO_LONG, text.slice(at, end));
      this.skipping = true;
    }
    if (next === undefined) {
      if (this.skipping) cursor.at = end;
      return false;
    }
    if (!this.skipping) this.readLine(text.slice(at, end), cursor);
    this.skipping = false;
    cursor.at = next;
    cursor.line++;
    return true;
  }

  isRecord(line: ByteText): boolean {
    try {
      return typeof parseJsonLine(line) !== 'string';
    } catch {
      return false;
    }
  }

  private skipBlankLines(cursor: Cursor): boolean {
    const { text, at } = cursor;
    const space = text.slice(at, skipSpace(text, at));
    const blank = space.slice(0, space.lastIndexOf('\n') + 1);
    cursor.at += blank.length;
    cursor.line += countLineEnds(blank);
    return blank.length > 0;
  }

  private readLine(text: ByteText, cursor: Cursor): void {
    const { line } = cursor;
    if (skipSpace(text, 0) === text.length) return;
    let members;
    try {
      members = parseJsonLine(text);
    } catch (error) {
      if (!(error instanceof JsonLimitError)) throw error;
      return this.pastLimit(line, error.message, text);
    }
    if (typeof members === 'string')
      return this.sink.reject({ line, nth: 0, reason: members, raw: fromBytes(text) });
    const record = new JsonRecord(text, members, line, 0);
    if (deliver(record, text, cursor, this.layout, this.sink)) this.fast?.learn(record);
  }

  private pastLimit(line: number, breach: string, text: ByteText): void {
    if (!this.layout.events) throw pastLimit(line, breach);
    this.sink.reject({
      line,
      nth: 0,
      reason: `The record ${breach}.`,
      raw: fromBytes(text.slice(0, KEPT_BYTES)),
    });
  }
}
