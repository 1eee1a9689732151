// Rows and shared texts as Excel and most libraries write them. Formulas and other spellings go to the parser.
import type { Shortcut, XmlHandler } from '../xml/xml-parser';

/** Nothing that a version of XML forbids, escapes or turns into a line feed. */
const TEXT = String.raw`([^<>&\0-\x08\x0b-\x1f\x7f-\x9f\u2028\ufffe\uffff]*)`;
const RUN = `<t(?: xml:space="preserve")?>${TEXT}</t>`;

const SHARED_TEXT = new RegExp(`<si>${RUN}</si>`, 'y');
const ROW = /<row r="(\d+)"(?: (?!r=)[a-z][\w:]*="[\w:.-]*"){0,16}>/y;
const CELL = new RegExp(
  String.raw`<c r="([A-Z]{1,3})\d+"(?: s="(\d+)")?(?: t="(\w+)")?(?: ?/>|>(?:<v>${TEXT}</v>|<is>${RUN}</is>)</c>)`,
  'y',
);
const ROW_END = '</row>';
const NONE = {};

/** A cell as its XML has it. `stored` is the text of its `v` if it has one, and `inline` that of its `is`. */
export interface WrittenCell {
  type: string;
  style: number;
  hasFormula: boolean;
  stored: string | undefined;
  inline: string;
}

/** Takes whole cells, which is faster than an event for each of their tags. */
export interface RowHandler {
  /** False outside the sheet's data and within a cell, where an element named `row` is no row. */
  readonly expectsRow: boolean;
  openRow(number: string): void;
  addCell(letters: string, cell: WrittenCell): void;
  closeRow(): void;
}

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

export const textShortcut = (handler: XmlHandler): Shortcut => ({
  closer: '</si>',
  take(text, at) {
    const found = matchAt(SHARED_TEXT, text, at);
    if (!found) return at;
    handler.open('si', NONE);
    handler.open('t', NONE);
    handler.text(found[1]!);
    handler.close('t');
    handler.close('si');
    return at + found[0].length;
  },
});

export const rowShortcut = (handler: RowHandler): Shortcut => ({
  closer: ROW_END,
  take(text, at) {
    const row = handler.expectsRow && matchAt(ROW, text, at);
    if (!row) return at;
    const cells: RegExpExecArray[] = [];
    let end = at + row[0].length;
    for (let cell; (cell = matchAt(CELL, text, end)); end += cell[0].length) cells.push(cell);
    if (!text.startsWith(ROW_END, end)) return at;

    handler.openRow(row[1]!);
    for (const cell of cells) {
      handler.addCell(cell[1]!, {
        type: cell[3] ?? 'n',
        style: Number(cell[2] ?? 0),
        hasFormula: false,
        stored: cell[4],
        inline: cell[5] ?? '',
      });
    }
    handler.closeRow();
    return end + ROW_END.length;
  },
});
