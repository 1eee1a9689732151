import { setTimeout as sleep } from 'node:timers/promises';
import type { Commit } from '../../ledger/session';
import type { SqlRow, Sql } from './connection';
import { type OwnTables, takeLock } from './own-tables';
import { quoteAscii, quoteTable } from './quote';
import { CONFLICTS, type ServerError, sortServerErrors } from './sql-errors';

/** The pauses after each conflict, before jitter. */
const PAUSES_MS = [100, 500, 2000, 5000];

/**
 * Runs `statements` in one transaction that holds the table's lock, if the revision is still `expectedRevision`.
 * It is one request, so a client that dies cannot sit on the lock.
 * Gives the statements' result sets, or undefined if the revision has moved.
 */
export async function runLocked(
  sql: Sql,
  own: OwnTables,
  { expectedRevision, rehearsal }: Pick<Commit, 'expectedRevision' | 'rehearsal'>,
  statements: readonly string[],
): Promise<SqlRow[][] | undefined> {
  // Synapse refuses any SELECT between an error and the ROLLBACK.
  const batch = `${sql.dialect.preamble}BEGIN TRY
BEGIN TRANSACTION;
${takeLock(own)}
IF EXISTS (SELECT 1 FROM ${quoteTable(own.lock)} WHERE revision = ${quoteAscii(expectedRevision ?? '')})
BEGIN
${statements.join('\n')}
${rehearsal ? 'ROLLBACK' : 'COMMIT'} TRANSACTION;
SELECT 'committed' AS outcome;
END
ELSE
BEGIN
ROLLBACK TRANSACTION;
SELECT 'moved' AS outcome;
END;
END TRY
BEGIN CATCH
IF @@TRANCOUNT > 0 ROLLBACK TRANSACTION;
SELECT 'failed' AS outcome, ERROR_NUMBER() AS number, ERROR_MESSAGE() AS message, ERROR_SEVERITY() AS severity;
END CATCH;`;

  for (let conflicts = 0; ; conflicts++) {
    const results = await sql.run(batch);
    const { outcome, ...error } = results.pop()![0] as unknown as ServerError & { outcome: string };
    if (outcome === 'committed') return results;
    if (outcome === 'moved') return undefined;
    const pauseMs = PAUSES_MS[conflicts];
    if (pauseMs === undefined || !CONFLICTS.includes(error.number)) {
      throw sortServerErrors(sql.location, [error]);
    }
    // On Fabric a rival commit shows as a conflict, and the next try finds that the revision has moved.
    await sleep(pauseMs * (0.5 + Math.random()));
  }
}
