// A made-up workbook as Excel writes it, with every text in the shared table. No two are the same: the hardest case.
import { closeSync, openSync, writeSync } from 'node:fs';
import { ZipWriter } from '@zip.js/zip.js';

const COLUMNS = {
  id: 'int',
  name: 'string',
  note: 'string',
  price: 'decimal(9,2)',
  day: 'date',
  sold: 'boolean',
};
const NAMES = Object.keys(COLUMNS);
export const WORKBOOK_PIPELINE = {
  source: { path: '*.xlsx' },
  columns: COLUMNS,
  target: { table: 't', mode: 'append' },
};

const SCHEMAS = 'http://schemas.openxmlformats.org';
const MAIN = `xmlns="${SCHEMAS}/spreadsheetml/2006/main"`;
const LINKS = `${SCHEMAS}/officeDocument/2006/relationships`;

const linksTo = (kind, target) =>
  `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">` +
  `<Relationship Id="a" Type="${LINKS}/${kind}" Target="${target}"/></Relationships>`;
const typeOf = (part, kind) =>
  `<Override PartName="/xl/${part}.xml" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.${kind}+xml"/>`;

function* pieces(rows, start, piece, end) {
  yield start;
  for (let first = 0; first < rows; first += 1000)
    yield Array.from({ length: Math.min(1000, rows - first) }, (_, at) => piece(first + at)).join('');
  yield end;
}

function sheetRow(number, cells) {
  const written = cells.map(
    ([kind, value], at) => `<c r="${'ABCDEF'[at]}${number}"${kind}><v>${value}</v></c>`,
  );
  return `<row r="${number}" spans="1:6">${written.join('')}</row>`;
}

function* parts(rows) {
  const types = typeOf('workbook', 'sheet.main') + typeOf('sharedStrings', 'sharedStrings');
  yield ['[Content_Types].xml', [`<Types xmlns="${SCHEMAS}/package/2006/content-types">${types}</Types>`]];
  yield ['_rels/.rels', [linksTo('officeDocument', 'xl/workbook.xml')]];
  const sheets = '<sheets><sheet name="Sales" sheetId="1" r:id="a"/></sheets>';
  yield ['xl/workbook.xml', [`<workbook ${MAIN} xmlns:r="${LINKS}">${sheets}</workbook>`]];
  yield ['xl/_rels/workbook.xml.rels', [linksTo('worksheet', 'sheet.xml')]];
  yield ['xl/styles.xml', [`<styleSheet ${MAIN}><cellXfs><xf/><xf numFmtId="14"/></cellXfs></styleSheet>`]];

  const text = (value) => `<si><t>${value}</t></si>`;
  const texts = (n) =>
    text(`Customer ${n}`) + text(`Order ${(n * 2654435761).toString(36)}, to be left at the door`);
  yield ['xl/sharedStrings.xml', pieces(rows, `<sst ${MAIN}>${NAMES.map(text).join('')}`, texts, '</sst>')];

  const shared = (index) => [' t="s"', index];
  const row = (n) =>
    sheetRow(n + 2, [
      ['', n],
      shared(NAMES.length + 2 * n),
      shared(NAMES.length + 2 * n + 1),
      ['', (n % 9973) / 100],
      [' s="1"', 40_000 + (n % 5000)],
      [' t="b"', n % 2],
    ]);
  const header = sheetRow(1, [...NAMES.keys()].map(shared));
  const start = `<worksheet ${MAIN}><dimension ref="A1:F${rows + 1}"/><sheetData>${header}`;
  yield ['xl/sheet.xml', pieces(rows, start, row, '</sheetData></worksheet>')];
}

export async function writeWorkbook(path, rows) {
  const file = openSync(path, 'w');
  const zip = new ZipWriter(new WritableStream({ write: (chunk) => void writeSync(file, chunk) }), {
    useWebWorkers: false,
  });
  for (const [name, texts] of parts(rows))
    await zip.add(name, ReadableStream.from(texts).pipeThrough(new TextEncoderStream()));
  await zip.close();
  closeSync(file);
}
