import { FILE, SOURCE } from '../../ledger/own-columns';
import type { Commit, Insert } from '../../ledger/session';
import { Comparisons } from './comparisons';
import type { Sql } from './connection';
import type { ExistingColumn } from './existing-columns';
import { type Incoming, selectIncoming } from './incoming-rows';
import { quoteTable, quoteText, type SqlTable } from './quote';
import type { ScratchTables } from './scratch-tables';
import { planTsqlSplice } from './splice';
import { insertInto } from './target-table';
import { planUpsert } from './upsert';

/** A commit's change, as statements. */
export interface RowStatements {
  /** Delete or update the rows that the table has. Not for a table that is recreated. */
  makeRoom: string[];
  inserts: string[];
  /** In a keyed change: a quoted table that the statements fill with `source_no`, `loaded` and `deleted`, to be summed. */
  tally?: string;
}

export interface Destination {
  table: SqlTable;
  /** Its columns, unless it starts out empty. */
  held?: ExistingColumn[];
  /** Where the commit's memory is. */
  memory?: SqlTable;
}

export async function planRowChange(
  sql: Sql,
  scratch: ScratchTables,
  commit: Commit,
  incoming: Incoming,
  destination: Destination,
): Promise<RowStatements> {
  const { change } = commit;
  const { columns } = incoming;
  const hasRows = incoming.staged.length > 0;
  // A whole list with no rows still ends the versions before it.
  if (change.kind === 'splice' && (hasRows || change.lists))
    return planTsqlSplice(sql, scratch, { commit, change, incoming }, destination);
  if (change.kind === 'upsert' && hasRows)
    return planUpsert(sql, scratch, { commit, change, incoming }, destination);
  if (change.kind !== 'insert') return { makeRoom: [], inserts: [] };

  const { table } = destination;
  const name = quoteTable(table);
  const inserts = hasRows
    ? [`${insertInto(table, columns)}\n${selectIncoming(sql.dialect, incoming, false)};`]
    : [];
  switch (commit.rebuild ? 'none' : change.deleteFirst) {
    case 'none':
      return { makeRoom: [], inserts };
    case 'all':
      return { makeRoom: [`DELETE FROM ${name};`], inserts };
    case 'same-source':
    case 'withdrawn-files':
      return { makeRoom: [deleteReplaced(sql, change, name, incoming)], inserts };
  }
}

/** See `replacingEntries`. */
function deleteReplaced({ dialect }: Sql, change: Insert, table: string, incoming: Incoming): string {
  const files = quoteTable(incoming.files);
  const bySource = change.deleteFirst === 'same-source';
  const column = incoming.columns.find(({ name }) => name === (bySource ? SOURCE : FILE).name)!;
  const comparisons = new Comparisons(dialect, table);
  const samePath =
    !bySource && change.exports
      ? comparisons.startsWith(column, `${files}.path + ${quoteText('/')}`)
      : comparisons.same(column, `${files}.path`);
  const replaces = `${files}.withdraws = 'rows'${bySource ? ` OR ${files}.status = 'loaded'` : ''}`;
  return `DELETE FROM ${table} WHERE EXISTS (SELECT 1 FROM ${files} WHERE (${replaces}) AND ${samePath});`;
}
