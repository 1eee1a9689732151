import type { TypedColumn } from '../../pipeline/column-type';
import { sumOf } from '../../support/collections';
import { quoteName } from '../../support/duckdb';
import { messageOf } from '../../support/errors';
import { checkCount, rowsRefused } from '../commit-faults';
import { SOURCE, ownColumns } from '../own-columns';
import { findColumn } from '../table-fit';
import type { Commit, CommitResult, TableColumn } from '../warehouse';
import { sqlType } from './column-types';
import type { Database } from './database';
import { inspectTable, writeLedger } from './ledger';
import { merge } from './merge';
import { type LocalRows, scan, selectStagedRows } from './staged-rows';

/** The open file is the lock: nobody else can move the revision between the check and the commit. */
export async function applyCommit(db: Database, commit: Commit, sets: LocalRows[]): Promise<CommitResult> {
  const { columns: existing, record } = await inspectTable(db, commit.target.table);
  if (record?.revision !== commit.expectedRevision || (!existing && !commit.rebuild))
    return { outcome: 'moved' };
  for (const set of sets) {
    const [row] = await db.rows<[bigint]>(`SELECT count(*) FROM ${scan(set)}`);
    checkCount(commit, Number(row![0]), set.rows);
  }
  const columns = [...commit.columns, ...ownColumns(commit.target)];
  await db.run('BEGIN');
  try {
    await shapeTable(db, commit, columns, existing);
    const rowsLoaded = await changeRows(db, commit, columns, sets);
    const entries = commit.sources.map(({ entry }, at) => ({ ...entry, rowsLoaded: rowsLoaded[at]! }));
    await writeLedger(db, commit, entries);
    await db.run('COMMIT');
    return { outcome: 'committed', rowsLoaded };
  } catch (error) {
    // After a failed COMMIT there is nothing left to roll back.
    await db.run('ROLLBACK').catch(() => undefined);
    if (!/Constraint Error|constraint violation/i.test(messageOf(error))) throw error;
    throw rowsRefused(commit, error);
  }
}

async function shapeTable(
  db: Database,
  commit: Commit,
  columns: TypedColumn[],
  existing?: TableColumn[],
): Promise<void> {
  const { table } = commit.target;
  const define = ({ name, type }: TypedColumn): string => `${quoteName(name)} ${sqlType(type)}`;
  if (commit.rebuild) {
    if (table.schema !== undefined) await db.run(`CREATE SCHEMA IF NOT EXISTS ${db.schema(table)}`);
    await db.run(`CREATE OR REPLACE TABLE ${db.table(table)} (${columns.map(define).join(', ')})`);
    return;
  }
  for (const column of columns) {
    if (!findColumn(existing, column.name))
      await db.run(`ALTER TABLE ${db.table(table)} ADD COLUMN ${define(column)}`);
  }
}

async function changeRows(
  db: Database,
  commit: Commit,
  columns: TypedColumn[],
  sets: LocalRows[],
): Promise<number[]> {
  const target = db.table(commit.target.table);
  const loaded = commit.sources.map(({ entry }) => entry).filter(({ status }) => status === 'loaded');
  const { mode } = commit.target;
  if (!commit.rebuild && loaded.length > 0) {
    if (mode === 'overwrite') await db.run(`DELETE FROM ${target}`);
    if (mode === 'replace') {
      await db.run(
        `DELETE FROM ${target} WHERE ${SOURCE.name} IN (SELECT unnest(from_json($1, '["VARCHAR"]')))`,
        [JSON.stringify(loaded.map(({ path }) => path))],
      );
    }
  }
  const expected = sumOf(loaded, ({ rowsLoaded }) => rowsLoaded);
  if (expected > 0) {
    if (sets.length === 0) checkCount(commit, 0, expected);
    const columnList = columns.map(({ name }) => quoteName(name)).join(', ');
    const staged = selectStagedRows(commit, sets);
    if (mode === 'merge') return merge(db, commit, staged, columnList);
    checkCount(commit, await db.run(`INSERT INTO ${target} (${columnList}) ${staged}`), expected);
  }
  return commit.sources.map(({ entry }) => entry.rowsLoaded);
}
