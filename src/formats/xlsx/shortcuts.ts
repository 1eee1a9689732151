// Rows and shared texts as Excel and most libraries write them. Any other spelling goes to the XML parser.
import type { Shortcut, XmlHandler } from '../xml/xml-parser';

/** Nothing that a version of XML forbids, escapes or turns into a line feed. */
const TEXT = String.raw`([^<>&\0-\x08\x0b-\x1f\x7f-\x9f\u2028\ufffe\uffff]*)`;
const RUN = `<t(?: xml:space="preserve")?>${TEXT}</t>`;

const SHARED_TEXT = new RegExp(`<si>${RUN}</si>`, 'y');
const ROW = /<row r="(\d+)"(?: (?!r=)[a-z][\w:]*="[\w:.-]*"){0,16}>/y;
const CELL = new RegExp(
  String.raw`<c r="([A-Z]+\d+)"(?: s="(\d+)")?(?: t="(\w+)")?(?: ?/>|>(?:<v>${TEXT}</v>|<is>${RUN}</is>)</c>)`,
  'y',
);
const ROW_END = '</row>';
const NONE = {};

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

function tellText(handler: XmlHandler, name: string, text: string): void {
  handler.open(name, NONE);
  handler.text(text);
  handler.close(name);
}

function tellRun(handler: XmlHandler, name: string, text: string): void {
  handler.open(name, NONE);
  tellText(handler, 't', text);
  handler.close(name);
}

export const TEXT_SHORTCUT: Shortcut = {
  closer: '</si>',
  take(text, at, handler) {
    const found = matchAt(SHARED_TEXT, text, at);
    if (!found) return at;
    tellRun(handler, 'si', found[1]!);
    return at + found[0].length;
  },
};

export const ROW_SHORTCUT: Shortcut = {
  closer: ROW_END,
  take(text, at, handler) {
    const row = matchAt(ROW, text, at);
    if (!row) return at;
    const cells: RegExpExecArray[] = [];
    let end = at + row[0].length;
    for (let cell; (cell = matchAt(CELL, text, end)); end += cell[0].length) cells.push(cell);
    if (!text.startsWith(ROW_END, end)) return at;

    handler.open('row', { r: row[1]! });
    for (const cell of cells) {
      handler.open('c', { r: cell[1]!, s: cell[2] ?? '0', t: cell[3] ?? 'n' });
      if (cell[4] !== undefined) tellText(handler, 'v', cell[4]);
      else if (cell[5] !== undefined) tellRun(handler, 'is', cell[5]);
      handler.close('c');
    }
    handler.close('row');
    return end + ROW_END.length;
  },
};
