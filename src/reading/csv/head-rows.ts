import type { Quoting } from '../../pipeline/pipeline';
import { type ByteText, countLineEnds, fromBytes, toBytes } from '../text/byte-text';
import { isDate } from '../values/dates';
import { readsAsNumber } from '../values/numbers';
import { parseRow } from './csv-syntax';

/** One of a file's first rows, under a delimiter that is being tried. */
export interface HeadRow {
  cells: string[];
  /** How many cells hold more than spaces. */
  filled: number;
  broken: boolean;
  /** A line drawn with dashes, as database consoles and SAP print around a header. */
  rule: boolean;
  line: number;
  nextLine: number;
  bytes: ByteText;
}

export interface CsvHead {
  text: ByteText;
  whole: boolean;
  /** The line on which the text starts. */
  line: number;
  quotes?: Quoting;
}

const RULE = /^(?=.*(?:---|===))[-=+:|,;\t ]+$/;

export const isRule = (text: string): boolean => RULE.test(text);

export function headRows(head: CsvHead, delimiter: string, most: number, padded = false): HeadRow[] {
  const { text, whole, quotes } = head;
  const separator = { delimiter: toBytes(delimiter), padded, quotes };
  const rows: HeadRow[] = [];
  for (let at = 0, line = head.line; at < text.length && rows.length < most;) {
    const row = parseRow(text, at, whole, separator);
    if (!row) break;
    const bytes = text.slice(at, row.end);
    const cells = row.cells.map((cell) => fromBytes(cell ?? ''));
    const nextLine = line + 1 + countLineEnds(bytes);
    const filled = cells.filter((cell) => cell.trim() !== '').length;
    // One blank row stands for a run of them.
    if (filled > 0 || rows.at(-1)?.filled !== 0) {
      rows.push({
        cells,
        filled,
        broken: row.fault !== undefined,
        rule: isRule(bytes),
        line,
        nextLine,
        bytes,
      });
    }
    at = row.next;
    line = nextLine;
  }
  return rows;
}

/** A sample of the records below a row. */
export function below(rows: readonly HeadRow[], index: number): HeadRow[] {
  return rows.slice(index + 1, index + 21).filter((row) => row.filled > 0 && !row.rule);
}

export type CellKind = 'blank' | 'number' | 'date' | 'text';

export function kindOf(cell: string | undefined): CellKind {
  if (cell === undefined || cell.trim() === '') return 'blank';
  return readsAsNumber(cell) ? 'number' : isDate(cell) ? 'date' : 'text';
}

/** The kind of most of a column's values. */
export function columnKind(rows: readonly HeadRow[], index: number): CellKind {
  const kinds = rows.map((row) => kindOf(row.cells[index])).filter((kind) => kind !== 'blank');
  const most = (kind: CellKind): boolean => kinds.filter((other) => other === kind).length * 2 > kinds.length;
  return kinds.length === 0 ? 'blank' : most('number') ? 'number' : most('date') ? 'date' : 'text';
}
