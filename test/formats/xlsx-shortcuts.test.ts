import fc from 'fast-check';
import { SheetHandler } from '../../src/formats/xlsx/sheet-rows';
import { rowShortcut, textShortcut } from '../../src/formats/xlsx/shortcuts';
import { damagedWorkbook } from '../../src/formats/xlsx/workbook-parts';
import { type Shortcut, XmlParser } from '../../src/formats/xml/xml-parser';
import { SEED, THOROUGHNESS } from '../reading/awkward-tables';

const row = (r: number) =>
  `<row r="${r}" spans="1:4" x14ac:dyDescent="0.25"><c r="A${r}" s="1"><v>1.5</v></c><c r="B${r}" t="s"><v>0</v></c>` +
  `<c r="C${r}" s="2"/><c r="AB${r}" t="str"><v></v></c><c r="AC${r}" t="b"><v>1</v></c><c r="XFD${r}" t="inlineStr"><is><t xml:space="preserve"> é\n😀</t></is></c></row>`;
const SHEET = `<worksheet><sheetData>${[1, 2, 3, 4].map(row).join('')}</sheetData></worksheet>`;
const TEXTS = `<sst>${['a', ' b ', '', 'é😀', '_x000D_'].map((text) => `<si><t>${text}</t></si>`).join('')}</sst>`;
const NOISE = [
  ...'<>&"/= \t\r\n\0\x7f\x85\u2028\uffffx1',
  ...[
    '&amp;',
    ']]>',
    '<!--',
    '-->',
    '<![CDATA[',
    '</row>',
    '</si>',
    '<!--</row></si>',
    ' r="9"',
    '<f>A1</f>',
    '</sheetData>',
    'A',
  ],
];

function sheetReader(heard: unknown[]) {
  const workbook: any = { strings: { at: (index) => `text ${index}` }, numberStyles: ['number', 'date'] };
  const hear = (...told) => heard.push(JSON.stringify(told));
  const handler = new SheetHandler(workbook, { row: hear, merged: hear, remark: hear, expanded: hear });
  return { handler, shortcut: rowShortcut(handler) };
}

function textReader(heard: unknown[]) {
  const handler = {
    open: (name) => heard.push(`(${name}:`),
    text: (text) => heard.push(text),
    close: (name) => heard.push(`:${name})`),
  };
  return { handler, shortcut: textShortcut(handler) };
}

/** What the reader makes of the text, given in two pieces, and how many elements its shortcut took. */
function read(reader: typeof textReader | typeof sheetReader, xml: string, cut: number, isFast: boolean) {
  const heard: unknown[] = [];
  const { handler, shortcut } = reader(heard);
  let taken = 0;
  const take: Shortcut['take'] = (text, at) => {
    const end = shortcut.take(text, at);
    if (end > at) taken++;
    return end;
  };
  const parser = new XmlParser(
    handler,
    () => damagedWorkbook(''),
    isFast ? { shortcut: { ...shortcut, take } } : {},
  );
  const bytes = Buffer.from(xml);
  try {
    for (const piece of [bytes.subarray(0, cut), bytes.subarray(cut)]) Array.from(parser.write(piece));
    parser.end();
  } catch (error: any) {
    return { result: error.message, taken };
  }
  return { result: heard.join(''), taken };
}

describe.each([
  ['rows', SHEET, sheetReader, 3],
  ['shared texts', TEXTS, textReader, 4],
])('the shortcut for %s', (_, xml, reader, count) => {
  test('takes all but the first', () => {
    expect(read(reader, xml, 0, true)).toEqual({ result: read(reader, xml, 0, false).result, taken: count });
    expect(read(reader, xml, 0, true).result).toContain('😀');
  });

  test('agrees with the parser on damaged text', () => {
    const edit = fc.tuple(fc.nat(xml.length), fc.nat(1), fc.constantFrom(...NOISE));
    const version = fc.constantFrom('', '<?xml version="1.1"?>');
    const property = fc.property(
      version,
      fc.array(edit, { maxLength: 2 }),
      fc.nat(xml.length),
      (start, edits, cut) => {
        const text = edits.reduce(
          (all, [at, gone, added]) => all.slice(0, at) + added + all.slice(at + gone),
          xml,
        );
        expect(read(reader, start + text, cut, true).result).toBe(
          read(reader, start + text, cut, false).result,
        );
      },
    );
    fc.assert(property, { seed: SEED, numRuns: 4000 * THOROUGHNESS });
  });
});

test.each([
  ['outside the data', '<worksheet><extLst><row></row>', '</extLst></worksheet>'],
  [
    'within a cell',
    '<worksheet><sheetData><row r="1"><c r="A1"><row></row>',
    '</c></row></sheetData></worksheet>',
  ],
])('leaves an element named row %s to the parser', (_, before, after) => {
  const xml = `${before}<row r="2"><c r="A2"><v>1</v></c></row>${after}`;
  expect(read(sheetReader, xml, 0, true)).toEqual(read(sheetReader, xml, 0, false));
});
