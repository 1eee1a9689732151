import { sumOf } from '../../support/collections';
import { messageOf } from '../../support/errors';
import { RowsRefused, checkCount } from '../../ledger/commit-faults';
import { SOURCE } from '../../ledger/own-columns';
import type { Commit, CommitResult, TableColumn } from '../../ledger/session';
import { budgetMemory, withEnoughMemory } from './commit-memory';
import type { Database } from './database';
import { inspectTable, migrateLedger, writeLedger } from './ledger';
import { type LocalRows, columnList, scan, selectStagedRows } from './staged-rows';
import { inTableSpelling, missingColumns, shapeTable, withColumnsAhead } from './table-shape';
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
  if (record?.revision !== commit.expectedRevision || (!existing && !commit.rebuild))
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
      const rowsLoaded = await changeRows(db, inTableSpelling(commit, existing), sets, existing);
      const entries = commit.sources.map(({ entry }, at) => ({ ...entry, rowsLoaded: rowsLoaded[at]! }));
      await writeLedger(db, commit, entries);
      await db.run(commit.rehearsal ? 'ROLLBACK' : 'COMMIT');
      return { outcome: 'committed', rowsLoaded };
    } catch (error) {
      // After a failed COMMIT there is nothing left to roll back.
      await db.run('ROLLBACK').catch(() => undefined);
      if (!/Constraint Error|constraint violation/i.test(messageOf(error))) throw error;
      throw new RowsRefused(commit, error);
    }
  });
}

async function changeRows(
  db: Database,
  commit: Commit,
  sets: LocalRows[],
  existing: TableColumn[] = [],
): Promise<number[]> {
  const { change } = commit;
  const target = db.table(commit.target.table);
  const loaded = commit.sources.map(({ entry }) => entry).filter(({ status }) => status === 'loaded');
  const deleteFirst = change.kind === 'insert' && !commit.rebuild ? change.deleteFirst : 'none';
  if (deleteFirst === 'all') await db.run(`DELETE FROM ${target}`);
  if (deleteFirst === 'same-source') {
    await db.run(
      `DELETE FROM ${target} WHERE ${SOURCE.name} IN (SELECT unnest(from_json($1, '["VARCHAR"]')))`,
      [JSON.stringify(loaded.map(({ path }) => path))],
    );
  }
  const expected = sumOf(loaded, ({ rowsLoaded }) => rowsLoaded);
  if (expected > 0) {
    if (sets.length === 0) checkCount(commit, 0, expected);
    const staged = selectStagedRows(commit, sets);
    if (change.kind === 'upsert') return upsert(db, commit, change, staged, existing);
    checkCount(commit, await db.run(`INSERT INTO ${target} (${columnList(commit)}) ${staged}`), expected);
  }
  return commit.sources.map(({ entry }) => entry.rowsLoaded);
}
