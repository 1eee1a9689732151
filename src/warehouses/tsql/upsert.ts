import { ARRIVAL, SOURCE } from '../../ledger/own-columns';
import type { Commit, Upsert } from '../../ledger/session';
import { userColumns } from '../user-columns';
import { widestType } from './column-types';
import { Comparisons, exactValue, orderedValue } from './comparisons';
import type { Sql } from './connection';
import { type ExistingColumn, distributionColumns } from './existing-columns';
import { type Incoming, incomingName, incomingNames, selectIncoming } from './incoming-rows';
import { quoteName, quoteTable, type SqlTable } from './quote';
import type { Destination, RowStatements } from './row-change';
import type { ScratchTables } from './scratch-tables';
import { type FilledColumn, insertInto, nameInTable } from './target-table';

interface Work {
  commit: Commit;
  change: Upsert;
  incoming: Incoming;
}

/** Together they tell one staged row from every other. */
const ROW_ID = { source_no: 'int', nth_file: 'int', line: 'bigint', nth: 'bigint' };

/** T-SQL's own statement for this needs a hash-distributed table on Synapse, and conflicts on Fabric. */
export async function planUpsert(
  sql: Sql,
  scratch: ScratchTables,
  work: Work,
  { table, held }: Destination,
): Promise<RowStatements> {
  const { commit, change } = work;
  const { columns } = work.incoming;
  const winners = await pickWinners(sql, scratch, work);
  const [name, w] = [quoteTable(table), quoteTable(winners)];
  const insert = `${insertInto(table, columns)} SELECT ${incomingNames(columns)} FROM ${w}`;
  if (!held) return { makeRoom: [], inserts: [`${insert};`], winners };

  const sameKey = keysMatch(sql, work, name, w);
  const order = [...change.orderBy, ARRIVAL.name, SOURCE.name].map((column) => pair(columns, column, w));
  const heldIsNewer = new Comparisons(sql.dialect, name).greater(order);
  const dropLosers = `DELETE FROM ${w} WHERE EXISTS (SELECT 1 FROM ${name} WHERE ${sameKey} AND ${heldIsNewer});`;
  const kept = userColumns(commit, held);
  // Where no trigger or foreign key can tell, to delete and insert differs only in the user's own columns.
  if (kept.length === 0 && !sql.dialect.watchesRows) {
    const dropHeld = `DELETE FROM ${name} WHERE EXISTS (SELECT 1 FROM ${w} WHERE ${sameKey});`;
    return { makeRoom: [dropLosers, dropHeld], inserts: [`${insert};`], winners };
  }
  const updates = updateInPlace(sql, work, {
    table,
    winners,
    kept,
    fixed: await distributionColumns(sql, table),
  });
  return {
    makeRoom: [dropLosers, dropRepeatedKeys(sql, work, name, w), ...updates],
    inserts: [`${insert} WHERE NOT EXISTS (SELECT 1 FROM ${name} WHERE ${sameKey});`],
    winners,
  };
}

/** A column, and its incoming value in `relation`. */
function pair(columns: readonly FilledColumn[], name: string, relation: string): [FilledColumn, string] {
  const place = columns.findIndex((column) => column.name === name);
  return [columns[place]!, `${relation}.${incomingName(place)}`];
}

function keysMatch({ dialect }: Sql, { change, incoming }: Work, table: string, winners: string): string {
  const compare = new Comparisons(dialect, table);
  return change.key.map((name) => compare.same(...pair(incoming.columns, name, winners))).join(' AND ');
}

/** A table from before lakeload may have several rows for a key. Those give way to one new row. */
function dropRepeatedKeys(sql: Sql, work: Work, name: string, w: string): string {
  const ids = Object.keys(ROW_ID);
  const list = ids.map((id) => `x.${id}`).join(', ');
  const counts = `SELECT ${list}, COUNT_BIG(*) AS n FROM ${w} AS x JOIN ${name} AS held ON ${keysMatch(sql, work, 'held', 'x')} GROUP BY ${list}`;
  const repeated = `${w} JOIN (${counts}) AS c ON ${ids.map((id) => `c.${id} = ${w}.${id}`).join(' AND ')}`;
  return `DELETE FROM ${name} WHERE EXISTS (SELECT 1 FROM ${repeated} WHERE c.n > 1 AND ${keysMatch(sql, work, name, w)});`;
}

/** `kept` are the user's own columns, and `fixed` those that no UPDATE may set. */
function updateInPlace(
  sql: Sql,
  work: Work,
  {
    table,
    winners,
    kept,
    fixed,
  }: { table: SqlTable; winners: SqlTable; kept: ExistingColumn[]; fixed: string[] },
): string[] {
  const { columns } = work.incoming;
  const [name, w] = [quoteTable(table), quoteTable(winners)];
  const sameKey = keysMatch(sql, work, name, w);
  const joined = `FROM ${name} JOIN ${w} ON ${sameKey}`;
  const valueOf = (column: FilledColumn): string => pair(columns, column.name, w)[1];
  const changing = columns.filter((column) => !work.change.key.includes(column.name));
  const isFixed = ({ existing }: FilledColumn): boolean =>
    existing !== undefined && fixed.includes(existing.name);
  const assignments = [
    ...changing
      .filter((column) => !isFixed(column))
      .map((column) => `${nameInTable(column)} = ${valueOf(column)}`),
    ...work.commit.clearedColumns
      .filter((column) => !fixed.includes(column))
      .map((column) => `${quoteName(column)} = NULL`),
  ];
  const update = `UPDATE ${name} SET ${assignments.join(', ')} ${joined};`;

  // A row whose distribution column changes is copied with the user's values, and the old row is deleted.
  const compare = new Comparisons(sql.dialect, name);
  const stays = [
    ...changing.filter(isFixed).map((column) => compare.notDistinct(column, valueOf(column))),
    ...work.commit.clearedColumns
      .filter((column) => fixed.includes(column))
      .map((column) => `${name}.${quoteName(column)} IS NULL`),
  ];
  if (stays.length === 0) return [update];
  const moves = `NOT (${stays.join(' AND ')})`;
  const copied = kept.filter(({ generated }) => !generated).map((column) => column.name);
  const values = [...columns.map(valueOf), ...copied.map((column) => `${name}.${quoteName(column)}`)];
  return [
    update,
    `${insertInto(table, columns, copied)} SELECT ${values.join(', ')} ${joined} WHERE ${moves};`,
    `DELETE FROM ${name} WHERE EXISTS (SELECT 1 FROM ${w} WHERE ${sameKey} AND ${moves});`,
  ];
}

/** Keeps the best staged row of each key. This is the costly part, so it is done before the lock is taken. */
async function pickWinners(sql: Sql, scratch: ScratchTables, { change, incoming }: Work): Promise<SqlTable> {
  const { dialect } = sql;
  const { columns } = incoming;
  const winners = await scratch.create([
    ...columns.map(({ type }, n): [string, string] => [incomingName(n), widestType(dialect, type)]),
    ...Object.entries(ROW_ID),
  ]);
  const ids = Object.keys(ROW_ID);
  const partition = change.key.map((name) => exactValue(dialect, ...pair(columns, name, 'r')));
  // NULL sorts lowest in T-SQL.
  const greatest = change.orderBy.map((name) => orderedValue(dialect, ...pair(columns, name, 'r')));
  const order = [...greatest, ...ids.map((id) => `r.${id}`)].map((term) => `${term} DESC`);
  const list = [incomingNames(columns), ...ids].join(', ');
  await sql.run(`INSERT INTO ${quoteTable(winners)} (${list})
SELECT ${list} FROM (
SELECT ${list}, ROW_NUMBER() OVER (PARTITION BY ${partition.join(', ')} ORDER BY ${order.join(', ')}) AS place
FROM (${selectIncoming(dialect, incoming, true)}) AS r
) AS ranked WHERE place = 1;`);
  return winners;
}
