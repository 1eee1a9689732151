/** What exactly-once assumes of a server's transactions, tried on a scratch table that has had a commit. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { TableName } from '../../pipeline/pipeline';
import type { CallOptions } from '../../support/call-options';
import { type Sql, withSql } from './connection';
import type { SqlDeps } from './driver';
import { type OwnTables, ownTablesOf, takeLock } from './own-tables';
import { quoteTable } from './quote';
import { readTable } from './read-table';
import { CONFLICTS, refusedWith } from './sql-errors';
import { countRows } from './staged-tables';
import { runLocked } from './transaction';

export interface ProbedServer {
  connectionString: string;
  deps: SqlDeps;
  options: CallOptions;
}

/** How long a commit is watched to see that it waits: so many times what it takes alone, and at least so long. */
const WATCH = { factor: 5, leastMs: 1000 };

function connect<T>(
  { connectionString, deps, options }: ProbedServer,
  work: (sql: Sql) => Promise<T>,
): Promise<T> {
  return withSql(connectionString, deps, work, options);
}

async function revisionOf(sql: Sql, own: OwnTables): Promise<string | undefined> {
  return (await readTable(sql, own, 'no entries')).lock?.revision;
}

/** Holds the lock in one session while another commits. Either that one must wait, or the holder must fail. */
export function lockHolds(server: ProbedServer, table: TableName): Promise<boolean> {
  return connect(server, (holder) =>
    connect(server, async (rival) => {
      const own = ownTablesOf(rival, table);
      const expectedRevision = await revisionOf(rival, own);
      const commit = (): Promise<unknown> => runLocked(rival, own, { expectedRevision }, []);
      const startedAt = performance.now();
      await commit();
      const watchMs = Math.max(WATCH.leastMs, WATCH.factor * (performance.now() - startedAt));

      await holder.run(`${holder.dialect.preamble}BEGIN TRANSACTION;\n${takeLock(own)}`);
      const second = commit();
      const wentThrough = await Promise.race([
        second.then(() => true),
        sleep(watchMs, false, { ref: false }),
      ]);
      const holderCounted = await holder.run('COMMIT TRANSACTION;').then(
        () => true,
        (error: unknown) => {
          if (refusedWith(error, CONFLICTS)) return false;
          throw error;
        },
      );
      await second;
      return !(wentThrough && holderCounted);
    }),
  );
}

export function rollbackUndoes(server: ProbedServer, table: TableName): Promise<boolean> {
  return connect(server, async (sql) => {
    const own = ownTablesOf(sql, table);
    const name = quoteTable(own.target);
    const before = await countRows(sql, name);
    const expectedRevision = await revisionOf(sql, own);
    await runLocked(sql, own, { expectedRevision, rehearsal: true }, [`DELETE FROM ${name};`]);
    return (await countRows(sql, name)) === before;
  });
}
