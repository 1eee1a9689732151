import type { SqlScript, TableName } from '../../pipeline/pipeline';
import { type ScriptBatch, ScriptFailed, leftTransactionOpen, splitBatches } from '../sql-script';
import type { PendingSqlChange } from '../warehouse';
import type { Sql } from './connection';
import { ownTablesOf } from './own-tables';
import { quoteTable, quoteText } from './quote';
import { SqlRefusal } from './sql-errors';

/** Refusals that lie with the script. Any other is the service's, and says its own way out. */
const REMEDIES: Record<string, string | undefined> = {
  warehouse_failed: 'Fix the SQL.',
  warehouse_table_changed: 'Fix the SQL. If another pipeline makes that table, name it under needs.',
  warehouse_permission: 'Run lakeload doctor, which prints the GRANT statements for an admin to run.',
  warehouse_load_too_large: 'Scale the warehouse up, or do the work in smaller transactions.',
};

export async function runTsqlScript(sql: Sql, { file, text }: SqlScript): Promise<void> {
  // A batch of its own, since CREATE VIEW and its like must come first in theirs.
  if (sql.dialect.preamble) await sql.run(sql.dialect.preamble);
  for (const batch of splitBatches(text, 'tsql'))
    for (let time = 0; time < batch.times; time++) await runBatch(sql, file, batch);
  // Closing the connection rolls it back.
  const [open] = await sql.run('SELECT @@TRANCOUNT AS n;');
  if (Number(open![0]!.n) > 0) throw leftTransactionOpen(file);
}

async function runBatch(sql: Sql, file: string, batch: ScriptBatch): Promise<void> {
  let first: (Error & { lineNumber?: number; procName?: string }) | undefined;
  try {
    await sql.send(
      (request) =>
        new Promise<void>((resolve, reject) => {
          // Streamed, so that the rows of a SELECT are not kept.
          request.stream = true;
          request.on('error', (error: Error) => (first ??= error));
          request.on('done', () => (first ? reject(first) : resolve()));
          void request.batch(batch.text);
        }),
    );
  } catch (error) {
    const remedy = error instanceof SqlRefusal ? REMEDIES[error.code] : undefined;
    if (remedy === undefined) throw error;
    const { errors } = error as SqlRefusal;
    // Within a procedure, the server counts that procedure's lines.
    const within = first?.procName ? undefined : first?.lineNumber;
    throw new ScriptFailed(
      within ? `${file}, line ${batch.line + within - 1}` : `${file}, the batch from line ${batch.line}`,
      `${sql.dialect.label} refused a statement with error ${errors[0]!.number}`,
      { words: errors.map(({ number, message }) => `Error ${number}: ${message}`), remedy },
    );
  }
}

/** A commit holds this row from its start, so the comparison sees its flag, or on Fabric one of the two conflicts. */
export async function replaceTsqlPendingSql(
  sql: Sql,
  table: TableName,
  { from, to }: PendingSqlChange,
): Promise<void> {
  const lock = quoteTable(ownTablesOf(sql, table).lock);
  await sql.run(
    `${sql.dialect.preamble}UPDATE ${lock} SET pending_sql = ${to === undefined ? 'NULL' : quoteText(to)} WHERE pending_sql = ${quoteText(from)};`,
  );
}
