/** Null is NULL. */
export type Cell = string | null;

/**
 * A spreadsheet would run such text, also after blanks or in full-width signs. Apostrophes before it count, so that
 * taking one off gives the text back.
 */
const FORMULA = /^'*(?:[\t\r]|\s*(?:[=@＝＠＋－]|[+-](?![\d.]+(?:e[+-]?\d+)?$)))/;
/** Where `;` or a tab is the separator, a spreadsheet starts a cell after it unless it is in quotes. */
const NEEDS_QUOTES = /^$|[",;\t\r\n]|^\s|\s$/;

/** A line of CSV in which NULL is an empty cell, the empty text is `""`, and no cell is a formula. */
export function csvLine(cells: readonly Cell[]): string {
  const written = (cell: Cell): string => {
    if (cell === null) return '';
    const text = FORMULA.test(cell) ? `'${cell}` : cell;
    return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return `${cells.map(written).join(',')}\n`;
}

/** Takes off the apostrophe that `csvLine` has put before a formula. */
export function unguarded(text: string): string {
  return text.startsWith("'") && FORMULA.test(text) ? text.slice(1) : text;
}
