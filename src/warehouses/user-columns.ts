import type { Commit, TableColumn } from '../ledger/session';
import { findColumn } from '../ledger/table-fit';

/** The columns of a table that a commit neither fills nor clears, such as a surrogate key or a note. */
export function userColumns<Column extends TableColumn>(
  commit: Commit,
  existing: readonly Column[],
): Column[] {
  const filled = [...commit.columns, ...commit.ownColumns];
  return existing.filter(({ name }) => !findColumn(filled, name) && !commit.clearedColumns.includes(name));
}
