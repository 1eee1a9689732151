import fc from 'fast-check';
import { TEXT_SHORTCUT, ROW_SHORTCUT } from '../../src/formats/xlsx/shortcuts';
import { damagedWorkbook } from '../../src/formats/xlsx/workbook-parts';
import { type Shortcut, XmlParser } from '../../src/formats/xml/xml-parser';
import { SEED, THOROUGHNESS } from '../reading/awkward-tables';

const row = (r: number) =>
  `<row r="${r}" spans="1:4" x14ac:dyDescent="0.25"><c r="A${r}" s="1"><v>1.5</v></c><c r="B${r}" t="s"><v>0</v></c>` +
  `<c r="C${r}" s="2"/><c r="D${r}" t="inlineStr"><is><t xml:space="preserve"> é\n😀</t></is></c></row>`;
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
  ],
];

/** What a workbook's handlers heed of the events, or that the text is not well-formed. */
function eventsOf(xml: string, cut: number, shortcut?: Shortcut) {
  let events = '';
  const parser = new XmlParser(
    {
      open: (name, { r, s = '0', t = 'n' }) => (events += `(${name} ${r}${name === 'c' ? s + t : ''}:`),
      text: (text) => (events += text),
      close: (name) => (events += `:${name})`),
    },
    () => damagedWorkbook(''),
    { shortcut },
  );
  const bytes = Buffer.from(xml);
  try {
    for (const piece of [bytes.subarray(0, cut), bytes.subarray(cut)]) Array.from(parser.write(piece));
    parser.end();
  } catch (error: any) {
    return error.code;
  }
  return events;
}

describe.each([
  ['rows', SHEET, ROW_SHORTCUT, 3],
  ['shared texts', TEXTS, TEXT_SHORTCUT, 4],
])('the shortcut for %s', (_, xml, shortcut, count) => {
  test('takes all but the first', () => {
    let taken = 0;
    const take: Shortcut['take'] = (text, at, handler) => {
      const end = shortcut.take(text, at, handler);
      if (end > at) taken++;
      return end;
    };
    expect(eventsOf(xml, 0, { ...shortcut, take })).toBe(eventsOf(xml, 0));
    expect(taken).toBe(count);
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
        expect(eventsOf(start + text, cut, shortcut)).toBe(eventsOf(start + text, cut));
      },
    );
    fc.assert(property, { seed: SEED, numRuns: 4000 * THOROUGHNESS });
  });
});
