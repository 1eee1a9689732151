import { cellOf } from '../../warehouses/query-csv';
import type { QueryValue } from '../../warehouses/warehouse';

export function cellText(value: QueryValue): string {
  return cellOf(value) ?? 'NULL';
}

/** Repeated names get a number, so that no value is lost in a JSON object. */
export function distinctNames(names: string[]): string[] {
  const used = new Set<string>();
  return names.map((name) => {
    let unique = name;
    for (let no = 2; used.has(unique) || (unique !== name && names.includes(unique)); no++)
      unique = `${name}_${no}`;
    used.add(unique);
    return unique;
  });
}

export function rowObject(names: string[], row: QueryValue[]): Record<string, QueryValue> {
  return Object.fromEntries(names.map((name, at) => [name, row[at] ?? null]));
}
