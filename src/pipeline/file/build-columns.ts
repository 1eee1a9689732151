import { grouped } from '../../support/text';
import type { Column, Input, Pipeline } from '../pipeline';
import { RESERVED_COLUMNS } from '../staged-columns';
import type { WrittenColumn, WrittenPipeline } from './file-shape';
import { Mistake, type Problems } from './problems';
import { checkName } from './values';

/** SQL Server takes 1,024, and lakeload adds a few of its own. */
const MOST_COLUMNS = 1000;

export function buildColumns(
  written: WrittenPipeline,
  problems: Problems,
): Pick<Pipeline, 'columns' | 'inputs'> {
  const entries = written.columns?.value ?? [];
  if (entries.length > MOST_COLUMNS) {
    problems.add(
      written.columns!,
      `A table has at most ${grouped(MOST_COLUMNS)} columns, not ${grouped(entries.length)}.`,
    );
  }
  const columns: Column[] = [];
  const inputs: Input[] = [];
  const taken = new Map<string, string>();
  for (const { name, value, ...origin } of entries) {
    problems.attempt(origin, `columns.${name}`, () => claimName(name, taken));
    if (!value?.type) continue;
    checkKeys(name, value, problems);
    const [type, format] = [value.type.value, value.format?.value];
    const column: Column = { name, type, format, required: value.required?.value ?? false };
    if (!value.sql) {
      const optional = value.optional?.value ?? false;
      column.input =
        inputs.push({ from: value.from?.value ?? name, column: name, type, format, optional }) - 1;
    }
    columns.push(column);
  }
  return { columns, inputs };
}

function claimName(name: string, taken: Map<string, string>): void {
  const folded = checkName(name).toLowerCase();
  if (RESERVED_COLUMNS.includes(folded)) {
    throw new Mistake(
      `lakeload keeps this name for itself. Choose another, with "from: ${name}" to read such a field.`,
    );
  }
  const other = taken.get(folded);
  if (other === name) throw new Mistake('is there twice.');
  if (other !== undefined)
    throw new Mistake(`differs from "${other}" only in letter case, which warehouses ignore.`);
  taken.set(folded, name);
}

function checkKeys(
  name: string,
  { type, from, sql, format, required, optional }: WrittenColumn,
  problems: Problems,
): void {
  if (from && sql) problems.add(sql, `columns.${name} has both from and sql. Keep one.`);
  if (format && type!.value.kind !== 'date' && type!.value.kind !== 'timestamp') {
    problems.add(format, `columns.${name}.format applies only to a date or a timestamp.`);
  }
  if (required?.value && optional?.value && !sql) {
    problems.add(optional, `columns.${name} cannot be both required and optional.`);
  }
}
