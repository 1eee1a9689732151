import { Mistake } from './file/problems';
import type { CellRange } from './pipeline';

const SHEET_ROWS = 1_048_576;
export const SHEET_COLUMNS = 16_384;

/** `A` is 1, and `AA` 27. */
export function columnNumber(letters: string): number {
  let number = 0;
  // The low five bits are the same in either case.
  for (let at = 0; at < letters.length; at++) number = 26 * number + (letters.charCodeAt(at) & 31);
  return number;
}

/** Reads `A5:F15`, `A5:F` or `A:F`. */
export function parseCellRange(text: string): CellRange {
  const [, left, top = '1', right, bottom] =
    /^([a-z]{1,3})([1-9]\d*)?:([a-z]{1,3})([1-9]\d*)?$/i.exec(text.replaceAll('$', '')) ?? [];
  if (!left || !right) {
    const hint = text.includes('!') ? ' The sheet goes in source.sheet.' : '';
    throw new Mistake(
      `must be cells such as A5:F15, or A5:F for all rows from the fifth, not "${text}".${hint}`,
    );
  }
  const [firstColumn, lastColumn] = [columnNumber(left), columnNumber(right)];
  const [firstRow, lastRow] = [Number(top), bottom === undefined ? undefined : Number(bottom)];
  if (firstColumn > lastColumn || firstRow > (lastRow ?? Infinity))
    throw new Mistake(`"${text}" must run from the top left to the bottom right.`);
  if (lastColumn > SHEET_COLUMNS || (lastRow ?? firstRow) > SHEET_ROWS)
    throw new Mistake(`"${text}" is past a sheet's last cell, XFD${SHEET_ROWS}.`);
  return { firstRow, lastRow, firstColumn, lastColumn };
}
