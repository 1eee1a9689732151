import type { DuckDBConnection } from '@duckdb/node-api';
import type { Store } from '../../../src/storage/store';
import { quoteText } from '../../../src/support/duckdb';
import { appendBulkRows } from './bulk-rows';
import { Catalog, checkCompressionMemory } from './catalog';
import { copyInto } from './copy';
import { slot } from './expressions';
import { type DialectName, nameKey, type Quirks, shownName } from './rules';
import { UNNAMED } from './select';
import { asSqlError, SqlError } from './sql-error';
import { parseBatch, type Statement, type StatementOf } from './statements';
import type { ResultSet } from './tokens';
import { type Locks, Transaction } from './transaction';

/** Thrown from `beforeStatement`, it ends the session there, as a failover would. */
export class Crash extends Error {}

export interface SessionContext {
  dialect: DialectName;
  locks: Locks;
  quirks: Quirks;
  staging?: Store;
  beforeStatement(text: string, batch: string): void | Promise<void>;
}

const DDL = [
  'create schema',
  'create table',
  'create index',
  'drop index',
  'add column',
  'alter column',
  'drop table',
  'truncate',
  'rename',
];
/** Found as a statement is compiled, so a CATCH at the same level does not see them. */
const COMPILE_ERRORS = [207, 208];

/** Runs one client's T-SQL on DuckDB. */
export class Session {
  private readonly catalog: Catalog;
  private transaction?: Transaction;
  private readsUncommitted: boolean;
  private batch = '';
  private caught?: SqlError;
  private bulk?: StatementOf<'bulk'>;

  constructor(
    private readonly db: DuckDBConnection,
    private readonly context: SessionContext,
  ) {
    this.catalog = new Catalog(db, context.dialect);
    this.readsUncommitted = context.dialect === 'synapse';
  }

  /** An error that nothing catches ends the batch and its transaction. */
  async runBatch(text: string, send: (result: ResultSet) => void) {
    this.batch = text;
    try {
      await this.exec(text, send);
    } catch (error) {
      await this.rollBack();
      throw error instanceof Crash ? error : asSqlError(error);
    }
  }

  async receiveBulk(body: Buffer) {
    const { table } = this.bulk!;
    const appender = await this.db.createAppender(
      ...([table.name, table.schema].map((name) => nameKey(this.context.dialect, name)) as [string, string]),
    );
    try {
      return appendBulkRows(body, appender);
    } finally {
      appender.closeSync();
    }
  }

  async close() {
    await this.rollBack();
    this.db.closeSync();
  }

  private async exec(text: string, send: (result: ResultSet) => void) {
    const { nulIsNull, foldsCase, foldsColumns } = this.context.quirks;
    if (nulIsNull) text = text.replace(/\bN?CHAR\(0\)/g, 'CAST(NULL AS varchar(1))');
    if (foldsCase || (foldsColumns && text.includes('[lakeload]')))
      text = text.replace(/(?<=COLLATE Latin1_General_100_)BIN2/g, 'CI_AS');
    const statements = parseBatch(text, this.context.dialect);
    await this.compile(statements);
    for (const statement of statements) await this.run(statement, send);
  }

  /** The columns of tables that exist are checked before anything runs, whatever DDL the batch holds. */
  private async compile(statements: Statement[]) {
    const flat = (statement: any): Statement[] => [
      statement,
      ...[statement.body, statement.handler, statement.then, statement.otherwise]
        .flat()
        .filter(Boolean)
        .flatMap(flat),
    ];
    const all = statements.flatMap(flat);
    if (!all.some(({ kind }) => DDL.includes(kind))) return;
    for (const statement of all) {
      const table = statement.kind === 'insert' && (await this.catalog.find(statement.table));
      if (table) statement.columns?.forEach((name) => this.catalog.column(table, name));
    }
  }

  private async run(statement: Statement, send: (result: ResultSet) => void): Promise<void> {
    switch (statement.kind) {
      case 'block':
        for (const inner of statement.body) await this.run(inner, send);
        return;
      case 'if': {
        const { rows } = await this.select(`SELECT ${statement.condition}`, statement, true);
        const chosen = rows[0]![0] === true ? statement.then : statement.otherwise;
        return chosen && this.run(chosen, send);
      }
      case 'try':
        try {
          for (const inner of statement.body) await this.run(inner, send);
        } catch (error) {
          if (error instanceof Crash || COMPILE_ERRORS.includes(asSqlError(error).number)) throw error;
          this.caught = asSqlError(error);
          if (this.transaction) this.transaction.doomed = true;
          for (const inner of statement.handler) await this.run(inner, send);
        }
        return;
      case 'exec':
        return this.exec(statement.batch, send);
      case 'nothing':
        return;
      case 'isolation':
        this.readsUncommitted = statement.uncommitted && this.context.dialect !== 'fabric';
        return;
    }
    await this.context.beforeStatement(statement.text, this.batch);
    switch (statement.kind) {
      case 'begin':
        if (this.transaction) throw new SqlError(111204, 'The test server has no nested transactions.');
        this.transaction = this.begin();
        return;
      case 'commit':
      case 'rollback':
        if (!this.transaction)
          throw new SqlError(3902, `${statement.text} has no corresponding BEGIN TRANSACTION.`);
        if (statement.kind === 'rollback' && !this.context.quirks.keepsRolledBack) return this.rollBack();
        await this.transaction.commit();
        this.transaction = undefined;
        return;
      case 'select':
        return send(await this.select(statement.sql, statement));
      default:
        if (this.context.quirks.ignoresLocks && statement.text.includes('turn = turn + 1')) return;
        return this.write(statement);
    }
  }

  private async select(sql: string, { tables }: Statement, isCondition = false): Promise<ResultSet> {
    const { dialect, locks } = this.context;
    if (this.transaction?.doomed && !isCondition && dialect === 'synapse') {
      throw new SqlError(111233, 'The current transaction has aborted. Roll it back first.');
    }
    if (dialect === 'fabric' && tables.some(({ sql }) => sql === '"sys"."objects"'))
      await this.awaitOthersDdl();
    // A dirty read is one that sees what the table's writer sees.
    const writer = tables.map((table) => locks.holders.get(table.sql)).find(Boolean);
    const db = this.readsUncommitted && !this.transaction && writer ? writer.db : this.db;
    const filled = sql
      .replaceAll(slot('transactions'), this.transaction ? '1' : '0')
      .replaceAll(slot('errorNumber'), String(this.caught?.number ?? 'NULL'))
      .replaceAll(slot('errorMessage'), () => quoteText(this.caught?.message ?? ''));
    // DuckDB runs nothing in a transaction that has failed.
    if (this.transaction?.doomed) await this.transaction.rollBack();
    const result = await db.runAndReadAll(filled);
    const columns = result.columnNames().map((stored, n) => {
      const name = shownName(dialect, stored);
      return { name: name === UNNAMED ? '' : name, type: result.columnType(n) };
    });
    return { columns, rows: result.getRows() };
  }

  /** On Fabric, DDL in an open transaction blocks whoever reads the catalog. */
  private async awaitOthersDdl() {
    const { locks } = this.context;
    for (const holder of [...locks.holders.values()].filter((one) => one !== this.transaction)) {
      locks.waiting++;
      await holder.ended;
      locks.waiting--;
    }
  }

  private async write(statement: Statement) {
    const defines = DDL.includes(statement.kind);
    if (defines && this.transaction && this.context.dialect === 'synapse') {
      throw new SqlError(111212, 'Operation cannot be performed within a transaction.');
    }
    const own = this.transaction ? undefined : this.begin();
    try {
      const locked = 'table' in statement ? statement.table.sql : 'schemas';
      const kind = defines ? 'define' : statement.kind === 'rewrite' ? 'rewrite' : 'insert';
      await (own ?? this.transaction!).beforeWrite(locked, kind);
      await this.change(statement);
      await own?.commit();
    } catch (error) {
      await own?.rollBack();
      throw error;
    }
  }

  private async change(statement: Statement) {
    const { catalog, db } = this;
    switch (statement.kind) {
      case 'insert': {
        const table = await catalog.require(statement.table);
        checkCompressionMemory(table, this.context.quirks.memoryMb);
        const named = statement.columns?.map((name) => catalog.column(table, name));
        return catalog.insert(
          statement.table,
          named ?? table.columns.filter(({ identity }) => !identity),
          statement.rows,
        );
      }
      case 'rewrite':
        if (statement.updates) await catalog.checkUpdate(statement.table, statement.updates);
        else await catalog.checkDelete(statement.table);
        return db.run(statement.sql);
      case 'truncate':
        return db.run(`DELETE FROM ${statement.table.sql}`);
      case 'copy':
        return copyInto({ ...this.context, db, catalog }, statement);
      case 'bulk': {
        const shape = (columns: typeof statement.columns) =>
          JSON.stringify(columns.map(({ name, type }) => [name, type]));
        if (shape((await catalog.require(statement.table)).columns) !== shape(statement.columns)) {
          throw new SqlError(4816, 'Invalid column type from bcp client.');
        }
        return (this.bulk = statement);
      }
      case 'create index':
        return catalog.createIndex(statement);
      case 'drop index':
        return catalog.dropIndex(statement);
      case 'alter column':
        return catalog.alterColumn(statement);
      case 'create schema':
        return catalog.createSchema(statement.name);
      case 'create table':
        return catalog.createTable(statement);
      case 'add column':
        return catalog.addColumn(statement);
      case 'drop table':
        return catalog.dropTable(statement);
      case 'rename':
        return catalog.rename(statement);
    }
  }

  private begin() {
    return new Transaction(this.db, this.context.locks, this.context.dialect);
  }

  private async rollBack() {
    await this.transaction?.rollBack();
    this.transaction = undefined;
  }
}
