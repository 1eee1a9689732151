import type { ColumnType } from '../pipeline/column-type';
import { groupBy } from '../support/collections';
import { counted, listed } from '../support/text';
import type { Cell } from '../support/csv-text';
import type { ExpectedRows } from './expected-files';

export interface ActualColumn {
  name: string;
  kind: ColumnType['kind'];
  /** `optional` is compared where the expected file has it. `hidden` is too, but is never written to one. */
  presence: 'required' | 'optional' | 'hidden';
}

/** What a load gave: a table, its rejects or its failed files. */
export interface ActualRows {
  columns: ActualColumn[];
  rows: Cell[][];
}

const MOST_DIFFERENCES = 20;
/** How many unexpected rows are searched for one that is like a missing row. */
const MOST_CANDIDATES = 2000;
const LONGEST_CELL = 120;
const TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d)(?:\.(\d+))?)?(?:Z|([+-]\d\d)(?::?(\d\d))?)?)?$/;

/** One spelling for each value, so that `1.5` matches `1.50`. Text that is no such value stays. */
function canonical(cell: Cell, kind: ColumnType['kind']): Cell {
  if (cell === null) return null;
  switch (kind) {
    case 'int':
    case 'bigint':
    case 'decimal': {
      const [, sign, whole, fraction] = /^([+-]?)(?=\.?\d)0*(\d*)(?:\.(\d*?)0*)?$/.exec(cell) ?? [];
      if (whole === undefined) return cell;
      return whole || fraction ? `${sign === '-' ? '-' : ''}${whole}.${fraction ?? ''}` : '0';
    }
    case 'double':
      return /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(cell) ? String(Number(cell)) : cell;
    case 'boolean':
      return cell.toLowerCase();
    case 'timestamp': {
      const [, day, time = '00:00', second = '00', fraction = '', hours = '+00', minutes = '00'] =
        TIME.exec(cell) ?? [];
      const ms = Date.parse(`${day}T${time}:${second}${hours}:${minutes}`);
      // JavaScript would take 30 February for a day in March.
      const exists = !Number.isNaN(ms) && new Date(day!).toISOString().startsWith(day!);
      return exists ? `${ms / 1000}.${fraction.replace(/0+$/, '')}s` : cell;
    }
    case 'date':
    case 'string':
    case 'text':
      return cell;
  }
}

/** How the rows differ, a line for each difference. Neither the order of rows nor that of columns counts. */
export function differences(expected: ExpectedRows, actual: ActualRows): string[] {
  const places = expected.names.map((name) =>
    actual.columns.findIndex((column) => column.name.toLowerCase() === name.toLowerCase()),
  );
  const ofColumns = columnDifferences(expected.names, places, actual.columns);
  if (ofColumns.length > 0) return ofColumns;

  const columns = places.map((at) => actual.columns[at]!);
  const rowOf = (cells: Cell[]): Row => ({
    cells,
    values: cells.map((cell, at) => canonical(cell, columns[at]!.kind)),
  });
  const got = groupBy(
    actual.rows.map((row) => rowOf(places.map((at) => row[at]!))),
    ({ values }) => JSON.stringify(values),
  );
  const missing = expected.rows
    .map(({ line, cells }) => ({ line, ...rowOf(cells) }))
    .filter(({ values }) => !got.get(JSON.stringify(values))?.pop());
  return rowDifferences(missing, [...got.values()].flat(), columns);
}

function columnDifferences(names: string[], places: number[], columns: ActualColumn[]): string[] {
  const unknown = names.filter((_, at) => places[at]! < 0);
  const twice = names.filter((_, at) => places[at]! >= 0 && places.indexOf(places[at]!) < at);
  const unlisted = columns.filter(({ presence }, at) => presence === 'required' && !places.includes(at));
  const line = (label: string, found: string[]): string[] =>
    found.length > 0 ? [`${label}: ${listed(found.map(shown))}`] : [];
  return [
    ...line('missing columns', unknown),
    ...line('columns that are named twice', twice),
    ...line(
      'unexpected columns',
      unlisted.map(({ name }) => name),
    ),
  ];
}

interface Row {
  cells: Cell[];
  /** In their canonical spelling. */
  values: Cell[];
}

function rowDifferences(
  missing: (Row & { line: number })[],
  unexpected: Row[],
  columns: ActualColumn[],
): string[] {
  const whole = ({ cells }: Row): string =>
    listed(
      cells.map((cell, at) => `${columns[at]!.name} ${shown(cell)}`),
      12,
    );
  const lines = missing.slice(0, MOST_DIFFERENCES).map((row) => {
    const other = takeMostAlike(row, unexpected);
    if (!other) return `line ${row.line} is missing: ${whole(row)}`;
    const changes = columns.flatMap(({ name }, at) =>
      row.values[at] === other.values[at] ? [] : [`${name} ${contrast(other.cells[at]!, row.cells[at]!)}`],
    );
    return `line ${row.line}: ${changes.join('; ')}`;
  });
  const extra = unexpected.slice(0, Math.max(0, MOST_DIFFERENCES - lines.length));
  const unlisted = [
    missing.length > lines.length && counted(missing.length - lines.length, 'more missing row'),
    unexpected.length > extra.length && counted(unexpected.length - extra.length, 'more unexpected row'),
  ].filter((part) => typeof part === 'string');
  return [
    ...lines,
    ...extra.map((row) => `unexpected row: ${whole(row)}`),
    ...(unlisted.length > 0 ? [`and ${listed(unlisted)}`] : []),
  ];
}

/** Removes and gives the row that shares the most values with `row`, if that is half of them at least. */
function takeMostAlike(row: Row, others: Row[]): Row | undefined {
  const shared = others
    .slice(0, MOST_CANDIDATES)
    .map(({ values }) => values.filter((value, at) => value === row.values[at]).length);
  const most = Math.max(0, ...shared);
  return most * 2 >= row.values.length ? others.splice(shared.indexOf(most), 1)[0] : undefined;
}

/** Long texts are shown from shortly before their first difference. */
function contrast(found: Cell, wanted: Cell): string {
  let same = 0;
  while (found && wanted && found[same] === wanted[same]) same++;
  const from = (cell: Cell): string =>
    same > LONGEST_CELL / 2 ? `…${shown(cell!.slice(same - 20))}` : shown(cell);
  return `is ${from(found)}, not ${from(wanted)}`;
}

function shown(cell: Cell): string {
  if (cell === null) return 'NULL';
  return JSON.stringify(cell.length > LONGEST_CELL ? `${cell.slice(0, LONGEST_CELL)}…` : cell);
}
