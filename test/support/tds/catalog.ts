import type { DuckDBConnection } from '@duckdb/node-api';
import { quoteName, quoteText } from '../../../src/support/duckdb';
import { duckDbType, isTextType, storeAs, TYPE_NAMES } from './column-type';
import { type DialectName, nameKey, RULES, storedName } from './rules';
import { SqlError } from './sql-error';
import type { StatementOf } from './statements';
import type { ColumnDefinition } from './table-definition';
import type { TableRef } from './token-reader';

/** The catalog views are DuckDB tables, so that they commit and roll back with the DDL. */
export const CATALOG = `
CREATE SCHEMA sys; CREATE SCHEMA dbo;
CREATE TABLE sys.schemas AS SELECT 1 AS schema_id, 'dbo' AS name, 'dbo' AS key;
CREATE TABLE sys.objects (object_id INTEGER, schema_id INTEGER, name VARCHAR, type VARCHAR, key VARCHAR, layout VARCHAR);
CREATE TABLE sys.columns (
  object_id INTEGER, column_id INTEGER, name VARCHAR, system_type_id INTEGER, max_length INTEGER, precision INTEGER,
  scale INTEGER, collation_name VARCHAR, is_nullable BOOLEAN, is_identity BOOLEAN, is_computed BOOLEAN,
  default_object_id INTEGER, definition VARCHAR);
CREATE TABLE sys.indexes (object_id INTEGER, name VARCHAR, columns VARCHAR);
CREATE VIEW sys.pdw_column_distribution_properties AS
  SELECT object_id, column_id, contains(layout, 'HASH(' || c.name || ')')::INTEGER AS distribution_ordinal
  FROM sys.objects JOIN sys.columns AS c USING (object_id);
CREATE VIEW sys.pdw_table_distribution_properties AS SELECT object_id,
  coalesce(nullif(regexp_extract(layout, 'DISTRIBUTION = (\\w+)', 1), ''), 'ROUND_ROBIN') AS distribution_policy_desc
  FROM sys.objects;
CREATE VIEW sys.key_constraints AS SELECT object_id AS parent_object_id, 'PK_' || name AS name
  FROM sys.columns WHERE contains(definition, '"unenforcedKey":true');
CREATE SEQUENCE identities;`;

export interface StoredTable {
  id: number;
  layout: string;
  columns: ColumnDefinition[];
}

let lastId = 1;

/** Tables and their T-SQL types, as one connection sees them. */
export class Catalog {
  constructor(
    private readonly db: DuckDBConnection,
    private readonly dialect: DialectName,
  ) {}

  async find(table: TableRef): Promise<StoredTable | undefined> {
    const rows = await this
      .rows(`SELECT object_id, layout, definition FROM sys.objects JOIN sys.columns USING (object_id)
      WHERE key = ${quoteText(table.sql)} ORDER BY column_id`);
    return rows[0] && { id: rows[0][0], layout: rows[0][1], columns: rows.map((row) => JSON.parse(row[2])) };
  }

  async require(table: TableRef) {
    const found = await this.find(table);
    if (!found) throw new SqlError(208, `Invalid object name '${table.schema}.${table.name}'.`);
    return found;
  }

  column(table: StoredTable, name: string) {
    const found = table.columns.find(
      (column) => nameKey(this.dialect, column.name) === nameKey(this.dialect, name),
    );
    if (!found) throw new SqlError(207, `Invalid column name '${name}'.`);
    return found;
  }

  /** Inserts the rows of a query, by position, as the columns' types would store them. */
  async insert(table: TableRef, columns: ColumnDefinition[], rows: string) {
    if (columns.some(({ identity }) => identity))
      throw new SqlError(544, 'Cannot insert into an identity column.');
    const values = columns.map(({ type, collation }, n) => storeAs(type, collation ?? null, `v${n}`));
    await this.db.run(`INSERT INTO ${table.sql} (${columns.map(({ name }) => this.stored(name))})
      SELECT ${values} FROM (${rows}) AS v(${columns.map((_, n) => `v${n}`)})`);
  }

  async checkUpdate(table: TableRef, names: string[]) {
    const stored = await this.find(table);
    if (!stored) return;
    for (const { name, identity } of names.map((name) => this.column(stored, name))) {
      if (identity) throw new SqlError(8102, `Cannot update identity column '${name}'.`);
      if (stored.layout.includes(`HASH(${name})`))
        throw new SqlError(50000, 'The column is the distribution column, and cannot be updated.');
    }
  }

  async checkDelete(table: TableRef) {
    const stored = this.dialect === 'synapse' && (await this.find(table));
    if (stored && !/HASH|REPLICATE/.test(stored.layout) && stored.columns.some((one) => one.unenforcedKey)) {
      throw new SqlError(
        100088,
        'The query processor could not produce a query plan because the target DML table is not hash partitioned.',
      );
    }
  }

  async createSchema(name: string) {
    if (await this.schemaId(name)) throw new SqlError(2714, `There is already an object named '${name}'.`);
    const key = nameKey(this.dialect, name);
    await this.db.run(`CREATE SCHEMA ${quoteName(key)};
      INSERT INTO sys.schemas VALUES (${++lastId}, ${quoteText(name)}, ${quoteText(key)})`);
  }

  async createTable({ table, columns: written, layout, rows }: StatementOf<'create table'>) {
    const schemaId = await this.schemaId(table.schema);
    if (!schemaId) throw new SqlError(2760, `The specified schema name "${table.schema}" does not exist.`);
    await this.requireFree(table);
    const id = ++lastId;
    const columns = written.map((column) => this.complete(column, layout));
    await this.db.run(`CREATE TABLE ${table.sql} (${columns.map((column) => this.define(column))});
      INSERT INTO sys.objects VALUES (${id}, ${schemaId}, ${quoteText(table.name)}, 'U ', ${quoteText(table.sql)}, ${quoteText(layout)});
      INSERT INTO sys.columns VALUES ${columns.map((column) => describe(id, column))}`);
    if (rows) await this.insert(table, columns, rows);
  }

  async addColumn({ table, column: written }: StatementOf<'add column'>) {
    const { id, layout, columns } = await this.require(table);
    if (columns.some(({ name }) => nameKey(this.dialect, name) === nameKey(this.dialect, written.name))) {
      throw new SqlError(2705, 'Column names in each table must be unique.');
    }
    const column = this.complete(written, layout);
    await this.db.run(`ALTER TABLE ${table.sql} ADD COLUMN ${this.define(column)};
      INSERT INTO sys.columns VALUES ${describe(id, column)}`);
  }

  async alterColumn({ table, column: written }: StatementOf<'alter column'>) {
    const stored = await this.require(table);
    const old = this.column(stored, written.name);
    if (stored.layout.includes(`HASH(${old.name})`))
      throw new SqlError(50000, 'The distribution column cannot be altered.');
    const indexes = await this.rows(`SELECT name, columns FROM sys.indexes WHERE object_id = ${stored.id}`);
    const index = indexes.find(([, columns]) => JSON.parse(columns).includes(old.name));
    if (index) throw new SqlError(5074, `The index '${index[0]}' is dependent on column '${old.name}'.`);
    const column = this.complete({ ...written, name: old.name }, stored.layout);
    const where = `object_id = ${stored.id} AND name = ${quoteText(old.name)}`;
    const [[columnId]] = await this.rows(`SELECT column_id FROM sys.columns WHERE ${where}`);
    await this.db
      .run(`ALTER TABLE ${table.sql} ALTER COLUMN ${this.stored(old.name)} TYPE ${duckDbType(column.type)};
      DELETE FROM sys.columns WHERE ${where}; INSERT INTO sys.columns VALUES ${describe(stored.id, column, columnId)}`);
  }

  async createIndex({ table, name, columns }: StatementOf<'create index'>) {
    const stored = await this.require(table);
    const names = JSON.stringify(columns.map((column) => this.column(stored, column).name));
    await this.db.run(
      `INSERT INTO sys.indexes VALUES (${stored.id}, ${quoteText(name)}, ${quoteText(names)})`,
    );
  }

  async dropIndex({ table, name }: StatementOf<'drop index'>) {
    const { id } = await this.require(table);
    const { rowsChanged } = await this.db.run(
      `DELETE FROM sys.indexes WHERE object_id = ${id} AND name = ${quoteText(name)}`,
    );
    if (rowsChanged === 0) throw new SqlError(3701, `Cannot drop the index '${name}'.`);
  }

  async dropTable({ table, ifExists }: StatementOf<'drop table'>) {
    const found = await this.find(table);
    if (!found && !ifExists) throw new SqlError(3701, `Cannot drop the table '${table.name}'.`);
    if (!found) return;
    await this.db.run(`DROP TABLE ${table.sql};
      DELETE FROM sys.objects WHERE object_id = ${found.id}; DELETE FROM sys.columns WHERE object_id = ${found.id}`);
  }

  async rename({ table, to }: StatementOf<'rename'>) {
    const { id } = await this.require(table);
    await this.requireFree(to);
    await this.db.run(`ALTER TABLE ${table.sql} RENAME TO ${quoteName(nameKey(this.dialect, to.name))};
      UPDATE sys.objects SET name = ${quoteText(to.name)}, key = ${quoteText(to.sql)} WHERE object_id = ${id}`);
  }

  private async requireFree(table: TableRef) {
    if (await this.find(table)) throw new SqlError(2714, `There is already an object named '${table.name}'.`);
  }

  private async schemaId(name: string): Promise<number | undefined> {
    const key = quoteText(nameKey(this.dialect, name));
    return (await this.rows(`SELECT schema_id FROM sys.schemas WHERE key = ${key}`))[0]?.[0];
  }

  private complete(column: ColumnDefinition, layout: string) {
    if (this.dialect === 'synapse' && column.type.size === -1 && !/HEAP|CLUSTERED INDEX/.test(layout)) {
      throw new SqlError(35343, `Column '${column.name}' has a type that cannot be in a columnstore index.`);
    }
    return isTextType(column.type)
      ? { ...column, collation: column.collation ?? RULES[this.dialect].collation }
      : column;
  }

  private define({ name, type, notNull, primaryKey, identity, fallback }: ColumnDefinition) {
    const value = identity ? "nextval('identities')" : fallback;
    const rules = [notNull && 'NOT NULL', primaryKey && 'PRIMARY KEY', value && `DEFAULT ${value}`];
    return [this.stored(name), duckDbType(type), ...rules.filter(Boolean)].join(' ');
  }

  private stored(name: string) {
    return quoteName(storedName(this.dialect, name));
  }

  private async rows(sql: string) {
    return (await this.db.runAndReadAll(sql)).getRowsJS() as any[][];
  }
}

/** A columnstore takes 72 MB, and 16 MB for the dictionary of each string column above 32 bytes. */
export function checkCompressionMemory({ layout, columns }: StoredTable, memoryMb = Infinity) {
  const long = columns.filter(({ type }) => isTextType(type) && 2 * type.size! > 32);
  const needed = 72 + 16 * long.length;
  if (layout.includes('COLUMNSTORE') && needed > memoryMb) {
    throw new SqlError(
      35386,
      `Unable to allocate ${needed * 1024} KB for columnstore compression because it exceeds the remaining memory.`,
    );
  }
}

function describe(id: number, column: ColumnDefinition, columnId = ++lastId) {
  const { name, size = 0, scale = name === 'datetime2' ? size : 0 } = column.type;
  const bytes = name === 'nvarchar' && size > 0 ? 2 * size : size;
  const collation = column.collation ? quoteText(column.collation) : 'NULL';
  return `(${id}, ${columnId}, ${quoteText(column.name)}, ${TYPE_NAMES.indexOf(name)}, ${bytes}, ${size}, ${scale},
    ${collation}, ${!column.notNull}, ${!!column.identity}, false, ${column.fallback ? 1 : 0}, ${quoteText(JSON.stringify(column))})`;
}
