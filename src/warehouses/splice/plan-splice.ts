import { IS_CURRENT, VALID_FROM, VALID_TO } from '../../ledger/own-columns';
import type { Splice } from '../../ledger/session';
import { findColumn } from '../../ledger/table-fit';
import { EFFECT, EFFECTS } from '../../pipeline/staged-columns';
import {
  ORIGINS,
  SplicePhrases,
  type SpliceTarget,
  type Values,
  insertValues,
  oneIf,
  valuesOf,
} from './splice-sql';
import { type Timeline, planTimeline } from './timeline';
import { type UnchangedKeys, planUnchangedKeys } from './unchanged-keys';
import { type Versions, planVersions } from './versions';

/**
 * A splice as statements, to be run in order. They lay the staged rows beside what the table and the memory say of
 * the same keys, recompute the versions, and write the difference. `tally` is as in `Versions`.
 */
export async function planSplice(
  target: SpliceTarget,
  change: Splice,
): Promise<{ statements: string[]; tally: string }> {
  const sql = new SplicePhrases(target, change);
  const unchanged = await planUnchangedKeys(sql);
  const timeline = await planTimeline(sql, unchanged);
  const versions = await planVersions(sql, timeline);
  const { tally } = versions;
  const statements = [
    ...timeline.statements,
    ...versions.statements,
    ...(await writeTable(sql, timeline, versions)),
    ...writeMemory(sql, timeline, versions, unchanged),
  ];
  if (!unchanged) return { statements, tally };
  const counts = { source_no: 'source_no', loaded: 'COUNT(*)', deleted: 0 };
  const count = insertValues(tally, counts, `${unchanged.table} GROUP BY source_no`);
  return { statements: [unchanged.statement, ...statements, count], tally };
}

async function writeTable(
  sql: SplicePhrases,
  { isReached }: Timeline,
  { winners, changes, columns }: Versions,
): Promise<string[]> {
  const { target, key } = sql;
  const { table } = target;
  const [from, to, current] = [sql.column(VALID_FROM), sql.column(VALID_TO), sql.column(IS_CURRENT)];
  const isCurrent = (work: string): string => target.cast(oneIf(`${work}.${to.work} IS NULL`), current.type);
  const opening = `${winners} AS a JOIN ${changes} AS c ON ${sql.sameKey('a', 'c')} AND c.step = a.step
WHERE a.effect = ${EFFECTS.row} AND a.origin <> ${ORIGINS.table}`;
  const asHeld = (rows: string, ends: string): Record<string, string> => ({
    ...Object.fromEntries(columns.map(({ held, work }) => [held, `${rows}.${work}`])),
    [to.held]: `${ends}.${to.work}`,
    [current.held]: isCurrent(ends),
  });
  if (target.isNew) return [insertValues(table, asHeld('a', 'c'), opening)];

  const fresh = await sql.workTable([...columns, to], ['in_place']);
  const sameVersion = (work: string): string =>
    `${sql.holdsKey(table, work)} AND ${table}.${from.held} = ${work}.${from.work}`;
  const stays = `${sameVersion(changes)} AND ${changes}.origin = ${ORIGINS.table}`;
  // Where one row takes the place of one, it is updated, so that it keeps a surrogate key.
  const changing = columns.filter((column) => column !== from && !key.includes(column));
  const unmoved = changing
    .filter(({ fixed }) => fixed)
    .map((column) => sql.holdsOrBothNull(column, table, `${fresh}.${column.work}`));
  const isUpdated = [sameVersion(fresh), `${fresh}.in_place = 1`, ...unmoved].join(' AND ');
  const ending = (work: string): string[] => [
    `${to.held} = ${work}.${to.work}`,
    `${current.held} = ${isCurrent(work)}`,
  ];
  const assignments = [
    ...changing.filter(({ fixed }) => !fixed).map(({ held, work }) => `${held} = ${fresh}.${work}`),
    ...target.cleared.map((name) => `${name} = NULL`),
  ];
  const inPlace = oneIf('a.row_total = 1 AND a.held_total = 1');
  return [
    insertValues(fresh, { ...valuesOf('a', columns), ...valuesOf('c', [to]), in_place: inPlace }, opening),
    `DELETE FROM ${table} WHERE ${isReached(`${table}.${from.held}`, (work) => sql.holdsKey(table, work))}
AND NOT EXISTS (SELECT 1 FROM ${changes} WHERE ${stays})
AND NOT EXISTS (SELECT 1 FROM ${fresh} WHERE ${isUpdated});`,
    target.update(
      ending(changes),
      changes,
      `${stays} AND (${sql.differ(to, `${table}.${to.held}`, `${changes}.${to.work}`)})`,
    ),
    target.update([...assignments, ...ending(fresh)], fresh, isUpdated),
    insertValues(
      table,
      asHeld(fresh, fresh),
      `${fresh} WHERE NOT EXISTS (SELECT 1 FROM ${table} WHERE ${sameVersion(fresh)})`,
    ),
  ];
}

/** Remembers each record that won and opened no row. Of whole lists, the ledger says when a key was missing. */
function writeMemory(
  sql: SplicePhrases,
  { isReached }: Timeline,
  { winners, changes, columns }: Versions,
  unchanged: UnchangedKeys | undefined,
): string[] {
  const { memory, isNew } = sql.target;
  if (!memory) return [];
  const valuesFrom = (alias: string): Values =>
    Object.fromEntries(
      memory.columns.flatMap(({ name, storedAs }) => {
        const work = name === EFFECT ? 'effect' : findColumn(columns, name)?.work;
        return work ? [[storedAs, `${alias}.${work}`]] : [];
      }),
    );
  const time = `${memory.table}.${sql.remembered(VALID_FROM)}`;
  const forget = `DELETE FROM ${memory.table} WHERE ${isReached(time, (work) => sql.sameKey(memory.table, work, sql.remembered))};`;
  const remember = insertValues(
    memory.table,
    valuesFrom('a'),
    `${winners} AS a
WHERE a.slot = 1 AND a.origin IN (${ORIGINS.memory}, ${ORIGINS.table}, ${ORIGINS.staged})${sql.change.lists ? ' AND a.row_total > 0' : ''}
AND NOT EXISTS (SELECT 1 FROM ${changes} AS c WHERE ${sql.sameKey('a', 'c')} AND c.step = a.step AND c.row_total > 0)`,
  );
  const ofUnchanged = unchanged ? [insertValues(memory.table, valuesFrom('s'), unchanged.staged)] : [];
  return isNew ? [remember] : [forget, remember, ...ofUnchanged];
}
