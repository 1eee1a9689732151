import { checkCount } from '../../ledger/commit-faults';
import { LEDGER_FORMAT } from '../../ledger/migrations';
import { IS_CURRENT } from '../../ledger/own-columns';
import {
  type Commit,
  type CommitCounts,
  type CommitResult,
  countsAsStaged,
  makesTable,
  stagedRowCount,
} from '../../ledger/session';
import type { SqlRow, Sql } from './connection';
import { createFileList } from './file-list';
import { selectIncoming } from './incoming-rows';
import { makeMemory, tsqlMemoryTable } from './memory';
import { planRowChange } from './row-change';
import { addColumn, entryColumns, type OwnTables, runGuarded } from './own-tables';
import { dropTable, quoteAscii, quoteTable, quoteText, type SqlTable } from './quote';
import { readTable, type TableReading } from './read-table';
import type { ScratchTables } from './scratch-tables';
import { SqlRefusal } from './sql-errors';
import { countRows, type StagedTable } from './staged-tables';
import { swapPrefix } from './swap';
import { createTable, filledColumns, hasShape, layoutOf } from './target-table';
import { runLocked } from './transaction';

export interface CommitContext {
  sql: Sql;
  scratch: ScratchTables;
  own: OwnTables;
  /** As it was at the commit's expected revision. */
  table: TableReading;
  staged: StagedTable[];
}

/** Changes the table, its ledger and its revision together. */
export async function commitRows(context: CommitContext, commit: Commit): Promise<CommitResult> {
  const { sql, scratch, own, table, staged } = context;
  const { dialect } = sql;
  const needsNewTable = !table.columns || (makesTable(commit) && !hasShape(dialect, commit, table));
  const swap =
    needsNewTable && !dialect.createsInTransaction
      ? scratch.reserve(own.target.schema, swapPrefix(own))
      : undefined;
  const columns = filledColumns(dialect, commit, needsNewTable ? [] : table.columns);
  const files = await createFileList(sql, scratch, commit.sources);
  const now = `CAST('${new Date().toISOString().slice(0, -1)}' AS datetime2(6))`;
  const incoming = { columns, staged, files, loadedAt: now };
  const rowCount =
    staged.length > 0 ? await countRows(sql, `(${selectIncoming(dialect, incoming, false)}) AS r`) : 0;
  checkCount(commit, rowCount, stagedRowCount(commit));
  const memory = commit.memory && tsqlMemoryTable(own, commit.memory.id);
  const newMemory = commit.memory?.make && scratch.adopt(memory!);
  const changes = await makeMemory(sql, own, commit);
  const { makeRoom, inserts, tally } = await planRowChange(sql, scratch, commit, incoming, {
    table: swap ?? own.target,
    held: commit.rebuild ? undefined : table.columns,
    memory,
  });

  if (swap) {
    await sql.run(createTable(dialect, swap, commit));
    for (const insert of inserts) await sql.run(insert);
  } else if (needsNewTable) {
    changes.push(dropTable(own.target), ...[createTable(dialect, own.target, commit), ...inserts].map(later));
  } else {
    const rows = [...(commit.rebuild ? [`DELETE FROM ${quoteTable(own.target)};`] : makeRoom), ...inserts];
    const additions = columns
      .filter(({ existing }) => !existing)
      .map((column) => addColumn(own.target, column));
    if (dialect.addsColumnsInTransaction && additions.length > 0) {
      changes.push(...additions, ...rows.map(later));
    } else {
      for (const addition of additions) await runGuarded(sql, addition);
      changes.push(...rows);
    }
  }

  const record = [
    `format_version = ${LEDGER_FORMAT}`,
    `revision = ${quoteAscii(commit.record.revision)}`,
    `definition = ${quoteText(commit.record.definition)}`,
    `rebuild_id = ${quoteText(commit.record.rebuildId)}`,
    ...(commit.record.pendingSql ? [`pending_sql = ${quoteText(commit.record.pendingSql)}`] : []),
    ...(needsNewTable ? [`layout = ${quoteText(layoutOf(dialect, commit.target))}`] : []),
    ...(swap ? [`pending_swap = ${quoteAscii(swap.name)}`] : []),
  ];
  const statements = [
    ...changes,
    ...retireEntries(commit, own, files),
    insertEntries(context, { files, tally, now }),
    `UPDATE ${quoteTable(own.lock)} SET ${record.join(', ')};`,
    ...(tally ? [`${sumTally(tally)};`] : []),
    ...(commit.counted ? [later(countAfter(commit, swap ?? own.target))] : []),
  ];

  // From here on the filled table may be the only home of committed rows, so no clean-up may drop it.
  if (swap) scratch.release(swap);
  if (newMemory) scratch.release(newMemory);
  const results = await runLocked(sql, own, commit, statements).catch((error: unknown) => {
    // After any other failure the commit may have gone through, so the memory is left to the sweep.
    if (newMemory && error instanceof SqlRefusal && error.kind !== 'transient') scratch.adopt(newMemory);
    throw error;
  });
  const isCommitted = results && !commit.rehearsal;
  if (newMemory && !isCommitted) scratch.adopt(newMemory);
  if (commit.forgets && isCommitted) scratch.adopt(tsqlMemoryTable(own, commit.forgets));
  // Reading the record finishes the swap.
  if (swap) await (isCommitted ? readTable(sql, own, 'no entries') : sql.run(dropTable(swap)));
  if (!results) return { outcome: 'moved' };
  const after = commit.counted ? results.pop()![0]! : undefined;
  const current = commit.change.kind === 'splice' ? Number(after?.n_current) : undefined;
  const counts = tally ? countsOf(commit, results.at(-1)!) : countsAsStaged(commit);
  return { outcome: 'committed', ...counts, rowsAfter: after && { all: Number(after.n), current } };
}

/** A batch is compiled before it runs, against the table as it was. `EXEC` puts that off until after the DDL. */
function later(statement: string): string {
  return `EXEC(${quoteText(statement)});`;
}

function sumTally(tally: string): string {
  const sums = ['loaded', 'deleted'].map((name) => `CAST(SUM(${name}) AS bigint) AS rows_${name}`);
  return `SELECT source_no, ${sums.join(', ')} FROM ${tally} GROUP BY source_no`;
}

function countAfter({ change }: Commit, table: SqlTable): string {
  const current = `COUNT_BIG(CASE WHEN ${IS_CURRENT.name} = 1 THEN 1 END) AS n_current`;
  return `SELECT COUNT_BIG(*) AS n${change.kind === 'splice' ? `, ${current}` : ''} FROM ${quoteTable(table)};`;
}

function retireEntries({ rebuild, sources }: Commit, own: OwnTables, fileList: SqlTable): string[] {
  const [ledger, files] = [quoteTable(own.ledger), quoteTable(fileList)];
  const deleteWhere = (test: string): string =>
    `DELETE FROM ${ledger} WHERE EXISTS (SELECT 1 FROM ${files} WHERE ${files}.path_hash = ${ledger}.path_hash AND ${test});`;
  const ofRebuild = [
    deleteWhere(`${files}.version = ${ledger}.version`),
    `UPDATE ${ledger} SET status = 'dropped' WHERE status <> 'unloaded';`,
  ];
  return [
    ...(sources.some(({ withdraws }) => withdraws) ? [deleteWhere(`${files}.withdraws IS NOT NULL`)] : []),
    ...(rebuild ? ofRebuild : []),
  ];
}

function insertEntries(
  { sql, own }: CommitContext,
  { files, tally, now }: { files: SqlTable; tally?: string; now: string },
): string {
  const names = Object.keys(entryColumns(sql.dialect));
  const isTallied = (name: string): boolean => !!tally && (name === 'rows_loaded' || name === 'rows_deleted');
  const values = names.map((name) =>
    isTallied(name) ? `COALESCE(w.${name}, ${name === 'rows_deleted' ? `f.${name}, ` : ''}0)` : `f.${name}`,
  );
  const won = tally ? ` LEFT JOIN (${sumTally(tally)}) AS w ON w.source_no = f.source_no` : '';
  return `INSERT INTO ${quoteTable(own.ledger)} (turn, ${names.join(', ')}, committed_at)
SELECT l.turn, ${values.join(', ')}, ${now}
FROM ${quoteTable(files)} AS f CROSS JOIN ${quoteTable(own.lock)} AS l${won} WHERE f.nth_file = 0;`;
}

/** `rows` are those of `sumTally`. */
function countsOf({ sources }: Commit, rows: SqlRow[]): CommitCounts {
  const bySource = new Map(rows.map((row) => [Number(row.source_no), row]));
  const column = (name: string): number[] =>
    sources.map((_, sourceNo) => Number(bySource.get(sourceNo)?.[name] ?? 0));
  return { rowsLoaded: column('rows_loaded'), rowsDeleted: column('rows_deleted') };
}
