import {
  ARRIVAL,
  FILE_DATE,
  IS_CURRENT,
  LOADED_AT,
  SOURCE,
  VALID_FROM,
  VALID_TO,
} from '../../ledger/own-columns';
import type { WholeList } from '../../ledger/session';
import { findColumn } from '../../ledger/table-fit';
import { EFFECT, EFFECTS } from '../../pipeline/staged-columns';
import {
  ORIGINS,
  type SpliceColumn,
  type SplicePhrases,
  type Values,
  insertValues,
  valuesOf,
} from './splice-sql';
import type { UnchangedKeys } from './unchanged-keys';

/** A long `UNION ALL` is slow to compile. */
const LISTS_PER_INSERT = 200;
export const PLACE_COLUMNS = ['source_no', 'nth_file', 'line', 'nth'];

/** All that is said of the keys that a commit touches, from the version before the commit's earliest record on. */
export interface Timeline {
  /** A work table of `columns`, `origin`, `effect` and `PLACE_COLUMNS`. Its rows' time is their `_valid_from`. */
  table: string;
  columns: SpliceColumn[];
  /** They fill it. */
  statements: string[];
  /** Whether a row of the table or the memory is at or after the commit's earliest record of its key. */
  isReached: (time: string, hasKeyOf: (work: string) => string) => string;
}

export async function planTimeline(sql: SplicePhrases, unchanged?: UnchangedKeys): Promise<Timeline> {
  const { target, change, key } = sql;
  const { memory } = target;
  const columns = target.columns.filter(({ name }) => name !== IS_CURRENT.name);
  const table = await sql.workTable(columns, ['origin', 'effect', ...PLACE_COLUMNS]);
  const [from, to] = [sql.column(VALID_FROM), sql.column(VALID_TO)];
  const statements: string[] = [];
  const add = (values: Values, source: string): void =>
    void statements.push(insertValues(table, values, source));
  const unlessUnchanged = (word: 'WHERE' | 'AND', hasKeyOf: (work: string) => string): string =>
    unchanged ? ` ${word} NOT EXISTS (SELECT 1 FROM ${unchanged.table} AS u WHERE ${hasKeyOf('u')})` : '';

  if (target.incoming) {
    const time = sql.column({ name: change.timeColumn ?? VALID_FROM.name });
    const filled = columns.filter((column) => column !== to);
    const values = { ...valuesOf('s', filled, 'effect', ...PLACE_COLUMNS), origin: ORIGINS.staged };
    add(
      { ...values, [from.work]: target.cast(`s.${time.work}`, from.type) },
      `(${target.incoming}) AS s${unlessUnchanged('WHERE', (work) => sql.sameKey(work, 's'))}`,
    );
  }

  // Whole lists touch every key. Otherwise a work table has the touched ones, each with its earliest time.
  const touched = change.lists || target.isNew ? undefined : await sql.workTable([...key, from], []);
  const since = touched ? `${touched}.${from.work}` : sql.timeLiteral(change.lists?.[0]?.time ?? 0);
  const ofTouched = (hasKeyOf: (work: string) => string): string =>
    touched ? ` JOIN ${touched} ON ${hasKeyOf(touched)}` : '';
  if (touched) {
    const earliest = { ...valuesOf('s', key), [from.work]: `MIN(s.${from.work})` };
    statements.push(insertValues(touched, earliest, `${table} AS s GROUP BY ${sql.keyGroups('s')}`));
  }
  if (!target.isNew) {
    const held = Object.fromEntries(columns.map(({ work, held: name }) => [work, `t.${name}`]));
    add(
      { ...held, origin: ORIGINS.table, effect: EFFECTS.row },
      `${target.table} AS t${ofTouched((work) => sql.holdsKey('t', work))}
WHERE t.${from.held} IS NOT NULL AND (t.${to.held} IS NULL OR t.${to.held} >= ${since})${unlessUnchanged('AND', (work) => sql.holdsKey('t', work))}`,
    );
    add(
      { ...valuesOf('v', key), [from.work]: `v.${to.work}`, origin: ORIGINS.end, effect: EFFECTS.deletion },
      `${table} AS v WHERE v.origin = ${ORIGINS.table} AND v.${to.work} IS NOT NULL`,
    );
  }
  if (memory && !target.isNew) {
    const [time, effect] = [`m.${sql.remembered(from)}`, `m.${sql.remembered({ name: EFFECT })}`];
    const known = columns.filter(({ name }) => findColumn(memory.columns, name));
    const values = {
      ...Object.fromEntries(known.map((column) => [column.work, `m.${sql.remembered(column)}`])),
      origin: ORIGINS.memory,
      effect,
    };
    const reached = `${memory.table} AS m${ofTouched((work) => sql.sameKey('m', work, sql.remembered))}`;
    add(values, `${reached} WHERE ${time} >= ${since} AND ${effect} <> ${EFFECTS.row}`);
    add(
      { ...values, ...restated(sql) },
      `${reached} JOIN ${table} AS v ON ${sql.sameKey('m', 'v', sql.remembered)}
WHERE ${time} >= ${since} AND ${effect} = ${EFFECTS.row} AND ${isValidAt(sql, time)}`,
    );
  }
  if (change.lists) statements.push(...(await planLists(sql, table, change.lists)));

  const isReached: Timeline['isReached'] = (time, hasKeyOf) =>
    touched
      ? `EXISTS (SELECT 1 FROM ${touched} WHERE ${hasKeyOf(touched)} AND ${time} >= ${since})`
      : `${time} >= ${since}`;
  return { table, columns, statements, isReached };
}

/** The timeline's row `v` is a version of the table that is valid at this time. */
function isValidAt(sql: SplicePhrases, time: string): string {
  const [from, to] = [VALID_FROM, VALID_TO].map((column) => `v.${sql.column(column).work}`);
  return `v.origin = ${ORIGINS.table} AND ${from} <= ${time} AND (${to} IS NULL OR ${to} > ${time})`;
}

/** A record that opened no row had the values of the version `v` that it fell into. */
function restated(sql: SplicePhrases): Values {
  const { target, change } = sql;
  const loadedAt = findColumn(target.columns, LOADED_AT.name);
  const compared = change.compared.map((name) => sql.column({ name }));
  return { ...valuesOf('v', compared), ...(loadedAt && { [loadedAt.work]: target.loadedAt }) };
}

/** Adds what whole lists say without a record: that a key is missing from one, or was the same in the next. */
async function planLists(sql: SplicePhrases, timeline: string, lists: WholeList[]): Promise<string[]> {
  const { target, key } = sql;
  const from = sql.column(VALID_FROM).work;
  const [time, number] = [VALID_FROM.type, ARRIVAL.type];
  const types = {
    list_time: time,
    source_no: number,
    next_time: time,
    next_source_no: number,
    path: SOURCE.type,
    arrival: number,
  };
  const table = await target.workTable(Object.entries(types).map(([name, type]) => ({ name, type })));
  const rows = lists.map((list, at) => {
    const next = lists[at + 1];
    return [
      sql.timeLiteral(list.time),
      list.sourceNo ?? 'NULL',
      next ? sql.timeLiteral(next.time) : target.cast('NULL', time),
      next?.sourceNo ?? 'NULL',
      target.literal(list.path),
      target.cast(String(list.arrivedAt), number),
    ].join(', ');
  });
  const statements: string[] = [];
  for (let at = 0; at < rows.length; at += LISTS_PER_INSERT) {
    const selects = rows.slice(at, at + LISTS_PER_INSERT).join('\nUNION ALL SELECT ');
    statements.push(`INSERT INTO ${table} (${Object.keys(types).join(', ')})\nSELECT ${selects};`);
  }

  const absent = { ...valuesOf('v', key), effect: EFFECTS.deletion };
  const fileDate = findColumn(target.columns, FILE_DATE.name);
  const ofList = {
    [from]: 'l.list_time',
    [sql.column(SOURCE).work]: 'l.path',
    [sql.column(ARRIVAL).work]: 'l.arrival',
    ...(fileDate && { [fileDate.work]: 'l.list_time' }),
  };
  const versionsAtLists = `${timeline} AS v CROSS JOIN ${table} AS l WHERE ${isValidAt(sql, 'l.list_time')}`;
  return [
    ...statements,
    insertValues(
      timeline,
      { ...absent, [from]: 'l.next_time', source_no: 'l.next_source_no', origin: ORIGINS.end },
      `${timeline} AS v JOIN ${table} AS l ON l.source_no = v.source_no WHERE v.origin = ${ORIGINS.staged} AND l.next_time IS NOT NULL`,
    ),
    insertValues(
      timeline,
      { ...absent, [from]: 'l.list_time', source_no: 'l.source_no', origin: ORIGINS.unlisted },
      `${versionsAtLists} AND l.source_no IS NOT NULL`,
    ),
    insertValues(
      timeline,
      { ...valuesOf('v', key), ...restated(sql), ...ofList, origin: ORIGINS.listed, effect: EFFECTS.row },
      `${versionsAtLists} AND l.source_no IS NULL`,
    ),
  ];
}
