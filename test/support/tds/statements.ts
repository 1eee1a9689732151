import { readCondition, readValue } from './expressions';
import type { DialectName } from './rules';
import { readSelect, readWhere } from './select';
import { SqlError } from './sql-error';
import { type ColumnDefinition, columnsOf, readColumn, readTableOptions } from './table-definition';
import { type TableRef, TokenReader } from './token-reader';

type Body =
  | { kind: 'block'; body: Statement[] }
  | { kind: 'try'; body: Statement[]; handler: Statement[] }
  | { kind: 'if'; condition: string; then: Statement; otherwise?: Statement }
  | { kind: 'exec'; batch: string }
  | { kind: 'begin' | 'commit' | 'rollback' | 'nothing' }
  | { kind: 'isolation'; uncommitted: boolean }
  | { kind: 'select'; sql: string }
  | { kind: 'insert'; table: TableRef; columns?: string[]; rows: string }
  /** UPDATE or DELETE. */
  | { kind: 'rewrite'; table: TableRef; sql: string; updates?: string[] }
  | { kind: 'copy'; table: TableRef; urls: string[]; options: Record<string, string> }
  | { kind: 'bulk'; table: TableRef; columns: ColumnDefinition[] }
  | { kind: 'create schema'; name: string }
  | { kind: 'create table'; table: TableRef; columns: ColumnDefinition[]; layout: string; rows?: string }
  | { kind: 'create index'; table: TableRef; name: string; columns: string[] }
  | { kind: 'drop index'; table: TableRef; name: string }
  | { kind: 'alter column'; table: TableRef; column: ColumnDefinition }
  | { kind: 'add column'; table: TableRef; column: ColumnDefinition }
  | { kind: 'drop table'; table: TableRef; ifExists: boolean }
  | { kind: 'truncate'; table: TableRef }
  | { kind: 'rename'; table: TableRef; to: TableRef };

export type Statement = Body & { text: string; tables: TableRef[] };
export type StatementOf<Kind> = Statement & { kind: Kind };

/** Parses a whole batch before any of it runs, as the real servers do. */
export function parseBatch(text: string, dialect: DialectName) {
  const reader = new TokenReader(text, dialect);
  const statements = readStatements(reader);
  if (reader.peek().kind !== 'end') reader.fail();
  return statements;
}

function readStatements(reader: TokenReader) {
  const statements: Statement[] = [];
  while (reader.peek().kind !== 'end' && !reader.sees('END')) {
    if (!reader.take(';')) statements.push(readStatement(reader));
  }
  return statements;
}

function readStatement(reader: TokenReader): Statement {
  const [start, known] = [reader.peek().start, reader.tables.length];
  const body = readControl(reader) ?? readData(reader) ?? readDefinition(reader, start) ?? reader.fail();
  return {
    ...body,
    text: reader.source.slice(start, reader.peek().start),
    tables: reader.tables.slice(known),
  };
}

function readControl(reader: TokenReader): Body | undefined {
  const until = (end: string) => {
    const body = readStatements(reader);
    reader.expect(end);
    return body;
  };
  if (reader.take('BEGIN TRY'))
    return { kind: 'try', body: until('END TRY BEGIN CATCH'), handler: until('END CATCH') };
  if (reader.take('BEGIN TRANSACTION')) return { kind: 'begin' };
  if (reader.take('COMMIT TRANSACTION')) return { kind: 'commit' };
  if (reader.take('ROLLBACK TRANSACTION')) return { kind: 'rollback' };
  if (reader.take('BEGIN')) return { kind: 'block', body: until('END') };
  if (reader.take('EXEC SP_RENAME')) {
    reader.notOn(['synapse'], 'sp_rename of a table');
    const table = new TokenReader(reader.text(), reader.dialect).table();
    reader.expect(',');
    return { kind: 'rename', table, to: reader.tableRef(table.schema, reader.text()) };
  }
  if (reader.take('EXEC')) return { kind: 'exec', batch: reader.inBrackets(() => reader.text()) };
  if (reader.take('IF')) {
    const [condition, then] = [readCondition(reader).sql, readStatement(reader)];
    return {
      kind: 'if',
      condition,
      then,
      otherwise: reader.takeOne('ELSE', '; ELSE') ? readStatement(reader) : undefined,
    };
  }
  if (reader.take('SET TRANSACTION ISOLATION LEVEL')) {
    const level = reader.takeOne('READ UNCOMMITTED', 'READ COMMITTED') ?? reader.fail();
    if (level !== 'READ UNCOMMITTED') reader.notOn(['synapse'], level);
    return { kind: 'isolation', uncommitted: level === 'READ UNCOMMITTED' };
  }
  if (!reader.take('SET')) return undefined;
  if (reader.sees('XACT_ABORT')) reader.notOn(['fabric'], 'SET XACT_ABORT');
  reader.name();
  reader.next();
  return { kind: 'nothing' };
}

function readData(reader: TokenReader): Body | undefined {
  if (reader.sees('SELECT')) {
    const { sql, items, into } = readSelect(reader);
    if (!into) return { kind: 'select', sql };
    return { kind: 'create table', table: into, columns: columnsOf(reader, items), layout: '', rows: sql };
  }
  if (reader.take('INSERT BULK')) {
    reader.notOn(['synapse', 'fabric'], 'Bulk insert');
    const [table, columns] = [reader.table(), reader.inBrackets(() => reader.list(() => readColumn(reader)))];
    if (reader.take('WITH')) reader.inBrackets(() => reader.list(() => reader.name()));
    return { kind: 'bulk', table, columns };
  }
  if (reader.take('INSERT INTO')) {
    const table = reader.table();
    const columns = reader.sees('(') ? reader.inBrackets(() => reader.list(() => reader.name())) : undefined;
    if (!reader.take('VALUES')) return { kind: 'insert', table, columns, rows: readSelect(reader).sql };
    const rows = reader.list(() => `(${reader.inBrackets(() => reader.list(() => readValue(reader).sql))})`);
    if (rows.length > 1) reader.notOn(['synapse'], 'VALUES with several rows');
    if (rows.length > 1000) throw new SqlError(10738, 'VALUES takes at most 1000 rows.');
    return { kind: 'insert', table, columns, rows: `VALUES ${rows}` };
  }
  if (reader.take('DELETE FROM')) {
    const table = reader.table();
    return { kind: 'rewrite', table, sql: `DELETE FROM ${table.sql}${readWhere(reader)}` };
  }
  if (reader.take('UPDATE')) {
    const table = reader.table();
    reader.expect('SET');
    const updates: string[] = [];
    const changes = reader.list(() => {
      updates.push(reader.name());
      const column = reader.stored(updates.at(-1)!);
      reader.expect('=');
      return `${column} = ${readValue(reader).sql}`;
    });
    const sql = `UPDATE ${table.sql} SET ${changes}${reader.take('FROM') ? readJoin(reader, table) : readWhere(reader)}`;
    return { kind: 'rewrite', table, sql, updates };
  }
  if (!reader.take('COPY INTO')) return undefined;
  reader.notOn(['azure-sql'], 'COPY INTO');
  const table = reader.table();
  reader.expect('FROM');
  const urls = reader.list(() => reader.text());
  reader.expect('WITH');
  return { kind: 'copy', table, urls, options: readCopyOptions(reader) };
}

/** The one form of `UPDATE ... FROM` that Synapse documents: the updated table, joined to another. */
function readJoin(reader: TokenReader, updated: TableRef) {
  if (reader.table().sql !== updated.sql) reader.fail('the updated table expected');
  reader.expect('JOIN');
  const other = reader.table();
  reader.expect('ON');
  return ` FROM ${other.sql} WHERE ${readCondition(reader).sql}`;
}

/** `CREDENTIAL`'s own options come out beside the others. */
function readCopyOptions(reader: TokenReader): Record<string, string> {
  const option = () => {
    const name =
      reader.takeOne('FILE_TYPE', 'CREDENTIAL', 'IDENTITY', 'SECRET', 'AUTO_CREATE_TABLE') ?? reader.fail();
    if (name === 'AUTO_CREATE_TABLE') reader.notOn(['fabric'], name);
    reader.expect('=');
    return name === 'CREDENTIAL' ? readCopyOptions(reader) : { [name]: reader.text() };
  };
  return Object.assign({}, ...reader.inBrackets(() => reader.list(option)));
}

function readDefinition(reader: TokenReader, start: number): Body | undefined {
  if (reader.take('CREATE SCHEMA')) {
    if (reader.source.slice(0, start).trim() !== '')
      throw new SqlError(111, 'CREATE SCHEMA must be first in a batch.');
    return { kind: 'create schema', name: reader.name() };
  }
  if (reader.take('CREATE TABLE')) {
    const table = reader.table();
    if (reader.sees('(')) {
      const columns = reader.inBrackets(() => reader.list(() => readColumn(reader)));
      return { kind: 'create table', table, columns, layout: readTableOptions(reader) };
    }
    reader.notOn(['azure-sql'], 'CREATE TABLE AS SELECT');
    const layout = readTableOptions(reader);
    reader.expect('AS');
    const { sql, items } = readSelect(reader);
    return { kind: 'create table', table, columns: columnsOf(reader, items), layout, rows: sql };
  }
  if (reader.take('CREATE INDEX')) {
    reader.notOn(['fabric'], 'CREATE INDEX');
    const name = reader.name();
    reader.expect('ON');
    return {
      kind: 'create index',
      name,
      table: reader.table(),
      columns: reader.inBrackets(() => reader.list(() => reader.name())),
    };
  }
  if (reader.take('DROP INDEX')) {
    const name = reader.name();
    reader.expect('ON');
    return { kind: 'drop index', name, table: reader.table() };
  }
  if (reader.take('ALTER TABLE')) {
    const table = reader.table();
    if (reader.take('ALTER COLUMN')) return { kind: 'alter column', table, column: readColumn(reader) };
    reader.expect('ADD');
    return { kind: 'add column', table, column: readColumn(reader) };
  }
  if (reader.take('DROP TABLE')) {
    const ifExists = reader.take('IF EXISTS');
    if (ifExists) reader.notOn(['synapse'], 'DROP TABLE IF EXISTS');
    return { kind: 'drop table', table: reader.table(), ifExists };
  }
  if (reader.take('TRUNCATE TABLE')) return { kind: 'truncate', table: reader.table() };
  if (!reader.take('RENAME OBJECT')) return undefined;
  reader.notOn(['fabric', 'azure-sql'], 'RENAME OBJECT');
  const table = reader.table();
  reader.expect('TO');
  return { kind: 'rename', table, to: reader.tableRef(table.schema, reader.name()) };
}
