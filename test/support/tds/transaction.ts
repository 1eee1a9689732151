import type { DuckDBConnection } from '@duckdb/node-api';
import type { DialectName } from './rules';
import { SqlError } from './sql-error';

/** What a server's sessions share. */
export class Locks {
  readonly holders = new Map<string, Transaction>();
  /** When each table last had an UPDATE or DELETE committed. */
  readonly rewrittenAt = new Map<string, number>();
  clock = 0;
  /** How many statements are waiting for a lock. */
  waiting = 0;
}

/**
 * Synapse and Azure SQL make a writer wait for the table, and then show it what was committed meanwhile.
 * Fabric lets both run on their snapshots, and fails the later of two that updated or deleted in one table.
 */
export class Transaction {
  /** An error has left it fit only for ROLLBACK. */
  doomed = false;
  private started?: number;
  private readonly rewritten = new Set<string>();
  private end!: () => void;
  readonly ended = new Promise<void>((resolve) => (this.end = resolve));

  constructor(
    readonly db: DuckDBConnection,
    private readonly locks: Locks,
    private readonly dialect: DialectName,
  ) {}

  async beforeWrite(table: string, kind: 'insert' | 'rewrite' | 'define') {
    const { locks } = this;
    if (this.dialect !== 'fabric' || kind === 'define') {
      for (let holder; (holder = locks.holders.get(table)) && holder !== this; locks.waiting--) {
        locks.waiting++;
        await holder.ended;
      }
      locks.holders.set(table, this);
    }
    if (kind === 'rewrite') this.rewritten.add(table);
    if (this.started !== undefined) return;
    // DuckDB's snapshot starts only now, after the wait.
    this.started = locks.clock;
    await this.db.run('BEGIN');
  }

  async commit() {
    const { rewrittenAt } = this.locks;
    if (
      this.dialect === 'fabric' &&
      [...this.rewritten].some((table) => rewrittenAt.get(table)! > this.started!)
    ) {
      throw new SqlError(24556, 'Snapshot isolation transaction aborted due to update conflict.');
    }
    if (this.started !== undefined) await this.db.run('COMMIT');
    for (const table of this.rewritten) rewrittenAt.set(table, ++this.locks.clock);
    this.release();
  }

  async rollBack() {
    // After a failed COMMIT, DuckDB has nothing left to roll back.
    if (this.started !== undefined) await this.db.run('ROLLBACK').catch(() => {});
    this.release();
  }

  private release() {
    for (const [table, holder] of this.locks.holders) if (holder === this) this.locks.holders.delete(table);
    this.end();
  }
}
