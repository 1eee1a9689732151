import type { TableName } from '../../pipeline/pipeline';
import { quoteName } from '../../support/duckdb';
import { messageOf } from '../../support/errors';
import { RowsRefused, checkCount } from '../../ledger/commit-faults';
import { FILE, IS_CURRENT, SOURCE } from '../../ledger/own-columns';
import {
  type Commit,
  type CommitCounts,
  type CommitResult,
  type Insert,
  type RowFilter,
  type TableColumn,
  countsAsStaged,
  entriesWithCounts,
  makesTable,
  replacingEntries,
  stagedRowCount,
} from '../../ledger/session';
import { budgetMemory, withEnoughMemory } from './commit-memory';
import type { Database } from './database';
import { inspectTable, migrateLedger, writeLedger } from './ledger';
import { shapeMemory } from './memory';
import { splice } from './splice';
import { type LocalRows, columnList, scan, selectStagedRows } from './staged-rows';
import { inTableSpelling, missingColumns, shapeTable, widenColumns, withColumnsAhead } from './table-shape';
import { upsert } from './upsert';

export function applyCommit(db: Database, commit: Commit, sets: LocalRows[]): Promise<CommitResult> {
  return withEnoughMemory((memoryMb) => tryCommit(db, commit, sets, memoryMb));
}

/** The open file is the lock: nobody else can move the revision between the check and the commit. */
async function tryCommit(
  db: Database,
  commit: Commit,
  sets: LocalRows[],
  memoryMb: number,
): Promise<CommitResult> {
  let state = await inspectTable(db, commit.target.table);
  const reopened = await budgetMemory(db, commit, sets, memoryMb, state.columns);
  if (reopened) state = await inspectTable(db, commit.target.table);
  const { columns: existing, record } = state;
  if (record?.revision !== commit.expectedRevision || (!existing && !makesTable(commit)))
    return { outcome: 'moved' };
  for (const set of sets) {
    const [row] = await db.rows<[bigint]>(`SELECT count(*) FROM ${scan(set)}`);
    checkCount(commit, Number(row![0]), set.rows);
  }
  const { ahead, within } = missingColumns(commit, existing);
  return withColumnsAhead(db, commit, ahead, async () => {
    await db.run('BEGIN');
    try {
      await migrateLedger(db);
      await shapeTable(db, commit, within);
      await widenColumns(db, commit, existing);
      await shapeMemory(db, commit);
      const counts = await changeRows(db, inTableSpelling(commit, existing), sets, existing);
      const rowsAfter = commit.counted ? await countAfter(db, commit) : undefined;
      await writeLedger(db, commit, entriesWithCounts(commit, counts));
      await db.run(commit.rehearsal ? 'ROLLBACK' : 'COMMIT');
      return { outcome: 'committed', ...counts, rowsAfter };
    } catch (error) {
      // After a failed COMMIT there is nothing left to roll back.
      await db.run('ROLLBACK').catch(() => undefined);
      if (!/Constraint Error|constraint violation/i.test(messageOf(error))) throw error;
      throw new RowsRefused(commit, error);
    }
  });
}

export async function countTableRows(db: Database, table: TableName, which?: RowFilter): Promise<number> {
  const test =
    typeof which === 'object'
      ? `${quoteName(which.column)} IS ${which.isNull ? '' : 'NOT '}NULL`
      : IS_CURRENT.name;
  const [row] = await db.rows(`SELECT count(*) FROM ${db.table(table)}${which ? ` WHERE ${test}` : ''}`);
  return Number(row![0]);
}

async function countAfter(
  db: Database,
  { target: { table }, change }: Commit,
): Promise<CommitCounts['rowsAfter']> {
  const current = change.kind === 'splice' ? await countTableRows(db, table, 'current') : undefined;
  return { all: await countTableRows(db, table), current };
}

async function changeRows(
  db: Database,
  commit: Commit,
  sets: LocalRows[],
  existing: TableColumn[] = [],
): Promise<CommitCounts> {
  const { change } = commit;
  const target = db.table(commit.target.table);
  if (commit.keepsTable) await db.run(`DELETE FROM ${target}`);
  else if (change.kind === 'insert' && !commit.rebuild) await makeRoom(db, commit, change);
  const expected = stagedRowCount(commit);
  if (expected > 0 && sets.length === 0) checkCount(commit, 0, expected);
  const staged = expected > 0 ? selectStagedRows(commit, sets) : undefined;
  // A whole list with no rows still ends the versions before it.
  if (change.kind === 'splice' && (staged || change.lists)) return splice(db, commit, change, staged);
  if (staged && change.kind === 'upsert') return upsert(db, commit, change, staged, existing);
  if (staged)
    checkCount(commit, await db.run(`INSERT INTO ${target} (${columnList(commit)}) ${staged}`), expected);
  return countsAsStaged(commit);
}

async function makeRoom(db: Database, commit: Commit, change: Insert): Promise<void> {
  const target = db.table(commit.target.table);
  if (change.deleteFirst === 'none') return;
  if (change.deleteFirst === 'all') return void (await db.run(`DELETE FROM ${target}`));
  const paths = `(SELECT unnest(from_json($1, '["VARCHAR"]')) AS path)`;
  // As bytes, text compares exactly under any collation that an existing table has.
  const held = `encode(held.${change.deleteFirst === 'same-source' ? SOURCE.name : FILE.name})`;
  const test =
    change.deleteFirst === 'withdrawn-files' && change.exports
      ? `encode(left(held.${FILE.name}, length(gone.path) + 1)) = encode(gone.path || '/')`
      : `${held} = encode(gone.path)`;
  await db.run(`DELETE FROM ${target} AS held USING ${paths} AS gone WHERE ${test}`, [
    JSON.stringify(replacingEntries(commit, change).map(({ path }) => path)),
  ]);
}
