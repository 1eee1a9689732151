/** What a user has added to a table, and an upsert must respect. */
import type { Commit, TableColumn } from '../../ledger/session';
import type { TableName } from '../../pipeline/pipeline';
import { userColumns } from '../user-columns';
import { type Database, tableId } from './database';

/** The user's own columns that store a value, which generated ones do not. */
export async function keptColumns(
  db: Database,
  commit: Commit,
  existing: readonly TableColumn[],
): Promise<string[]> {
  const names = userColumns(commit, existing).map(({ name }) => name);
  if (names.length === 0) return [];
  const generated = await namesFor(
    db,
    commit.target.table,
    'SELECT schema_name, table_name, column_name FROM duckdb_columns() WHERE is_generated',
  );
  return names.filter((name) => !generated.includes(name));
}

/** Whether a foreign key or a trigger could tell an UPDATE from a DELETE and an INSERT. */
export async function needsUpdate(db: Database, table: TableName): Promise<boolean> {
  const watchers = await namesFor(
    db,
    table,
    `SELECT schema_name, referenced_table, constraint_name FROM duckdb_constraints() WHERE referenced_table IS NOT NULL
     UNION ALL SELECT schema_name, table_name, trigger_name FROM duckdb_triggers()`,
  );
  return watchers.length > 0;
}

/** `query` gives a schema, a table and a name. These are the names for `table`. */
async function namesFor(db: Database, table: TableName, query: string): Promise<string[]> {
  const rows = await db.rows<[schema: string, table: string, name: string]>(query);
  return rows.filter(([schema, name]) => tableId({ schema, name }) === tableId(table)).map((row) => row[2]);
}
