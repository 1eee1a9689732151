import { ARRIVAL, LOADED_AT, SOURCE } from '../ledger/own-columns';
import { selectAll } from '../load/trial-project';
import type { ColumnType } from '../pipeline/column-type';
import type { Services } from '../project/services';
import type { CallOptions } from '../support/call-options';
import { groupBy } from '../support/collections';
import { quoteName } from '../support/duckdb';
import { listed } from '../support/text';
import { cellOf } from '../warehouses/query-csv';
import { badCase } from './bad-case';
import type { ActualColumn, ActualRows } from './compare-rows';

/** By DuckDB's names for types. Any other is compared as text. */
const KINDS: [RegExp, ColumnType['kind']][] = [
  [/^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|DECIMAL\(.*\))$/, 'decimal'],
  [/^(FLOAT|DOUBLE)$/, 'double'],
  [/^BOOLEAN$/, 'boolean'],
  [/^TIMESTAMP[\w ]*$/, 'timestamp'],
];

/** A table or view of a case's warehouse, named in any letter case. `file` is the expected file that asks for it. */
export async function readOtherTable(
  services: Services,
  { file, table }: { file: string; table: string },
  options: CallOptions,
): Promise<ActualRows> {
  const catalog = await selectAll(
    services,
    `SELECT table_schema, table_name, column_name, data_type, table_catalog FROM information_schema.columns
     WHERE table_schema <> 'lakeload' ORDER BY table_schema, table_name, ordinal_position`,
    options,
  );
  const rows = catalog.rows as [
    schema: string,
    table: string,
    column: string,
    type: string,
    catalog: string,
  ][];
  const tables = groupBy(rows, ([schema, name]) => (schema === 'main' ? name : `${schema}.${name}`));
  const wanted = table.toLowerCase().replace(/^main\./, '');
  const found = [...tables].find(([label]) => label.toLowerCase() === wanted)?.[1];
  if (!found) {
    throw badCase(
      `${file} is for the table ${table}, which the case did not make. It made ${listed([...tables.keys()]) || 'none'}.`,
      'Name the file after a table, with its schema, and give the case a file for each pipeline in after.needs.',
    );
  }
  const columns = found
    // These differ from run to run.
    .filter(([, , name]) => name !== LOADED_AT.name && name !== ARRIVAL.name)
    .map(([, , name, type]): ActualColumn => ({
      name,
      kind: KINDS.find(([pattern]) => pattern.test(type))?.[1] ?? 'text',
      presence: name === SOURCE.name ? 'hidden' : 'required',
    }));
  const [schema, name, , , database] = found[0]!;
  const from = [database, schema, name].map(quoteName).join('.');
  const select = `SELECT ${columns.map(({ name }) => quoteName(name)).join(', ')} FROM ${from} ORDER BY ALL`;
  return { columns, rows: (await selectAll(services, select, options)).rows.map((row) => row.map(cellOf)) };
}
