import { FileFault } from '../file-fault';
import { type Layout, lineWord, type TableLayout } from '../layout';
import type { RecordSink } from '../records';
import { type ByteText, fromBytes, toBytes } from '../text/byte-text';
import { kindOf } from './head-rows';
import { continuesNotes, hasTextAmongValues, isRowCount, startsNotes } from './notes';
import { totalsKind } from './totals';

/** A row that is not blank. */
export interface TableRow {
  line: number;
  cells: readonly (ByteText | null)[];
  /** Why it is no record. */
  misfit?: string;
  /** It is of totals, whatever its label. */
  isTotals?: boolean;
  raw(): string;
  /** Gives it to the sink as a record. False if that has rejected it. */
  deliver(): boolean;
}

/** More rows than this are no notes. */
const MOST_NOTES = 100;

const nameIn = (cell: ByteText | null): ByteText => cell?.replace(/^ +|(?<! ) +$/g, '') ?? '';

export function headerChanges(line: number, word = 'line'): FileFault {
  const message = `${word} ${line} repeats the header with its columns in another order.`;
  return new FileFault('header_changes', message, { remedy: `Split the file at that ${word}.` });
}

/** Tells a table's records from the rest of its rows: repeated headers, totals, and notes at its end. */
export class TableRows {
  private readonly table: TableLayout;
  private readonly headerCells: Set<ByteText>;
  /** Rows that are notes if no record follows them. */
  private held: TableRow[] = [];
  private arePlainNotes = false;
  private afterBlank = false;
  /** The latest row's formulas add up the table. */
  private afterTotals = false;
  /** A blank row has stood between records, so one sets nothing apart. */
  private isSpaced = false;

  constructor(
    private readonly layout: Layout,
    private readonly sink: RecordSink,
  ) {
    this.table = layout.table!;
    this.headerCells = new Set(['', ...this.table.header.map(toBytes)]);
  }

  /** The next row must come here, and not go by a fast path. */
  get isWatching(): boolean {
    return this.afterBlank || this.held.length > 0;
  }

  blank(): void {
    this.afterBlank = true;
  }

  add(row: TableRow): void {
    const { table, sink, afterBlank } = this;
    const follows = this.held.length > 0;
    this.afterBlank = false;
    if (follows && this.held.length < MOST_NOTES && continuesNotes(row, table))
      return void this.held.push(row);
    this.release();
    if (row.line === table.totalsLine) return void (this.afterTotals = row.isTotals ?? false);
    if (this.repeatsHeader(row)) return sink.remark('repeatedHeader', row.line);
    const notes =
      table.endIsGiven || row.isTotals ? undefined : startsNotes(row, table, afterBlank && !this.isSpaced);
    if (notes) {
      this.arePlainNotes = notes === 'plainly' || this.afterTotals;
      return void this.held.push(row);
    }
    if (!this.pass(row)) return;
    if ((afterBlank || follows) && this.isAnotherHeader(row)) sink.remark('secondTable', row.line);
    this.isSpaced ||= afterBlank && !totalsKind(row.cells) && row.line > this.layout.firstLine + 1;
  }

  end(): void {
    // Programs add rows below a formatted table without growing it, so its end alone proves nothing.
    if (this.table.statedLastLine !== undefined)
      this.arePlainNotes ||= this.held.some((row) => hasTextAmongValues(row, this.table));
    if (this.arePlainNotes) for (const { line } of this.held.splice(0)) this.sink.remark('notes', line);
    for (const { line } of this.held) this.sink.remark('loneCells', line);
    this.release();
  }

  /** Whether a row that the pipeline skips would have been taken for a record. */
  isSound({ cells, misfit, isTotals }: Pick<TableRow, 'cells' | 'misfit' | 'isTotals'>): boolean {
    const filled = cells.filter(Boolean);
    if (misfit !== undefined || isTotals || totalsKind(cells) || isRowCount(filled[0] ?? '')) return false;
    return filled.length >= Math.min(2, this.table.width);
  }

  private release(): void {
    if (this.held.length > 0) for (const row of this.held.splice(0)) this.pass(row);
  }

  private pass(row: TableRow): boolean {
    const { line, misfit: reason } = row;
    this.afterTotals = row.isTotals ?? false;
    if (reason !== undefined) this.sink.reject({ line, nth: 0, reason, raw: row.raw() });
    if (reason !== undefined || !row.deliver()) return false;
    const totals = row.isTotals ? 'totals' : totalsKind(row.cells);
    if (totals) this.sink.remark(totals, line);
    return true;
  }

  private isAnotherHeader({ cells }: TableRow): boolean {
    const kinds = cells.map((cell) => kindOf(fromBytes(cell ?? '')));
    const allWords = kinds.every((kind) => kind === 'text' || kind === 'blank');
    return allWords && (this.table.valueColumns ?? []).some((at) => kinds[at] === 'text');
  }

  /** Exports that were joined end to end repeat their header. In one column it could as well be a value. */
  private repeatsHeader({ cells, line }: TableRow): boolean {
    if (!cells.every((cell) => this.headerCells.has(nameIn(cell)))) return false;
    const header = this.table.header.filter(Boolean).map(toBytes);
    const repeated = cells.map(nameIn).filter(Boolean);
    if (header.length < 2 || repeated.length !== header.length) return false;
    if (repeated.every((name, index) => name === header[index])) return true;
    if (new Set(repeated).size < new Set(header).size) return false;
    throw headerChanges(line, lineWord(this.layout));
  }
}
