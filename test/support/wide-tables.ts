/** `c0` to `c<width - 1>`, each with the value that `valueOf` gives its position. */
export const numbered = <T>(width: number, valueOf: (at: number) => T): Record<string, T> =>
  Object.fromEntries(Array.from({ length: width }, (_, at) => [`c${at}`, valueOf(at)]));

export const widePipeline = (columns: object, target: object, more: object = {}) =>
  JSON.stringify({ source: { path: 'in/**' }, columns, target: { table: 't', ...target }, ...more });

/** CSV with the columns that `numbered` names. */
export function wideCsv(width: number, rows: number, valueOf: (row: number, at: number) => string | number) {
  const line = (cell: (at: number) => string | number) =>
    `${Array.from({ length: width }, (_, at) => cell(at)).join(',')}\n`;
  const lines = Array.from({ length: rows }, (_, row) => line((at) => valueOf(row, at)));
  return line((at) => `c${at}`) + lines.join('');
}
