import { LakeloadError } from '../../support/errors';
import { counted } from '../../support/text';
import { TRIAL_COLUMNS, type TrialRow } from './made-up-rows';

export const REPORT_IT = 'Please report it, with all that this command printed.';
const LONGEST_VALUE = 60;

const shown = (value: unknown): string => {
  const text = JSON.stringify(value);
  return text.length > LONGEST_VALUE
    ? `${text.slice(0, LONGEST_VALUE)}... (${text.length} characters)`
    : text;
};

/** Fails unless the table has just these rows. They are made up, so the error may quote them. */
export function requireRows(
  found: readonly TrialRow[],
  expected: readonly TrialRow[],
  isKeyed: boolean,
): void {
  const lacking = without(expected, found);
  const extra = without(found, expected);
  if (lacking.length + extra.length === 0) return;
  const ids = (rows: readonly TrialRow[]): string => JSON.stringify(rows.map(({ id }) => id).sort());
  if (ids(found) === ids(expected)) throw valuesChanged(lacking, extra);
  throw new LakeloadError(
    isKeyed ? 'live_keys_differ' : 'live_rows_differ',
    `The table has ${counted(found.length, 'row')}, and not the ${expected.length} that it should.`,
    {
      details: [`Their ids should be ${ids(expected)}`, `and are ${ids(found)}`],
      remedy: isKeyed
        ? `This warehouse does not keep keys apart as lakeload expects. Use neither merge nor history on it. ${REPORT_IT}`
        : `Do not use this mode on this warehouse. ${REPORT_IT}`,
    },
  );
}

function without(rows: readonly TrialRow[], others: readonly TrialRow[]): TrialRow[] {
  const textOf = (row: TrialRow): string => JSON.stringify(Object.entries(row).sort());
  const left = others.map(textOf);
  return rows.filter((row) => {
    const at = left.indexOf(textOf(row));
    return at < 0 || !left.splice(at, 1);
  });
}

function valuesChanged(expected: TrialRow[], found: TrialRow[]): LakeloadError {
  const changes = expected.flatMap((row) => {
    const got = found.find(({ id }) => id === row.id)!;
    return (Object.keys(row) as (keyof typeof TRIAL_COLUMNS)[])
      .filter((name) => got[name] !== row[name])
      .map((name) => ({
        type: (TRIAL_COLUMNS[name] ?? name).replace(/\(.*/, ''),
        from: row[name],
        to: got[name],
      }));
  });
  const types = [...new Set(changes.map(({ type }) => type))];
  const isText = types.some((type) => type === 'string' || type === 'text');
  return new LakeloadError(
    'live_values_changed',
    `Values of the type ${types.join(', ')} changed on their way.`,
    {
      details: changes.map(({ type, from, to }) => `${type}: ${shown(from)} became ${shown(to)}`),
      remedy: isText
        ? `A real load would change such text with no error, so load none here. ${REPORT_IT}`
        : `A real load would change such values with no error. Declare those columns as string until this is fixed. ${REPORT_IT}`,
    },
  );
}
