import { isUtf8 } from 'node:buffer';
import { FileFault } from '../file-fault';
import type { CsvDialect, Hints, Layout } from '../layout';
import { HEAD_BYTES, MAX_FIELDS, MB, pastLimit, TOO_WIDE } from '../limits';
import { foldName } from '../records';
import { fromBytes } from '../text/byte-text';
import { headerByNames, headerByShape, isUnitsRow, namesFound } from './find-header';
import { type CsvHead, type HeadRow, headRows } from './head-rows';

export const DELIMITERS = [',', ';', '\t', '|', '\x01'];
/** Title rows are looked for among this many. */
export const SAMPLE_ROWS = 60;
/** Enough to see padding, trailing delimiters and a row of units. */
const FEW_ROWS = 12;

const QUOTED = /"[^"]*"/g;

interface Candidate {
  delimiter: string;
  rows: HeadRow[];
  /** The header's place among the rows. */
  index: number;
}

const PUNCTUATION = /(?<=\d),(?=\d)|, /g;

/** Every row has another delimiter, and each comma is within a number or a phrase, as in `Doe, J;1,5`. */
function commasAreText(table: readonly HeadRow[]): boolean {
  const lines = table.map(({ bytes }) => bytes.replace(QUOTED, '').replace(PUNCTUATION, ''));
  return DELIMITERS.some((other) => lines.every((line) => line.includes(other) && !line.includes(',')));
}

/** How well a delimiter cuts the rows: into the same number of cells each, and then into many. */
export function regularity({ delimiter, rows, index }: Candidate): number {
  const width = rows[index]?.cells.length ?? 0;
  if (width < 2) return 0;
  const table = rows.slice(index).filter((row) => row.filled > 0 && !row.rule);
  const even = table.filter((row) => !row.broken && row.cells.length === width).length;
  const doubt = delimiter === ',' && commasAreText(table) ? 0.02 : 0;
  return even / table.length - doubt + Math.min(width, 100) / 10_000 - index / 1000;
}

function chooseTable(head: CsvHead, delimiters: string[], { source, inputs }: Hints): Candidate {
  const wanted = new Set(source.header ? [] : inputs.map(({ from }) => foldName(from)));
  // The usual file has every wanted name in its first row, which spares the search.
  for (const delimiter of wanted.size > 1 ? delimiters : []) {
    const [first] = headRows(head, delimiter, 1);
    if (first && namesFound(first, wanted) === wanted.size) {
      return { delimiter, rows: headRows(head, delimiter, FEW_ROWS), index: 0 };
    }
  }
  const fixed = source.header !== undefined || source.skipRows !== undefined;
  const candidates = delimiters.map((delimiter) => {
    const rows = headRows(head, delimiter, SAMPLE_ROWS);
    const first = Math.max(
      0,
      rows.findIndex((row) => row.filled > 0),
    );
    const index = fixed
      ? first
      : (headerByNames(rows, wanted) ?? (wanted.size > 0 ? first : headerByShape(rows)));
    const candidate = { delimiter, rows, index };
    const row = rows[index];
    const names = row ? namesFound(row, wanted) : 0;
    const fitsHeader = source.header && rows.some(({ cells }) => cells.length === source.header!.length);
    return { ...candidate, score: 2 * (fitsHeader ? 1 : names) + regularity(candidate) };
  });
  return candidates.reduce((best, next) => (next.score > best.score ? next : best));
}

/** Every row, the header too, has a space after each delimiter that is followed by a cell without quotes. */
function isPadded(head: CsvHead, { delimiter, rows, index }: Candidate): boolean {
  const spaced = ({ bytes }: HeadRow): boolean => {
    const cells = fromBytes(bytes).replace(QUOTED, '"').split(delimiter);
    return cells.slice(1).every((cell) => /^(?:[ "]|$)/.test(cell));
  };
  const header = rows[index]!;
  const unquoted = header.bytes.replace(QUOTED, '"');
  if (delimiter === ' ' || header.filled < 2 || !unquoted.includes(`${delimiter} `) || !spaced(header))
    return false;
  const table = headRows(head, delimiter, SAMPLE_ROWS, true).filter((row) => row.line > header.line);
  return table.every((row) => row.broken || spaced(row));
}

/** Some exports end every row with a delimiter but not the header, and some do the reverse. */
function rowWidth(header: readonly string[], data: readonly HeadRow[]): number {
  const width = data[0]?.cells.length ?? header.length;
  const fits = ({ cells }: HeadRow): boolean =>
    cells.length === width && cells.slice(header.length).every((cell) => cell === '');
  return header.slice(width).every((name) => name === '') && data.every(fits) ? width : header.length;
}

/** A row with a gap, such as `---,,---`, is more likely a record whose values are unknown. */
function underlines({ rule, cells }: HeadRow, header: readonly string[]): boolean {
  const hasGap = cells.length === header.length && header.some((name, at) => name && !cells[at]!.trim());
  return rule && !hasGap;
}

/** A first row that spells the listed names in another case is a header, which the scan then skips. */
function namesOf({ cells }: HeadRow, listed: readonly string[] | undefined): readonly string[] {
  const same = (name: string, at: number): boolean => foldName(name) === foldName(cells[at]!);
  return listed && !(listed.length === cells.length && listed.every(same)) ? listed : cells;
}

function checkHeader(row: HeadRow): void {
  if (row.cells.length > MAX_FIELDS) throw pastLimit(row.line, TOO_WIDE);
  if (!isUtf8(Buffer.from(row.bytes, 'latin1'))) {
    throw new FileFault(
      'unknown_encoding',
      `its header on line ${row.line} is not UTF-8, and proves no other encoding.`,
      {
        remedy: 'Set source.encoding, for example to windows-1251 or shift_jis.',
      },
    );
  }
  if (row.broken) {
    throw new FileFault('bad_header', `its header on line ${row.line} has a quote out of place.`, {
      remedy: 'Mend the header. If that line is a title, set source.skip_rows.',
    });
  }
}

/** A few long lines fill the head, and none has two cells or a wanted name. */
function hasOnlyTitles({ rows }: Candidate, { source, inputs }: Hints): boolean {
  if (source.header || inputs.length === 0 || rows.length >= FEW_ROWS) return false;
  const wanted = new Set(inputs.map(({ from }) => foldName(from)));
  return !wanted.has('column_1') && rows.every((row) => row.filled < 2 && namesFound(row, wanted) === 0);
}

/** Excel's first line `sep=;` names the delimiter. */
function withoutSepLine(head: CsvHead): { head: CsvHead; stated?: string } {
  const match = /^"?sep=([^\r\n])"?[,;\t]*(?:\r\n?|\n)/i.exec(head.text);
  if (!match) return { head };
  return { head: { ...head, text: head.text.slice(match[0].length), line: head.line + 1 }, stated: match[1] };
}

/** Undefined for a file with no row at all. */
export function sniffCsv(start: CsvHead, hints: Hints): Pick<Layout, 'firstLine' | 'csv'> | undefined {
  const { head, stated } = withoutSepLine(start);
  const given = hints.source.delimiter ?? stated;
  const table = chooseTable(head, given === undefined ? DELIMITERS : [given], hints);
  const { delimiter, index } = table;
  const hasRow = Boolean(table.rows[index]?.filled);
  if (!hasRow && head.whole) return undefined;
  if (!hasRow || (!head.whole && hasOnlyTitles(table, hints))) {
    throw new FileFault(
      'limit_exceeded',
      `its header does not end within the limit of ${HEAD_BYTES / MB} MB.`,
      {
        remedy: 'Shorten the header and the lines above it, or look there for a quote that is never closed.',
      },
    );
  }
  const padded = isPadded(head, table);
  const rows = padded ? headRows(head, delimiter, SAMPLE_ROWS, true) : table.rows;
  const first = rows[index]!;
  const listedNames = hints.source.header;
  if (!listedNames) checkHeader(first);
  const header = namesOf(first, listedNames).map((name) => name.trim());
  const second = listedNames ? undefined : rows[index + 1];
  const units = second && isUnitsRow(rows, index + 1) ? second : undefined;
  const rule = second && underlines(second, header) ? second : undefined;
  const firstLine = listedNames ? head.line : (rule ?? units ?? first).nextLine;
  const data = rows.filter((row) => row.line >= firstLine && row.filled > 0);
  const csv: CsvDialect = {
    delimiter,
    padded,
    ...(head.quotes && { quotes: head.quotes }),
    header,
    width: rowWidth(header, data),
    titleRows: first.line - 1,
    ...(rule && { ruleLine: rule.line }),
  };
  return { firstLine, csv: units ? { ...csv, unitsLine: units.line } : csv };
}
