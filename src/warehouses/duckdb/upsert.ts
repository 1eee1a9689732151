import { ARRIVAL, SOURCE } from '../../ledger/own-columns';
import type { Commit, TableColumn, Upsert } from '../../ledger/session';
import { findColumn } from '../../ledger/table-fit';
import { quoteName } from '../../support/duckdb';
import type { Database } from './database';
import { keptColumns, needsUpdate } from './user-schema';
import { FILE_RANK, RECORD_LINE, RECORD_NTH, SOURCE_NO, columnList } from './staged-rows';

/** Keys that several staged rows have, and the place of the best row for each. */
const REPEATED = 'temp.main.lakeload_repeated';
const BEST = 'temp.main.lakeload_best';
/** Keys whose row in the table is newer, and keys whose one row in the table is updated. */
const OUTDATED = 'temp.main.lakeload_outdated';
const UPDATED = 'temp.main.lakeload_updated';
/** The values of the user's own columns for the updated keys. */
const CARRIED = 'temp.main.lakeload_carried';
/** No two staged rows have the same values in these. */
const PLACE = [FILE_RANK, RECORD_LINE, RECORD_NTH];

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
  const bestFirst = [...orderBy, ...PLACE].map((name) => `${quoteName(name)} DESC NULLS LAST`);
  const keys = key.map(quoteName).join(', ');
  const without = (rows: string, keyTable: string): string =>
    `(SELECT * FROM ${rows} ANTI JOIN ${keyTable} USING (${keys}))`;
  const heldKeys = (rows: string): string =>
    `SELECT ${key.map((name) => `fresh.${quoteName(name)}`).join(', ')}
     FROM ${rows} AS fresh JOIN ${target} AS held ON ${sameKey}`;

  const insert = (rows: string, more: string[] = []): Promise<number> => {
    const columns = [columnList(commit), ...more.map(quoteName)].join(', ');
    return db.run(`INSERT INTO ${target} (${columns}) SELECT ${columns} FROM ${rows}`);
  };
  /** Whether the query had any rows. */
  const hold = async (table: string, query: string): Promise<boolean> =>
    (await db.rows<[bigint]>(`CREATE TEMP TABLE ${table} AS ${query}`))[0]![0] > 0;

  // Only keys are sorted or held: the rows stream, however many and however wide they are.
  let winners = `(${staged})`;
  if (await hold(REPEATED, `SELECT ${keys} FROM ${winners} GROUP BY ALL HAVING count(*) > 1`)) {
    await hold(
      BEST,
      `SELECT ${keys}, ${PLACE.join(', ')} FROM ${winners} SEMI JOIN ${REPEATED} USING (${keys})
       QUALIFY row_number() OVER (PARTITION BY ${keys} ORDER BY ${bestFirst.join(', ')}) = 1`,
    );
    const isBest = PLACE.map((name) => `fresh.${name} = best.${name}`).join(' AND ');
    winners = `(SELECT fresh.* FROM ${winners} AS fresh LEFT JOIN ${BEST} AS best USING (${keys})
                WHERE coalesce(${isBest}, true))`;
  }
  let inserted = winners;
  if (!commit.rebuild) {
    if (await hold(OUTDATED, `${heldKeys(winners)} WHERE CASE ${heldIsNewer.join(' ')} ELSE false END`))
      inserted = winners = without(winners, OUTDATED);
    const deleteHeld = (rows: string): Promise<number> =>
      db.run(`DELETE FROM ${target} AS held USING ${rows} AS fresh WHERE ${sameKey}`);
    const kept = await keptColumns(db, commit, existing);
    const inPlace = await needsUpdate(db, commit.target.table);
    // A table from before lakeload may have several rows for a key. Those give way to one new row.
    if (
      (kept.length === 0 && !inPlace) ||
      !(await hold(UPDATED, `${heldKeys(winners)} GROUP BY ALL HAVING count(*) = 1`))
    ) {
      await deleteHeld(winners);
    } else if (inPlace) {
      await db.run(`
        UPDATE ${target} AS held SET ${assignments(commit, key)}
        FROM (SELECT * FROM ${winners} SEMI JOIN ${UPDATED} USING (${keys})) AS fresh WHERE ${sameKey}`);
      inserted = without(winners, UPDATED);
      await deleteHeld(inserted);
    } else {
      // An UPDATE holds every changed value in memory, so the user's values are carried over to new rows.
      const values = kept.map((name) => `held.${quoteName(name)}`);
      await hold(
        CARRIED,
        `SELECT fresh.*, ${values.join(', ')} FROM ${UPDATED} AS fresh JOIN ${target} AS held ON ${sameKey}`,
      );
      await deleteHeld(winners);
      const cleared = commit.clearedColumns.map((name) => `NULL AS ${quoteName(name)}`);
      await insert(
        `(SELECT ${['*', ...cleared].join(', ')} FROM ${winners} JOIN ${CARRIED} USING (${keys}))`,
        [...kept, ...commit.clearedColumns],
      );
      inserted = without(winners, UPDATED);
    }
  }
  await insert(inserted);
  const won = new Map(
    await db.rows<[number, bigint]>(`SELECT ${SOURCE_NO}, count(*) FROM ${winners} GROUP BY 1`),
  );
  await db.run(
    [REPEATED, BEST, OUTDATED, UPDATED, CARRIED].map((name) => `DROP TABLE IF EXISTS ${name}`).join(';'),
  );
  return commit.sources.map((_, sourceNo) => Number(won.get(sourceNo) ?? 0));
}

function assignments({ columns, ownColumns, clearedColumns }: Commit, key: string[]): string {
  const filled = [...columns, ...ownColumns].filter(({ name }) => !key.includes(name));
  return [
    ...filled.map(({ name }) => `${quoteName(name)} = fresh.${quoteName(name)}`),
    ...clearedColumns.map((name) => `${quoteName(name)} = NULL`),
  ].join(', ');
}
