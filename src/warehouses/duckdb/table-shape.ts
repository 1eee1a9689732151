import { cannotWiden } from '../../ledger/commit-faults';
import { type Commit, type TableColumn, makesTable } from '../../ledger/session';
import { findColumn } from '../../ledger/table-fit';
import type { TypedColumn } from '../../pipeline/column-type';
import { quoteName } from '../../support/duckdb';
import { messageOf } from '../../support/errors';
import { outgrownColumns } from '../outgrown-columns';
import { describedType, sqlType } from './column-types';
import type { Database } from './database';

/** Until a checkpoint, each added column holds a version of the table, and a NULL for each of its rows. */
const COLUMNS_AT_ONCE = 100;

const define = ({ name, type }: TypedColumn): string => `${quoteName(name)} ${sqlType(type)}`;

/** The columns that a commit adds: those that fit its transaction, and the others, which go in ahead of it. */
export function missingColumns(
  commit: Commit,
  existing?: TableColumn[],
): { ahead: TypedColumn[]; within: TypedColumn[] } {
  const all = makesTable(commit) ? [] : [...commit.columns, ...commit.ownColumns];
  const missing = all.filter(({ name }) => !findColumn(existing, name));
  return missing.length > COLUMNS_AT_ONCE ? { ahead: missing, within: [] } : { ahead: [], within: missing };
}

/** Names match whatever their letter case, but DuckDB ignores that of ASCII letters only. */
export function inTableSpelling(commit: Commit, existing?: TableColumn[]): Commit {
  if (makesTable(commit)) return commit;
  const spelled = (name: string): string => findColumn(existing, name)?.name ?? name;
  const { columns, change } = commit;
  return {
    ...commit,
    columns: columns.map(({ name, type }) => ({ name: spelled(name), type })),
    change:
      change.kind !== 'insert'
        ? { ...change, key: change.key.map(spelled), orderBy: change.orderBy.map(spelled) }
        : change,
  };
}

/** In the commit's transaction. */
export async function widenColumns(db: Database, commit: Commit, existing?: TableColumn[]): Promise<void> {
  for (const { column, nativeType } of outgrownColumns(commit, existing, describedType)) {
    await db
      .run(
        `ALTER TABLE ${db.table(commit.target.table)} ALTER COLUMN ${quoteName(column.name)} TYPE ${nativeType}`,
      )
      .catch((error: unknown) => {
        // DuckDB changes no column that a constraint or an index depends on.
        if (!/^(Binder|Catalog|Dependency) Error/.test(messageOf(error))) throw error;
        throw cannotWiden(commit, column.name, nativeType, error);
      });
  }
}

/** In the commit's transaction, creates or rebuilds the table, or adds the `missing` columns. */
export async function shapeTable(db: Database, commit: Commit, missing: TypedColumn[]): Promise<void> {
  const { table } = commit.target;
  if (makesTable(commit)) {
    const columns = [...commit.columns, ...commit.ownColumns];
    if (table.schema !== undefined) await db.run(`CREATE SCHEMA IF NOT EXISTS ${db.schema(table)}`);
    await db.run(`CREATE OR REPLACE TABLE ${db.table(table)} (${columns.map(define).join(', ')})`);
  }
  for (const column of missing) await db.run(`ALTER TABLE ${db.table(table)} ADD COLUMN ${define(column)}`);
}

/** Adds empty columns for `work`, and drops them if it fails. A crash leaves them for the next try to fill. */
export async function withColumnsAhead<T>(
  db: Database,
  commit: Commit,
  columns: TypedColumn[],
  work: () => Promise<T>,
): Promise<T> {
  const alter = async (changes: string[]): Promise<void> => {
    const statements = changes.map((change) => `ALTER TABLE ${db.table(commit.target.table)} ${change};`);
    for (let at = 0; at < statements.length; at += COLUMNS_AT_ONCE)
      await db.run(`BEGIN; ${statements.slice(at, at + COLUMNS_AT_ONCE).join('')} COMMIT; CHECKPOINT`);
  };
  await alter(columns.map((column) => `ADD COLUMN ${define(column)}`));
  const dropThem = (): Promise<void> =>
    alter(columns.map(({ name }) => `DROP COLUMN ${quoteName(name)}`).reverse()).catch(() => undefined);
  try {
    const result = await work();
    if (commit.rehearsal) await dropThem();
    return result;
  } catch (error) {
    await dropThem();
    throw error;
  }
}
