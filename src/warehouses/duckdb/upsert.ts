import { ARRIVAL, SOURCE } from '../../ledger/own-columns';
import type { Commit, TableColumn, Upsert } from '../../ledger/session';
import { findColumn } from '../../ledger/table-fit';
import { quoteName } from '../../support/duckdb';
import { userColumns } from '../user-columns';
import type { Database } from './database';
import { FILE_RANK, RECORD_LINE, RECORD_NTH, SOURCE_NO, columnList } from './staged-rows';

/** Keys that several staged rows have, and the best row for each. */
const REPEATED = 'temp.main.lakeload_repeated';
const BEST = 'temp.main.lakeload_best';
/** Keys whose row in the table is newer, and keys whose one row in the table is updated. */
const OUTDATED = 'temp.main.lakeload_outdated';
const UPDATED = 'temp.main.lakeload_updated';

/** Applies the rows of the query `staged` by key, and gives how many of each source's went in. */
export async function upsert(
  db: Database,
  commit: Commit,
  { key, orderBy }: Upsert,
  staged: string,
  existing: readonly TableColumn[],
): Promise<number[]> {
  const target = db.table(commit.target.table);
  // As bytes, text compares exactly under any collation that an existing table has.
  const exact = (alias: string, name: string): string => {
    const kind = findColumn([...commit.columns, SOURCE], name)?.type.kind;
    const column = `${alias}.${quoteName(name)}`;
    return kind === 'string' || kind === 'text' ? `encode(${column})` : column;
  };
  const sameKey = key.map((name) => `${exact('held', name)} = ${exact('fresh', name)}`).join(' AND ');
  const heldIsNewer = [...orderBy, ARRIVAL.name, SOURCE.name].map((name) => {
    const [held, fresh] = [exact('held', name), exact('fresh', name)];
    return `WHEN ${held} IS DISTINCT FROM ${fresh} THEN coalesce(${held} > ${fresh}, ${fresh} IS NULL)`;
  });
  const bestFirst = [...orderBy, FILE_RANK, RECORD_LINE, RECORD_NTH].map(
    (name) => `${quoteName(name)} DESC NULLS LAST`,
  );
  const keys = key.map(quoteName).join(', ');
  const without = (rows: string, keyTable: string): string =>
    `(SELECT * FROM ${rows} ANTI JOIN ${keyTable} USING (${keys}))`;
  const heldKeys = (rows: string): string =>
    `SELECT ${key.map((name) => `fresh.${quoteName(name)}`).join(', ')}
     FROM ${rows} AS fresh JOIN ${target} AS held ON ${sameKey}`;

  // Only rows that share a key are sorted or copied: the others stream, however many they are.
  await db.run(`
    CREATE TEMP TABLE ${REPEATED} AS SELECT ${keys} FROM (${staged}) GROUP BY ALL HAVING count(*) > 1;
    CREATE TEMP TABLE ${BEST} AS SELECT * FROM (${staged}) SEMI JOIN ${REPEATED} USING (${keys})
    QUALIFY row_number() OVER (PARTITION BY ${keys} ORDER BY ${bestFirst.join(', ')}) = 1`);
  let winners = `(FROM ${without(`(${staged})`, REPEATED)} UNION ALL FROM ${BEST})`;
  let inserted = winners;
  if (!commit.rebuild) {
    await db.run(
      `CREATE TEMP TABLE ${OUTDATED} AS ${heldKeys(winners)} WHERE CASE ${heldIsNewer.join(' ')} ELSE false END`,
    );
    inserted = winners = without(winners, OUTDATED);
    // To delete and insert is much cheaper, and differs only in the user's own columns.
    if (userColumns(commit, existing).length > 0) {
      // A table from before lakeload may have several rows for a key. Those give way to one new row.
      await db.run(`CREATE TEMP TABLE ${UPDATED} AS ${heldKeys(winners)} GROUP BY ALL HAVING count(*) = 1`);
      await db.run(`
        UPDATE ${target} AS held SET ${assignments(commit, key)}
        FROM (SELECT * FROM ${winners} SEMI JOIN ${UPDATED} USING (${keys})) AS fresh WHERE ${sameKey}`);
      inserted = without(winners, UPDATED);
    }
    await db.run(`DELETE FROM ${target} AS held USING ${inserted} AS fresh WHERE ${sameKey}`);
  }
  await db.run(`INSERT INTO ${target} (${columnList(commit)}) SELECT ${columnList(commit)} FROM ${inserted}`);
  const won = new Map(
    await db.rows<[number, bigint]>(`SELECT ${SOURCE_NO}, count(*) FROM ${winners} GROUP BY 1`),
  );
  await db.run([REPEATED, BEST, OUTDATED, UPDATED].map((name) => `DROP TABLE IF EXISTS ${name}`).join(';'));
  return commit.sources.map((_, sourceNo) => Number(won.get(sourceNo) ?? 0));
}

function assignments({ columns, ownColumns, clearedColumns }: Commit, key: string[]): string {
  const filled = [...columns, ...ownColumns].filter(({ name }) => !key.includes(name));
  return [
    ...filled.map(({ name }) => `${quoteName(name)} = fresh.${quoteName(name)}`),
    ...clearedColumns.map((name) => `${quoteName(name)} = NULL`),
  ].join(', ');
}
