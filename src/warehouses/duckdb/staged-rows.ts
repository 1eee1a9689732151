import { EFFECT, EFFECTS, FILE_NO, LINE, NTH, SECTION_LINES } from '../../pipeline/staged-columns';
import { sumOf } from '../../support/collections';
import { parquetRows, quoteName, quoteText } from '../../support/duckdb';
import { timeOf } from '../../ledger/entry';
import {
  ARRIVAL,
  FILE,
  FILE_DATE,
  IS_CURRENT,
  LOADED_AT,
  SOURCE,
  SOURCE_LINE,
  VALID_FROM,
  VALID_TO,
} from '../../ledger/own-columns';
import { findColumn } from '../../ledger/table-fit';
import { type Commit, type StagedRows, stagedRowCount } from '../../ledger/session';

/** The place of a row's source in the commit, and of its file among all the commit's files. */
export const SOURCE_NO = '_lakeload_source';
export const FILE_RANK = '_lakeload_rank';
export const RECORD_LINE = '_lakeload_line';
export const RECORD_NTH = '_lakeload_nth';

export const NOW = 'now()::TIMESTAMP';

export interface LocalRows extends StagedRows {
  /** Where `parquet` is on this machine. */
  local: string[];
}

export function scan({ local }: LocalRows): string {
  return parquetRows(local);
}

function hasEffects(sets: LocalRows[]): boolean {
  return sets.some(({ columns }) => columns.at(-1)?.name === EFFECT);
}

export function columnList({ columns, ownColumns }: Commit): string {
  return [...columns, ...ownColumns].map(({ name }) => quoteName(name)).join(', ');
}

/** A query for the rows that go in, with the table's columns and, for a keyed change, those above and `EFFECT`. */
export function selectStagedRows(commit: Commit, sets: LocalRows[]): string {
  const files = commit.sources
    .flatMap(({ entry, files: own }, sourceNo) => own.map((file) => ({ ...file, entry, sourceNo })))
    .map((file, rank) => ({ ...file, rank }));
  const first = files.reduce((least, { no }) => Math.min(least, no), Infinity);

  // A list indexed by file number, not a join, so that nothing is hashed.
  const perFile = (type: string, valueOf: (file: (typeof files)[number]) => string | number): string => {
    const values: (string | number)[] = [];
    for (const file of files) values[file.no - first] = valueOf(file);
    return `from_json(${quoteText(JSON.stringify(values))}, '["${type}"]')[${FILE_NO} - ${first} + 1]`;
  };
  const sourceTime = (): string => `make_timestamp(${perFile('BIGINT', ({ entry }) => timeOf(entry))})`;
  const own: Record<string, () => string> = {
    [FILE.name]: () => perFile('VARCHAR', ({ path }) => path),
    [SOURCE_LINE.name]: () => `${LINE} % ${SECTION_LINES}`,
    [LOADED_AT.name]: () => NOW,
    [SOURCE.name]: () => perFile('VARCHAR', ({ entry }) => entry.path),
    [ARRIVAL.name]: () => perFile('BIGINT', ({ entry }) => entry.arrivedAt),
    [FILE_DATE.name]: sourceTime,
    [VALID_FROM.name]: sourceTime,
    [VALID_TO.name]: () => 'NULL::TIMESTAMP',
    [IS_CURRENT.name]: () => 'true',
  };
  const rank = perFile('INTEGER', (file) => file.rank);
  const extras = commit.ownColumns.map(({ name }) => `${own[name]!()} AS ${name}`);
  if (commit.change.kind !== 'insert') {
    extras.push(
      `${perFile('INTEGER', ({ sourceNo }) => sourceNo)} AS ${SOURCE_NO}`,
      `${rank} AS ${FILE_RANK}, ${LINE} AS ${RECORD_LINE}, ${NTH} AS ${RECORD_NTH}`,
      `${hasEffects(sets) ? EFFECT : EFFECTS.row} AS ${EFFECT}`,
    );
  }
  const all = sumOf(sets, ({ rows }) => rows) === stagedRowCount(commit);
  const filter = all ? '' : ` WHERE ${FILE_NO} >= ${first} AND ${rank} IS NOT NULL`;
  return sets
    .map((set) => {
      const declared = commit.columns.map(({ name }) => {
        const staged = findColumn(set.columns, name);
        return `${staged ? quoteName(staged.name) : 'NULL::VARCHAR'} AS ${quoteName(name)}`;
      });
      return `SELECT ${[...declared, ...extras].join(', ')} FROM ${scan(set)}${filter}`;
    })
    .join(' UNION ALL ');
}
