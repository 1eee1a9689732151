import { SOURCE } from '../../ledger/own-columns';
import type { Commit } from '../../ledger/session';
import { Comparisons } from './comparisons';
import type { Sql } from './connection';
import type { ExistingColumn } from './existing-columns';
import { type Incoming, selectIncoming } from './incoming-rows';
import { quoteTable, type SqlTable } from './quote';
import type { ScratchTables } from './scratch-tables';
import { insertInto } from './target-table';
import { planUpsert } from './upsert';

/** A commit's change, as statements. */
export interface RowStatements {
  /** Delete or update the rows that the table has. Not for a table that is made anew. */
  makeRoom: string[];
  inserts: string[];
  /** In an upsert: the rows that count, once `makeRoom` has run, each with its `source_no`. */
  winners?: SqlTable;
}

export interface Destination {
  table: SqlTable;
  /** Its columns, unless it starts out empty. */
  held?: ExistingColumn[];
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
  if (change.kind === 'upsert') {
    return hasRows
      ? planUpsert(sql, scratch, { commit, change, incoming }, destination)
      : { makeRoom: [], inserts: [] };
  }

  const { table } = destination;
  const name = quoteTable(table);
  const inserts = hasRows
    ? [`${insertInto(table, columns)}\n${selectIncoming(sql.dialect, incoming, false)};`]
    : [];
  switch (change.deleteFirst) {
    case 'none':
      return { makeRoom: [], inserts };
    case 'all':
      return { makeRoom: [`DELETE FROM ${name};`], inserts };
    case 'same-source': {
      const files = quoteTable(incoming.files);
      const source = columns.find((column) => column.name === SOURCE.name)!;
      const samePath = new Comparisons(sql.dialect, name).same(source, `${files}.path`);
      const loading = `SELECT 1 FROM ${files} WHERE ${files}.status = 'loaded' AND ${samePath}`;
      return { makeRoom: [`DELETE FROM ${name} WHERE EXISTS (${loading});`], inserts };
    }
  }
}
