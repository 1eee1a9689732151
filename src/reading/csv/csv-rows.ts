import { counted } from '../../support/text';
import { FileFault } from '../file-fault';
import type { CsvDialect, Layout } from '../layout';
import { MAX_FIELDS, MAX_RECORD_BYTES, pastLimit, TOO_LONG, TOO_WIDE } from '../limits';
import type { RecordSink, SourceRecord, Value } from '../records';
import { type ByteText, countLineEnds, fromBytes, lineEndAt, toBytes } from '../text/byte-text';
import { type Cursor, deliver, type Scanner } from '../text/scanner';
import { parseRow, type CsvRow, type Separator } from './csv-syntax';
import { looksLikeTotals } from './totals';

/** The name of each column. Unnamed ones at the end are left out, unless a row has a value there. */
export function columnNames({ header }: CsvDialect, cells: CsvRow['cells'] = []): string[] {
  const count = Math.max(header.findLastIndex(Boolean), cells.findLastIndex(Boolean)) + 1;
  return header.slice(0, count).map((name, index) => name || `column_${index + 1}`);
}

export function separatorOf({ delimiter, padded, quotes }: CsvDialect): Separator {
  return { delimiter: toBytes(delimiter), padded, quotes };
}

export function headerChanges(line: number): FileFault {
  const message = `line ${line} repeats the header with its columns in another order.`;
  return new FileFault('header_changes', message, { remedy: 'Split the file at that line.' });
}

class CsvRecord implements SourceRecord {
  readonly nth = 0;

  constructor(
    readonly names: readonly string[],
    private readonly cells: CsvRow['cells'],
    private readonly bytes: ByteText,
    readonly line: number,
  ) {}

  valueAt(index: number): Value | null {
    const cell = this.cells[index] ?? null;
    return cell === null ? null : { kind: 'text', text: fromBytes(cell) };
  }

  raw(): string {
    return fromBytes(this.bytes);
  }
}

export class CsvScanner implements Scanner {
  private readonly dialect: CsvDialect;
  private readonly separator: Separator;
  private readonly names: string[];
  private readonly headerCells: Set<ByteText>;

  constructor(
    private readonly layout: Layout,
    private readonly sink: RecordSink,
  ) {
    this.dialect = layout.csv!;
    this.separator = separatorOf(this.dialect);
    this.names = columnNames(this.dialect);
    this.headerCells = new Set(this.dialect.header.map(toBytes));
  }

  step(cursor: Cursor): boolean {
    const { text, at, line } = cursor;
    const row = parseRow(text, at, cursor.last, this.separator);
    if ((row?.end ?? text.length) - at > MAX_RECORD_BYTES) {
      throw pastLimit(line, TOO_LONG, 'Look for a quote on that line that is never closed.');
    }
    if (!row) return false;
    if (row.cells.length > MAX_FIELDS) throw pastLimit(line, TOO_WIDE);
    const bytes = text.slice(at, row.end);
    if (line !== this.dialect.totalsLine) this.readRow(row, bytes, cursor);
    cursor.line += 1 + countLineEnds(bytes);
    cursor.at = row.next;
    return true;
  }

  private readRow({ cells, fault }: CsvRow, bytes: ByteText, cursor: Cursor): void {
    const { line } = cursor;
    const { sink, dialect } = this;
    // Ctrl-Z is how DOS tools end a file.
    if (!bytes.includes('"') && cells.every((cell) => cell === null || /^[ \t\x1a]*$/.test(cell))) {
      if (cells.length > 1 || dialect.width === 1) sink.remark('emptyRow', line);
      return;
    }
    if (fault === undefined && this.repeatsHeader(cells, line)) return sink.remark('repeatedHeader', line);
    const reason = fault ?? this.misfit(cells);
    if (reason !== undefined) return sink.reject({ line, nth: 0, reason, raw: fromBytes(bytes) });
    const names = cells.findLastIndex(Boolean) < this.names.length ? this.names : columnNames(dialect, cells);
    const record = new CsvRecord(names, cells, bytes, line);
    if (!deliver(record, bytes, cursor, this.layout, sink)) return;
    if (looksLikeTotals(cells)) sink.remark('totals', line);
    if (this.joinsRows(bytes)) sink.remark('joinedLines', line);
  }

  /** A writer that never quotes may start one value with a quote and end a later one with another. */
  private joinsRows(bytes: ByteText): boolean {
    const { delimiter } = this.separator;
    const { width } = this.dialect;
    // One comma on each line is as likely an address.
    if (width < (delimiter === ',' ? 3 : 2)) return false;
    if (lineEndAt(bytes, 0) === bytes.length) return false;
    // One line at a time, since a cell may hold millions.
    for (const [line] of bytes.matchAll(/[^\r\n]+/g))
      if (line.split(delimiter, width + 1).length !== width) return false;
    return true;
  }

  private misfit(cells: CsvRow['cells']): string | undefined {
    const { header, width } = this.dialect;
    if (cells.length === width && cells.findLastIndex(Boolean) < header.length) return undefined;
    const expected =
      cells.length === header.length ? `the first rows have ${width}` : `the header has ${header.length}`;
    const hint =
      width === 1
        ? ' If the delimiter belongs to the value, set source.delimiter to another character.'
        : cells.length === 1 && width > 2
          ? ' If it is a note below the table, set source.skip_footer.'
          : '';
    return `The row has ${counted(cells.length, 'field')}, but ${expected}.${hint}`;
  }

  /** Exports that were joined end to end repeat their header. In one column it could as well be a value. */
  private repeatsHeader(cells: CsvRow['cells'], line: number): boolean {
    const names = cells.map((cell) => cell?.replace(/^ +|(?<! ) +$/g, '') ?? '');
    if (!names.every((name) => name === '' || this.headerCells.has(name))) return false;
    const header = this.dialect.header.filter(Boolean).map(toBytes);
    const repeated = names.filter(Boolean);
    if (header.length < 2 || repeated.length !== header.length) return false;
    if (repeated.every((name, index) => name === header[index])) return true;
    if (new Set(repeated).size < header.length) return false;
    throw headerChanges(line);
  }
}
