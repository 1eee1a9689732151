import type { Mode } from '../../pipeline/pipeline';
import type { QueryValue } from '../../warehouses/warehouse';

/** A column of every type. */
export const TRIAL_COLUMNS = {
  id: 'string(20)',
  seen: 'timestamp',
  gone: 'boolean',
  name: 'string',
  essay: 'text',
  small: 'int',
  large: 'bigint',
  ratio: 'double',
  amount: 'decimal(38,10)',
  day: 'date',
};

/** Written to a file as it is, and expected back as it is: each value is spelled as `query` shows it. */
export type TrialRow = Record<keyof typeof TRIAL_COLUMNS, QueryValue> & { _is_current?: boolean };

const ORDINARY: TrialRow = {
  ...{ id: '', seen: '2025-03-04T05:06:07.000Z', gone: false, name: 'Ada', essay: 'One line.' },
  ...{ small: 7, large: '8', ratio: 0.5, amount: '12.5000000000', day: '2025-03-04' },
};
const NULLS = { seen: null, gone: null, name: null, essay: null, small: null, large: null };

/** The edges of each type. */
export const EXTREME_ROWS: TrialRow[] = [
  { ...ORDINARY, id: 'empty', name: '', essay: '' },
  { ...ORDINARY, id: 'spaces', name: ' a  ', essay: '\t"quoted", \'too\'\r\nand \\ ' },
  {
    ...ORDINARY,
    id: 'unicode',
    name: 'Zo\u00eb \u6771\u4eac \u{1F69A}',
    essay: '\u8a9e\u{1F69A}'.repeat(3000),
  },
  { id: 'nulls', ...NULLS, ratio: null, amount: null, day: null },
  {
    ...{
      ...ORDINARY,
      id: 'least',
      seen: '0001-01-01T00:00:00.000001Z',
      day: '0001-01-01',
      small: -2147483648,
    },
    ...{
      large: '-9223372036854775808',
      ratio: -2.2250738585072014e-308,
      amount: `-${'9'.repeat(28)}.${'9'.repeat(10)}`,
    },
  },
  {
    ...{
      ...ORDINARY,
      id: 'greatest',
      seen: '9999-12-31T23:59:59.999999Z',
      day: '9999-12-31',
      small: 2147483647,
    },
    ...{
      large: '9223372036854775807',
      ratio: Number.MAX_VALUE,
      amount: `${'9'.repeat(28)}.${'9'.repeat(10)}`,
      gone: true,
    },
  },
  // Calendars differ before October 1582, and integer times change sign in 1970.
  { ...ORDINARY, id: 'julian', seen: '1582-10-10T12:00:00.123456Z', day: '1582-10-10', ratio: 0.1 + 0.2 },
  { ...ORDINARY, id: 'epoch', seen: '1969-12-31T23:59:59.999999Z', amount: '0.0000000001' },
];

/** A collation would take several of these keys for one. */
const [changed, deleted, dropped, ...others] = ['ab', 'AB', 'ab ', '\u00e9', 'e\u0301', 'e'].map(
  (id, at): TrialRow => ({ ...ORDINARY, id, small: at }),
) as [TrialRow, TrialRow, TrialRow, ...TrialRow[]];
const LATER = '2025-03-04T05:06:07.000001Z';
const change: TrialRow = { ...changed, seen: LATER, name: 'Grace' };
const deletion: TrialRow = { ...deleted, seen: LATER, gone: true };

/** Files by their path. The second delivery sends one of them again, with other rows. */
export const FIRST_FILES = { 'a.jsonl': [changed, deleted, dropped], 'b.jsonl': others };
export const SECOND_FILES = { 'a.jsonl': [change, deletion] };

const ALL = [changed, deleted, dropped, ...others];
const KEYED = { key: 'id', latest_by: 'seen', delete_when: 'gone' };
const versions = (rows: TrialRow[], isCurrent: boolean): TrialRow[] =>
  rows.map((row) => ({ ...row, _is_current: isCurrent }));

/** Each mode's keys under `target`, and its table after each delivery. */
export const MODE_TRIALS: Record<Mode, { target?: object; first: TrialRow[]; second: TrialRow[] }> = {
  append: { first: ALL, second: [...ALL, change, deletion] },
  overwrite: { first: others, second: [change, deletion] },
  replace: { first: ALL, second: [...others, change, deletion] },
  merge: { target: KEYED, first: ALL, second: [change, dropped, ...others] },
  history: {
    target: KEYED,
    first: versions(ALL, true),
    second: [...versions([changed, deleted], false), ...versions([change, dropped, ...others], true)],
  },
};
