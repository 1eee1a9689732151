import { isText } from '../../pipeline/expressions/type-rules';
import type { Store } from '../../storage/store';
import type { CallOptions } from '../../support/call-options';
import { LakeloadError } from '../../support/errors';
import { counted } from '../../support/text';
import type { ParquetLoad } from './bulk-insert';
import type { Sql } from './connection';
import { countParquetNulls } from './parquet-nulls';
import { quoteName, quoteTable } from './quote';

/**
 * `COPY INTO` is documented to load NULL, with no error, for a column that it cannot map and for an empty field.
 * So the table's NULLs are counted against those of the files.
 */
export async function checkNullCounts(
  sql: Sql,
  staging: Store,
  load: ParquetLoad,
  options: CallOptions,
): Promise<void> {
  const counts = load.columns.map(({ name }, n) => `COUNT_BIG(*) - COUNT_BIG(${quoteName(name)}) AS c${n}`);
  const found = (await sql.run(`SELECT ${counts.join(', ')} FROM ${quoteTable(load.table)};`))[0]![0]!;
  const withNulls = [...load.columns.keys()].filter((n) => Number(found[`c${n}`]) > 0);
  if (withNulls.length === 0) return;
  const staged = await countParquetNulls(staging, load.parquet, withNulls, options);
  withNulls.forEach((n, at) => {
    const { name, type } = load.columns[n]!;
    const lost = Number(found[`c${n}`]) - staged[at]!;
    if (lost <= 0) return;
    const next = isText(type)
      ? "If they are empty strings, make them NULL in the column's sql, with nullif."
      : `"lakeload doctor --live" shows which values of a ${type.kind} it cannot read.`;
    throw new LakeloadError(
      'values_lost',
      `${sql.dialect.label} turned ${counted(lost, 'value')} of "${name}" into NULL as it read the staged rows.`,
      { remedy: `Nothing was loaded. ${next}` },
    );
  });
}
