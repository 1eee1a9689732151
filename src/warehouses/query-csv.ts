import { type Cell, csvLine } from '../support/csv-text';
import type { QueryResult, QueryValue } from './warehouse';

export function cellOf(value: QueryValue): Cell {
  return value === null ? null : typeof value === 'object' ? JSON.stringify(value) : String(value);
}

/** The header, and then each page. */
export async function* queryCsv({ columns, rows }: QueryResult): AsyncIterable<string> {
  if (columns.length > 0) yield csvLine(columns.map(({ name }) => name));
  for await (const page of rows) yield page.map((row) => csvLine(row.map(cellOf))).join('');
}
