import { isUtf8 } from 'node:buffer';
import { FileFault } from '../../reading/file-fault';
import type { Hints, Layout } from '../../reading/layout';
import { HEAD_BYTES, MAX_FIELDS, MB, pastLimit, TOO_WIDE } from '../../reading/limits';
import { headerIndex, namesFound, wantedNames } from '../../reading/table/find-header';
import { type HeadRow, SAMPLE_ROWS } from '../../reading/table/head-rows';
import { checkSkippedHeader, tableLayout } from '../../reading/table/table-layout';
import { fromBytes } from '../../reading/text/byte-text';
import type { TextHead } from '../text-section';
import { type CsvHead, headRows } from './csv-head';

export const DELIMITERS = [',', ';', '\t', '|', '\x01'];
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

/** Marks that are written on purpose, so that no value holds the delimiter: `||`, `|~`, `~|~`, `::`. */
const LONG_DELIMITER = /[~^@#|]*[|;,][~^@#|]*|[~^]{2,}|::+/g;

/** A delimiter of several characters that stands between all the cells of the first rows. */
function longDelimiter({ text, whole }: CsvHead): string | undefined {
  const lines = text
    .slice(0, 65_536)
    .split(/[\r\n]+/, FEW_ROWS)
    .slice(0, whole ? undefined : -1)
    .filter(Boolean);
  const runs = lines[0]?.replace(QUOTED, '"').match(LONG_DELIMITER) ?? [];
  const [run = ''] = runs;
  if (run.length < 2 || run.length > 16 || runs.some((other) => other !== run)) return undefined;
  return lines.every((line) => line.replace(QUOTED, '"').split(run).length === runs.length + 1)
    ? run
    : undefined;
}

function chooseTable(head: CsvHead, delimiters: string[], hints: Hints): Candidate {
  const { source } = hints;
  const wanted = wantedNames(hints);
  // The usual file has every wanted name in its first row, which spares the search.
  for (const delimiter of wanted.size > 1 ? delimiters : []) {
    const [first] = headRows(head, delimiter, 1);
    if (first && namesFound(first, wanted) === wanted.size) {
      return { delimiter, rows: headRows(head, delimiter, FEW_ROWS), index: 0 };
    }
  }
  const long = delimiters.length > 1 ? longDelimiter(head) : undefined;
  const candidates = [...delimiters, ...(long === undefined ? [] : [long])].map((delimiter) => {
    const rows = headRows(head, delimiter, SAMPLE_ROWS);
    const index = headerIndex(rows, hints, wanted);
    const candidate = { delimiter, rows, index };
    const row = rows[index];
    const names = row ? namesFound(row, wanted) : 0;
    const fitsHeader = source.header && rows.some(({ cells }) => cells.length === source.header!.length);
    return {
      ...candidate,
      score: 2 * (fitsHeader ? 1 : names) + regularity(candidate) + (delimiter === long ? 0.05 : 0),
    };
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
  if (
    delimiter.endsWith(' ') ||
    head.quotes === 'postgres' ||
    header.filled < 2 ||
    !unquoted.includes(`${delimiter} `) ||
    !spaced(header)
  )
    return false;
  const table = headRows(head, delimiter, SAMPLE_ROWS, true).filter((row) => row.line > header.line);
  return table.every((row) => row.broken || spaced(row));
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
      remedy: 'Fix the header. If that line is a title, set source.skip_rows.',
    });
  }
}

/** A few long lines fill the head, and none has two cells or a wanted name. */
function hasOnlyTitles({ rows }: Candidate, hints: Hints): boolean {
  const wanted = wantedNames(hints);
  if (wanted.size === 0 || rows.length >= FEW_ROWS) return false;
  return !wanted.has('column_1') && rows.every((row) => row.filled < 2 && namesFound(row, wanted) === 0);
}

/** Excel's first line `sep=;` names the delimiter. */
function withoutSepLine(head: CsvHead): { head: CsvHead; stated?: string } {
  const match = /^"?sep=([^\r\n])"?[,;\t]*(?:\r\n?|\n)/i.exec(head.text);
  if (!match) return { head };
  return { head: { ...head, text: head.text.slice(match[0].length), line: head.line + 1 }, stated: match[1] };
}

/** Undefined for a file with no row at all. */
export function sniffCsv(
  { text, body, whole, layout }: TextHead,
  hints: Hints,
): Pick<Layout, 'firstLine' | 'table' | 'csv' | 'warnings'> | undefined {
  const { quotes, header: listed } = hints.source;
  const { head, stated } = withoutSepLine({ text: body, whole, line: layout.firstLine, quotes });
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
  if (!listed) checkHeader(rows[index]!);
  const found = tableLayout(rows, index, hints, { firstLine: head.line });
  const skipped =
    listed &&
    text
      .slice(0, text.length - body.length)
      .split(/\r\n?|\n/)
      .at(-2);
  const [above] = skipped ? headRows({ ...head, text: skipped, whole: true }, delimiter, 1) : [];
  const warnings = above ? checkSkippedHeader(above.cells, listed!, layout.firstLine - 1) : [];
  return {
    ...found,
    warnings: [...(found.warnings ?? []), ...warnings],
    csv: { delimiter, padded, ...(quotes && { quotes }) },
  };
}
