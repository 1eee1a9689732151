import type { DuckDBConnection } from '@duckdb/node-api';
import { existsSync } from 'node:fs';
import type { Commit, CommitResult } from '../../ledger/session';
import type { SqlScript, TableName } from '../../pipeline/pipeline';
import { localCopies, withScratch } from '../../storage/local-copies';
import type { Store } from '../../storage/store';
import type { CallOptions } from '../../support/call-options';
import { interruptible, openDuckDbAhead, quoteName, withDuckDb } from '../../support/duckdb';
import type { PendingSqlChange, QueryOptions, QueryResult, Warehouse, WarehouseSession } from '../warehouse';
import { describedType } from './column-types';
import { applyCommit, countTableRows } from './commit';
import type { Database } from './database';
import {
  dropOwnTables,
  findUnrecorded,
  readCommits,
  readEntries,
  inspectTable,
  replacePendingSql,
} from './ledger';
import { duckDbMemoryTable } from './memory';
import { queryDuckDb } from './query';
import { runDuckDbScript } from './run-script';
import type { LocalRows } from './staged-rows';
import { type HoldOptions, holdToRead, holdToWrite } from './warehouse-file';

/** A DuckDB file, held only while a call uses it, so that other programs can open it in between. */
export class DuckDbWarehouse implements Warehouse {
  readonly language = 'duckdb';

  constructor(
    readonly location: string,
    private readonly staging: Store,
    private readonly waitMs: number,
    private readonly onWait?: (message: string) => void,
  ) {}

  prepare(): void {
    openDuckDbAhead('FROM duckdb_tables()');
  }

  use<T>(work: (session: WarehouseSession) => Promise<T>, options: CallOptions = {}): Promise<T> {
    if (!existsSync(this.location)) return work(this.sessionWithoutFile(options));
    return this.hold(work, options);
  }

  query<T>(
    sql: string,
    consume: (result: QueryResult) => Promise<T>,
    options: QueryOptions = {},
  ): Promise<T> {
    const ask = (connection: DuckDBConnection): Promise<T> =>
      interruptible(connection, options, async () => consume(await queryDuckDb(connection, sql, options)));
    return existsSync(this.location)
      ? holdToRead(this.location, ask, this.holding(options))
      : withDuckDb(ask);
  }

  runScript(script: SqlScript, options: CallOptions = {}): Promise<void> {
    const run = (db: Database): Promise<void> => runDuckDbScript(db, script, options);
    return holdToWrite(this.location, run, this.holding(options));
  }

  replacePendingSql(table: TableName, change: PendingSqlChange, options: CallOptions = {}): Promise<void> {
    const work = (db: Database): Promise<void> => replacePendingSql(db, table, change);
    return holdToWrite(this.location, work, this.holding(options));
  }

  async dropOwnTables(isDoomed: (name: string) => boolean): Promise<void> {
    if (existsSync(this.location))
      await holdToWrite(this.location, (db) => dropOwnTables(db, isDoomed), this.holding());
  }

  private hold<T>(work: (session: WarehouseSession) => Promise<T>, options: CallOptions): Promise<T> {
    return holdToWrite(this.location, (db) => work(this.session(db)), this.holding(options));
  }

  private holding(options?: CallOptions): HoldOptions {
    return { ...options, waitMs: this.waitMs, onWait: this.onWait };
  }

  private session(db: Database): WarehouseSession {
    return {
      traits: TRAITS,
      async inspect(table, filter = {}) {
        const state = await inspectTable(db, table);
        return { ...state, entries: state.record ? await readEntries(db, table, filter) : [] };
      },
      async readCommits(table, range) {
        const state = await inspectTable(db, table);
        return { ...state, entries: state.record ? await readCommits(db, table, range) : [] };
      },
      commit: (commit) => this.commit(db, commit),
      findUnrecorded: (table, sources) => findUnrecorded(db, table, sources),
      countRows: (...request) => countTableRows(db, ...request),
      memoryTable: duckDbMemoryTable,
      readColumns: async (table, names, consume) =>
        consume(await db.query(`SELECT ${names.map(quoteName).join(', ')} FROM ${db.table(table)}`)),
    };
  }

  /** Looking makes no file. The first commit does, unless another process has got there first. */
  private sessionWithoutFile(options: CallOptions): WarehouseSession {
    const look = <T>(work: (session: WarehouseSession) => Promise<T>): Promise<T | { entries: never[] }> =>
      existsSync(this.location) ? this.hold(work, options) : Promise.resolve({ entries: [] });
    return {
      traits: TRAITS,
      inspect: (...request) => look((session) => session.inspect(...request)),
      readCommits: (...request) => look((session) => session.readCommits(...request)),
      commit: (commit) => this.hold((session) => session.commit(commit), options),
      countRows: (...request) => this.hold((session) => session.countRows(...request), options),
      memoryTable: duckDbMemoryTable,
      readColumns: (...request) => this.hold((session) => session.readColumns(...request), options),
    };
  }

  private commit(db: Database, commit: Commit): Promise<CommitResult> {
    return withScratch(async (scratch) => {
      const sets: LocalRows[] = [];
      for (const set of commit.staged.filter(({ parquet }) => parquet.length > 0)) {
        sets.push({ ...set, local: await localCopies(this.staging, set.parquet, scratch) });
      }
      return applyCommit(db, commit, sets);
    });
  }
}

const TRAITS: WarehouseSession['traits'] = {
  timestamps: 'micros',
  typeOfNewColumn: describedType,
  limitsOfNewColumn: () => ({}),
};
