import { randomHex } from '../../support/ids';
import type { Commit } from '../../ledger/session';
import type { Sql } from './connection';
import { memoryPrefix, tsqlMemoryTable } from './memory';
import { createOwnTable, OWN_SCHEMA, type OwnTables } from './own-tables';
import { dropTable, quoteTable, quoteText, type SqlTable } from './quote';
import { SqlRefusal } from './sql-errors';
import { swapPrefix } from './swap';

const PREFIX = 'stg';
const DAY_SECONDS = 24 * 60 * 60;

/** The tables that one session makes for its commits. Each name is new, and holds the time of its making. */
export class ScratchTables {
  private readonly tables = new Set<SqlTable>();

  constructor(private readonly sql: Sql) {}

  /** A name for a table that the caller makes. */
  reserve(schema: string, prefix: string): SqlTable {
    return this.adopt({ schema, name: `${prefix}_${Math.floor(Date.now() / 1000)}_${randomHex(16)}` });
  }

  /** `dropAll` will drop this table too. */
  adopt(table: SqlTable): SqlTable {
    this.tables.add(table);
    return table;
  }

  async create(columns: [name: string, type: string][]): Promise<SqlTable> {
    const table = this.reserve(OWN_SCHEMA, PREFIX);
    await this.sql.run(createOwnTable(this.sql.dialect, table, columns));
    return table;
  }

  /** `dropAll` will leave this table alone. */
  release(table: SqlTable): void {
    this.tables.delete(table);
  }

  /** Never fails: what stays is swept later. */
  async dropAll(): Promise<void> {
    if (this.tables.size === 0) return;
    const drops = [...this.tables].map(dropTable);
    this.tables.clear();
    await this.sql
      .run(['IF @@TRANCOUNT > 0 ROLLBACK TRANSACTION;', ...drops].join('\n'))
      .catch(() => undefined);
  }

  /** Drops what crashed runs left over a day ago. `own` must have no swap pending, as its filled table would go too. */
  async sweep(own: OwnTables, { memory, forgets }: Commit): Promise<void> {
    if (await this.hasCommittedToday(own)) return;
    // Only a commit that names a memory knows which is in use.
    const inUse = [memory?.id ?? [], forgets ?? []].flat().map((id) => tsqlMemoryTable(own, id).name);
    const prefixes = [PREFIX, ...(inUse.length > 0 ? [memoryPrefix(own)] : [])];
    const startsWith = (schema: string, prefix: string): string =>
      `(s.name = ${quoteText(schema)} AND o.name LIKE ${quoteText(`${prefix}%`)})`;
    const [rows] = await this.sql.run(`SELECT s.name AS schema_name, o.name
FROM sys.objects AS o JOIN sys.schemas AS s ON s.schema_id = o.schema_id
WHERE o.type = 'U' AND (${prefixes.map((prefix) => startsWith(OWN_SCHEMA, prefix)).join(' OR ')} OR ${startsWith(own.target.schema, swapPrefix(own))});`);
    const shape = new RegExp(`^(?:${prefixes.join('|')}|${swapPrefix(own)})_(\\d+)_[0-9a-f]{16}(?:_old)?$`);
    const drops = rows!
      .map((row) => ({ schema: row.schema_name as string, name: row.name as string }))
      .filter(({ name }) => Number(shape.exec(name)?.[1]) < Date.now() / 1000 - DAY_SECONDS)
      .filter(({ name }) => !inUse.includes(name))
      .map(dropTable);
    if (drops.length === 0) return;
    await this.sql.run(drops.join('\n')).catch((error: unknown) => {
      // Another session may be sweeping too.
      if (!(error instanceof SqlRefusal)) throw error;
    });
  }

  /** A scan of the catalog waits for anyone's DDL in an open transaction, so only a day's first commit sweeps. */
  private async hasCommittedToday(own: OwnTables): Promise<boolean> {
    const ledger = quoteTable(own.ledger);
    const [rows] = await this.sql.run(
      `SELECT MAX(committed_at) AS latest FROM ${ledger} WHERE turn = (SELECT MAX(turn) FROM ${ledger});`,
    );
    const dayOf = (ms: number): number => Math.floor(ms / 1000 / DAY_SECONDS);
    const latest = rows![0]!.latest as Date | null;
    return latest !== null && dayOf(latest.getTime()) === dayOf(Date.now());
  }
}

/** A table's lock and ledger have its name in theirs, and the tables of its swaps the id that ends them. */
export async function dropOwnTsqlTables(sql: Sql, isDoomed: (name: string) => boolean): Promise<void> {
  const [rows] = await sql.run(
    `SELECT name FROM sys.objects WHERE type = 'U' AND schema_id = SCHEMA_ID(${quoteText(OWN_SCHEMA)});`,
  );
  const names = rows!.map(({ name }) => name as string);
  const doomed = names.filter(isDoomed);
  const swaps = doomed
    .flatMap((name) => /^lock_.*_([0-9a-f]{16})$/.exec(name)?.[1] ?? [])
    .map((id) => swapPrefix({ id }));
  const all = [...names.filter((name) => swaps.some((prefix) => name.startsWith(prefix))), ...doomed];
  if (all.length > 0) await sql.run(all.map((name) => dropTable({ schema: OWN_SCHEMA, name })).join('\n'));
}
