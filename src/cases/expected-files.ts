import { parseRow } from '../formats/csv/csv-syntax';
import { countLineEnds, fromBytes } from '../reading/text/byte-text';
import { type Cell, csvLine, unguarded } from '../support/csv-text';
import type { LakeloadError } from '../support/errors';
import { counted } from '../support/text';
import { badCase } from './bad-case';

/** What a case says that a load must give. Only the first must be there. */
export const EXPECTED_FILES = {
  table: 'expected.csv',
  rejects: 'expected-rejects.csv',
  failures: 'expected-failures.csv',
} as const;

export interface ExpectedRows {
  names: string[];
  rows: { line: number; cells: Cell[] }[];
}

export function expectedText(names: readonly string[], rows: readonly Cell[][]): string {
  return [names, ...rows].map(csvLine).join('');
}

export function parseExpected(bytes: Buffer, path: string): ExpectedRows {
  const text = bytes.toString('latin1').replace(/^\xef\xbb\xbf/, '');
  const rows: ExpectedRows['rows'] = [];
  let names: string[] | undefined;
  for (let at = 0, line = 1; at < text.length;) {
    const { cells: raw, next, fault } = parseRow(text, at, true, { delimiter: ',', padded: false })!;
    const cells = raw.map((cell) => cell && unguarded(fromBytes(cell)));
    if (fault) throw unreadable(path, line, 'a quote is out of place. Inside quotes, one is written "".');
    // With one column, a blank line is a NULL.
    const isBlank = cells.length === 1 && cells[0] === null && names?.length !== 1;
    if (!isBlank && names && cells.length !== names.length)
      throw unreadable(
        path,
        line,
        `it has ${counted(cells.length, 'cell')}, and the header has ${names.length}.`,
      );
    if (!isBlank && names) rows.push({ line, cells });
    else if (!isBlank) names = cells.map((name) => name ?? '');
    line += countLineEnds(text.slice(at, next));
    at = next;
  }
  if (!names) throw unreadable(path, 1, 'it has no header.');
  return { names, rows };
}

function unreadable(path: string, line: number, cause: string): LakeloadError {
  return badCase(`${path}, line ${line}: ${cause}`, 'Fix it, or rewrite it with "lakeload test --update".');
}
