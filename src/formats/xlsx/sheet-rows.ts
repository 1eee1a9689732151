import { columnNumber, SHEET_COLUMNS } from '../../pipeline/cell-range';
import { MAX_RECORD_BYTES, pastLimit, TOO_LONG } from '../../reading/limits';
import type { RecordSink, Value } from '../../reading/records';
import { literalValue } from '../../reading/values/typed-values';
import type { ZipMember } from '../containers/zip-archive';
import { localName, type XmlHandler } from '../xml/xml-parser';
import { numberCell } from './cell-values';
import type { NumberStyle } from './number-formats';
import { RichText, TextPieces, unescapeCell } from './rich-text';
import { type SumKind, sumKind } from './sum-formulas';
import type { SharedStrings } from './shared-strings';
import { type RowHandler, rowShortcut, type WrittenCell } from './shortcuts';
import { damagedWorkbook, parsePart, type WorkbookParts } from './workbook-parts';

export interface Workbook extends WorkbookParts {
  strings: SharedStrings;
  numberStyles: NumberStyle[];
}

/** The cells that hold something, from the left. Rows and columns count from 1. */
export interface SheetRow {
  number: number;
  columns: number[];
  values: Value[];
  /** The first of its formulas that adds up the cells above it, or a whole column of a table. */
  sums?: { column: number; kind: SumKind };
}

export interface SheetListener extends Pick<RecordSink, 'remark'> {
  row(row: SheetRow): void;
  merged(firstRow: number, lastRow: number): void;
  /** How many characters the shared texts have given so far. */
  expanded(size: number): void;
}

const NO_SAVED_VALUE: Value = {
  kind: 'unreadable',
  text: 'is a formula with no saved value. Open and save the workbook in Excel',
};
const LONGEST_FORMULA = 8192;
const CELL_PLACE = /^([A-Za-z]{1,3})\d+$/;

/** It goes by the cells that are there, and not by the `dimension` that the sheet states, which is often wrong. */
export class SheetHandler implements XmlHandler, RowHandler {
  private row: SheetRow = { number: 0, columns: [], values: [] };
  private rowSize = 0;
  private column = 0;
  private inData = false;
  private cell?: WrittenCell;
  private inValue = false;
  private formula?: string;
  private readonly stored = new TextPieces();
  private readonly inline = new RichText();
  private sharedSize = 0;

  constructor(
    private readonly workbook: Workbook,
    private readonly listener: SheetListener,
  ) {}

  get expectsRow(): boolean {
    return this.inData && !this.cell;
  }

  open(written: string, attributes: Record<string, string>): void {
    const name = localName(written);
    if (this.cell) {
      if (name === 'v') [this.inValue, this.cell.stored] = [true, ''];
      else if (name === 'f') [this.cell.hasFormula, this.formula] = [true, ''];
      else this.inline.mark(name, true);
    } else if (name === 'c' && this.inData) this.openCell(attributes);
    else if (name === 'row' && this.inData) this.openRow(attributes.r);
    else if (name === 'sheetData') this.inData = true;
    else if (name === 'mergeCell') {
      const [, first, last] = /(\d+):\D+(\d+)$/.exec(attributes.ref?.slice(0, 30) ?? '') ?? [];
      if (first) this.listener.merged(Number(first), Number(last));
    }
  }

  text(text: string): void {
    if (this.inValue) this.stored.add(text);
    else if (this.formula !== undefined) this.formula = (this.formula + text).slice(0, LONGEST_FORMULA);
    else if (this.cell) this.inline.add(text);
  }

  close(written: string): void {
    const name = localName(written);
    if (name === 'v') this.inValue = false;
    else if (name === 'f' && this.formula !== undefined) this.closeFormula(this.formula);
    else if (name === 'c' && this.cell) this.closeCell(this.cell);
    else if (this.cell) this.inline.mark(name, false);
    else if (name === 'row' && this.inData) this.closeRow();
    else if (name === 'sheetData') this.inData = false;
  }

  openRow(written: string | undefined): void {
    const number = written === undefined ? this.row.number + 1 : Number(written);
    if (!(number > this.row.number && Number.isInteger(number) && number < 2 ** 32))
      throw damagedWorkbook(`the row after row ${this.row.number} is out of order`);
    this.row = { number, columns: [], values: [] };
    this.column = this.rowSize = 0;
  }

  addCell(letters: string, cell: WrittenCell): void {
    this.moveTo(columnNumber(letters));
    this.addValue(this.valueOfCell(cell));
  }

  closeRow(): void {
    if (this.row.values.length > 0) this.listener.row(this.row);
  }

  private openCell({ r, t = 'n', s = '0' }: Record<string, string | undefined>): void {
    this.moveTo(r === undefined ? this.column + 1 : columnNumber(CELL_PLACE.exec(r)?.[1] ?? ''));
    this.cell = { type: t, style: Number(s), hasFormula: false, stored: undefined, inline: '' };
  }

  private moveTo(column: number): void {
    if (column <= this.column || column > SHEET_COLUMNS)
      throw damagedWorkbook(`a cell of row ${this.row.number} is out of order`);
    this.column = column;
  }

  private closeFormula(formula: string): void {
    this.formula = undefined;
    const kind = sumKind(formula, this.column, this.row.number);
    if (kind) this.row.sums ??= { column: this.column, kind };
  }

  private closeCell(cell: WrittenCell): void {
    if (cell.stored !== undefined) cell.stored = this.stored.take();
    cell.inline = this.inline.take();
    this.cell = undefined;
    this.addValue(this.valueOfCell(cell));
  }

  private addValue(value: Value | null): void {
    if (value === null || value.text === '') return;
    if ((this.rowSize += value.text.length) > MAX_RECORD_BYTES) throw pastLimit(this.row.number, TOO_LONG);
    this.row.columns.push(this.column);
    this.row.values.push(value);
  }

  private valueOfCell({ type, style, hasFormula, stored, inline }: WrittenCell): Value | null {
    const { strings, numberStyles, date1904, uncalculated } = this.workbook;
    if (type === 'inlineStr' || inline !== '' || (type === 'str' && stored !== undefined))
      return { kind: 'text', text: unescapeCell(inline || (stored ?? '')) };
    const value = stored?.trim() ?? '';
    if (value === '') return hasFormula ? NO_SAVED_VALUE : null;
    if (hasFormula && uncalculated && value === '0') this.listener.remark('uncalculated', this.row.number);
    switch (type) {
      case 's': {
        const text = strings.at(Number(value));
        this.listener.expanded((this.sharedSize += text.length));
        return { kind: 'text', text };
      }
      case 'b':
        return literalValue(value === '0' || value.toLowerCase() === 'false' ? 'false' : 'true');
      case 'd':
        return literalValue(
          numberStyles[style] === 'date' ? value.replace(/T00:00:00(?:\.0+)?Z?$/, '') : value,
        );
      // An error such as #N/A is text, which no typed column takes.
      case 'e':
        return { kind: 'text', text: value };
      case 'n':
        return numberCell(value, numberStyles[style] ?? 'number', date1904);
      default:
        throw damagedWorkbook(`a cell of row ${this.row.number} has an unknown type`);
    }
  }
}

/** Gives the listener each row that holds something, with a pause after every few. */
export function readSheet(workbook: Workbook, part: ZipMember, listener: SheetListener): AsyncIterable<void> {
  const handler = new SheetHandler(workbook, listener);
  return parsePart(part, handler, rowShortcut(handler));
}
