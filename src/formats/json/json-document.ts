import { isUtf8 } from 'node:buffer';
import { FileFault } from '../../reading/file-fault';
import type { Layout } from '../../reading/layout';
import { MAX_RECORD_BYTES, pastLimit, TOO_LONG } from '../../reading/limits';
import { foldName, type RecordSink } from '../../reading/records';
import { toJson } from '../../reading/values/typed-values';
import { type ByteText, countLineEnds, CR, fromBytes } from '../../reading/text/byte-text';
import { type Cursor, deliver, type Scanner } from '../../reading/text/scanner';
import type { JsonFastPath } from './json-fast-path';
import { counted } from '../../support/text';
import type { OutsideSink } from '../format';
import { columnsIn } from './column-list';
import { JsonRecord, NOT_AN_OBJECT, unquote, valueOfToken } from '../../reading/json/json-record';
import {
  JsonLimitError,
  JsonSyntaxError,
  mayBeCutOff,
  type Member,
  parseRecord,
  readKey,
  skipSpace,
  unexpected,
  valueEnd,
} from '../../reading/json/json-syntax';

/** An open array of records, or an open object or array on the way to one. */
interface Frame {
  closer: ']' | '}';
  /** On the way: what is left of the path to the records, and the part of it that led here. */
  path?: string;
  passed?: string;
  /** In an array on the way: how many items have been read. */
  items?: number;
  /** The names for rows that are arrays, from the list of columns before them. */
  columns?: string[];
  expects: 'first' | 'item' | 'comma';
}

const NAME_THE_ARRAY = 'If it wraps an array of records, name the path to that array in source.records.';

function invalid(line: number, cause: string): FileFault {
  return new FileFault('invalid_json', `it is not valid JSON on line ${line}: ${cause}.`, {
    remedy: 'Fix the file. Only JSON Lines lets the other records load when one is broken.',
  });
}

function crossesArray(array: string, rest: string): FileFault {
  return new FileFault(
    'records_not_found',
    `${array} is an array, and the path in source.records cannot cross one.`,
    {
      remedy: `Set source.records to ${array}, and source.explode to ${rest}.`,
    },
  );
}

/** Streams the records of one or more JSON values: arrays of records, records, or objects that wrap them. */
export class JsonDocumentScanner implements Scanner {
  private readonly open: Frame[] = [];
  private foundRecords = false;
  private previous = { line: 0, nth: 0 };
  /** The wanted members of the open document that lie outside its records, as JSON. */
  private outsiders = '';

  constructor(
    private readonly layout: Layout,
    private readonly sink: RecordSink,
    private readonly fast?: JsonFastPath,
    private readonly outside?: OutsideSink,
  ) {}

  step(cursor: Cursor): boolean {
    const { text, at, last } = cursor;
    let end = skipSpace(text, at);
    if (end === text.length && !last && text.charCodeAt(end - 1) === CR && --end === at) return false;
    try {
      if (end === at) end = this.read(cursor);
    } catch (error) {
      if (error instanceof JsonLimitError) throw pastLimit(cursor.line, error.message);
      if (!(error instanceof JsonSyntaxError)) throw error;
      if (last || !mayBeCutOff(error, text)) {
        throw invalid(cursor.line + countLineEnds(text.slice(at, error.at)), error.message);
      }
      if (text.length - at > MAX_RECORD_BYTES) throw pastLimit(cursor.line, TOO_LONG, NAME_THE_ARRAY);
      return false;
    }
    cursor.line += countLineEnds(text.slice(at, end));
    cursor.at = end;
    return true;
  }

  end(line: number): void {
    if (this.open.length > 0) throw invalid(line, 'it is cut off');
  }

  /** Reads one token, key or record. It changes no state unless the text holds all of it. */
  private read(cursor: Cursor): number {
    const { text, at } = cursor;
    const frame = this.open.at(-1);
    if (!frame) return this.readTop(cursor);
    if (text[at] === frame.closer && frame.expects === 'item') {
      throw new JsonSyntaxError('a comma follows the last item', at);
    }
    if (text[at] === frame.closer) {
      this.open.pop();
      if (this.open.length > 0) return at + 1;
      if (frame.path !== undefined && !this.foundRecords) throw this.noRecords(cursor);
      this.outside?.take({ kind: 'nested', text: `{${this.outsiders.slice(1)}}` });
      this.outsiders = '';
      return at + 1;
    }
    if (frame.expects === 'comma') {
      if (text[at] !== ',') throw unexpected(text, at, `a comma or ${frame.closer}`);
      frame.expects = 'item';
      return at + 1;
    }
    const end = frame.path === undefined ? this.readRecord(cursor) : this.readMember(cursor, frame);
    frame.expects = 'comma';
    return end;
  }

  private readTop(cursor: Cursor): number {
    const { text, at } = cursor;
    const path = this.layout.records;
    if (text[at] !== '[' && text[at] !== '{') throw unexpected(text, at, 'an object or an array');
    if (path === undefined && text[at] === '{') return this.readRecord(cursor);
    this.foundRecords = false;
    if (text[at] === '[') this.open.push({ closer: ']', expects: 'first' });
    else this.open.push({ closer: '}', path: foldName(path!), passed: '', expects: 'first' });
    return at + 1;
  }

  private readMember(cursor: Cursor, frame: Frame): number {
    const { text, at } = cursor;
    const { path = '', passed, items, columns } = frame;
    const { keyEnd, start } = items === undefined ? readKey(text, at) : { keyEnd: at, start: at };
    const name = items === undefined ? unquote(text.slice(at, keyEnd)) : String(items);
    const key = foldName(name);
    const onward = {
      path: path.slice(key.length + 1),
      passed: `${passed}${name}.`,
      expects: 'first' as const,
    };
    let end = start + 1;
    if (key === path && text[start] === '[') {
      this.foundRecords = true;
      this.open.push({ closer: ']', columns, expects: 'first' });
    } else if (path.startsWith(`${key}.`) && text[start] === '{') {
      this.open.push({ ...onward, closer: '}' });
    } else if (path.startsWith(`${key}.`) && text[start] === '[') {
      if (!/^\d+(?:\.|$)/.test(onward.path)) throw crossesArray(passed + name, onward.path);
      this.open.push({ ...onward, closer: ']', items: 0 });
    } else {
      end = whole(cursor, valueEnd(text, start));
      frame.columns = columnsIn(name, text.slice(start, end)) ?? columns;
      if (this.outside?.wants(passed + name))
        this.keepOutsider(passed + name, text.slice(start, end), cursor);
    }
    if (items !== undefined) frame.items = items + 1;
    return end;
  }

  private keepOutsider(path: string, token: ByteText, { line }: Cursor): void {
    if (!isUtf8(Buffer.from(token, 'latin1'))) throw invalid(line, 'its bytes are not valid text');
    this.outsiders += `,${JSON.stringify(path)}:${toJson(valueOfToken(token))}`;
    if (this.outsiders.length > MAX_RECORD_BYTES) throw pastLimit(line, TOO_LONG);
  }

  private readRecord(cursor: Cursor): number {
    const { line } = cursor;
    const nth = line === this.previous.line ? this.previous.nth + 1 : 0;
    const quickEnd = this.fast?.takeOne(cursor, nth) ?? -1;
    const end = quickEnd >= 0 ? quickEnd : this.parseRecord(cursor, nth);
    this.previous = { line, nth };
    return end;
  }

  private parseRecord(cursor: Cursor, nth: number): number {
    const { text, at, line } = cursor;
    const columns = text[at] === '[' ? this.open.at(-1)?.columns : undefined;
    if (columns) return this.parseRow(cursor, nth, columns);
    const { end, members } = parseRecord(text, at);
    if (!members) whole(cursor, end);
    if (end - at > MAX_RECORD_BYTES) throw pastLimit(line, TOO_LONG, NAME_THE_ARRAY);
    const bytes = text.slice(at, end);
    const record = members && new JsonRecord(text, members, line, nth, at, end);
    if (!record) this.sink.reject({ line, nth, reason: NOT_AN_OBJECT, raw: fromBytes(bytes) });
    else if (deliver(record, bytes, cursor, this.layout, this.sink)) this.fast?.learn(record);
    return end;
  }

  private parseRow(cursor: Cursor, nth: number, columns: string[]): number {
    const { text, at, line } = cursor;
    const members: Member[] = [];
    let count = 0;
    const end = valueEnd(text, at, { push: (member) => count++ < columns.length && members.push(member) });
    if (end - at > MAX_RECORD_BYTES) throw pastLimit(line, TOO_LONG);
    const record = new JsonRecord(text, members, line, nth, at, end, columns);
    if (count === columns.length) deliver(record, text.slice(at, end), cursor, this.layout, this.sink);
    else {
      const reason = `The row has ${counted(count, 'value')}, but the list of columns has ${columns.length}.`;
      this.sink.reject({ line, nth, reason, raw: record.raw() });
    }
    return end;
  }

  private noRecords({ line }: Cursor): FileFault {
    return new FileFault(
      'records_not_found',
      `the object that ends on line ${line} has no array of records.`,
      {
        details: [`The path to the records is ${this.layout.records}.`],
        remedy: 'Set source.records to the keys that lead to the array, such as data.items.',
      },
    );
  }
}

/** A number near the end of the text may go on in the next slice, as `1` does in `1e+5`. */
function whole({ text, last }: Cursor, end: number): number {
  if (!last && end > text.length - 'e+5'.length) throw new JsonSyntaxError('it is cut off', text.length);
  return end;
}
