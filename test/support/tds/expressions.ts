import { quoteText } from '../../../src/support/duckdb';
import { duckDbType, isTextType, readType, type SqlType, TYPE_NAMES } from './column-type';
import { readSelect } from './select';
import { nameKey, RULES } from './rules';
import { SqlError } from './sql-error';
import { TokenReader } from './token-reader';

/** An expression in DuckDB's SQL. */
export interface Expression {
  sql: string;
  /** Set by COLLATE. */
  collation?: string;
  /** Set by CAST. */
  type?: SqlType;
  /** Set for a column. */
  name?: string;
}

/**
 * T-SQL's text rules, which DuckDB lacks: every collation pads with spaces, the default one ignores case, and
 * `nvarchar` sorts by UTF-16 unit. The second argument of a collation is the other side of the comparison.
 */
export const MACROS = `
CREATE MACRO as_utf16(a) AS regexp_replace(a, '([\\x{10000}-\\x{10FFFF}])', chr(55295) || '\\1', 'g');
CREATE MACRO by_utf8(a VARCHAR, b VARCHAR) AS rtrim(a, ' ') || ' ', (a, b) AS a;
CREATE MACRO by_utf16(a VARCHAR, b VARCHAR) AS rtrim(as_utf16(a), ' ') || ' ', (a, b) AS a;
CREATE MACRO by_any_case(a VARCHAR, b VARCHAR) AS rtrim(lower(a), ' ') || ' ', (a, b) AS a;
CREATE MACRO plus(a VARCHAR, b VARCHAR) AS a || b, (a, b) AS a + b;`;

/** Stands for a value of the session, which is filled in when the statement runs. */
export const slot = (name: 'transactions' | 'errorNumber' | 'errorMessage') => `\0${name}\0`;

function collated(reader: TokenReader, value: Expression, other = value) {
  const collation = value.collation ?? other.collation ?? RULES[reader.dialect].collation;
  if (other.collation && other.collation !== collation)
    throw new SqlError(468, 'Cannot resolve the collation conflict.');
  if (/^\d+$/.test(value.sql) || /^\d+$/.test(other.sql)) return value.sql;
  const macro = !collation.includes('_BIN2')
    ? 'by_any_case'
    : collation.endsWith('_UTF8')
      ? 'by_utf8'
      : 'by_utf16';
  return `${macro}(${value.sql}, ${other.sql})`;
}

export function readOrder(reader: TokenReader) {
  const term = () =>
    `${collated(reader, readValue(reader))} ${reader.takeOne('DESC', 'ASC') === 'DESC' ? 'DESC NULLS LAST' : 'NULLS FIRST'}`;
  return reader.take('ORDER BY') ? ` ORDER BY ${reader.list(term).join(', ')}` : '';
}

export function readCondition(reader: TokenReader): Expression {
  let left = readTest(reader);
  // AND binds tighter than OR in DuckDB too, so the order of the words is all that must be kept.
  for (let word; (word = reader.takeOne('AND', 'OR'));)
    left = { sql: `${left.sql} ${word} ${readTest(reader).sql}` };
  return left;
}

function readTest(reader: TokenReader): Expression {
  if (reader.take('NOT')) return { sql: `(NOT ${readTest(reader).sql})` };
  if (reader.take('EXISTS')) return { sql: `EXISTS (${reader.inBrackets(() => readSelect(reader).sql)})` };
  const left = readValue(reader);
  const operator = reader.takeOne('=', '<>', '!=', '<=', '>=', '<', '>');
  if (operator) {
    const right = readValue(reader);
    return { sql: `(${collated(reader, left, right)} ${operator} ${collated(reader, right, left)})` };
  }
  const word = reader.takeOne('IS NULL', 'IS NOT NULL', 'IN', 'NOT IN', 'LIKE');
  if (word === undefined) return left;
  if (word.startsWith('IS')) return { sql: `(${left.sql} ${word})` };
  if (word === 'LIKE')
    return { sql: `(${left.sql} ${reader.dialect === 'fabric' ? '' : 'I'}LIKE ${readValue(reader).sql})` };
  const items = () => (reader.sees('SELECT') ? [readSelect(reader)] : reader.list(() => readValue(reader)));
  return { sql: `(${left.sql} ${word} (${reader.inBrackets(items).map(({ sql }) => sql)}))` };
}

export function readValue(reader: TokenReader): Expression {
  let left = readProduct(reader);
  for (let sign; (sign = reader.takeOne('+', '-'));) {
    const right = readProduct(reader);
    const sql = sign === '+' ? `plus(${left.sql}, ${right.sql})` : `(${left.sql} - ${right.sql})`;
    left = { sql, collation: left.collation ?? right.collation };
  }
  return left;
}

function readProduct(reader: TokenReader) {
  let left = readPrimary(reader);
  if (reader.take('COLLATE')) left = { sql: left.sql, collation: readCollation(reader) };
  for (let sign; (sign = reader.takeOne('*', '%'));)
    left = { sql: `(${left.sql} ${sign} ${readPrimary(reader).sql})` };
  return left;
}

export function readCollation(reader: TokenReader) {
  const name = reader.name();
  if (name.endsWith('_UTF8')) reader.notOn(['synapse'], 'A UTF-8 collation');
  return name;
}

function readPrimary(reader: TokenReader): Expression {
  const { kind, value, national } = reader.peek();
  if (kind === 'number') return { sql: reader.next().value };
  if (kind === 'text') {
    const text = reader.text();
    return {
      sql: quoteText(national || reader.dialect === 'fabric' ? text : text.replace(/[^\0-\xff]/g, '?')),
    };
  }
  if (reader.take('-')) return { sql: `(-${readPrimary(reader).sql})` };
  if (reader.take('NULL')) return { sql: 'NULL' };
  if (reader.take('CASE')) return readCase(reader);
  if (reader.take('@@TRANCOUNT')) return { sql: slot('transactions') };
  if (reader.sees('(')) {
    const inner = reader.inBrackets((): Expression =>
      reader.sees('SELECT') ? readSelect(reader) : readCondition(reader),
    );
    return { sql: `(${inner.sql})`, collation: inner.collation };
  }
  if (kind === 'word' && reader.peek(1).value === '(') {
    reader.next();
    const call = reader.inBrackets(() => readCall(reader, value.toUpperCase()));
    return reader.take('OVER')
      ? { sql: `${call.sql} OVER (${reader.inBrackets(() => readWindow(reader))})` }
      : call;
  }
  const parts = [reader.name()];
  while (reader.take('.')) parts.push(reader.name());
  const name = parts.pop()!;
  const owner =
    parts.length === 2
      ? [reader.tableRef(parts[0]!, parts[1]!).sql]
      : parts.map((part) => reader.stored(part));
  return { sql: [...owner, reader.stored(name)].join('.'), name };
}

function readCase(reader: TokenReader): Expression {
  let sql = 'CASE';
  while (reader.take('WHEN')) {
    sql += ` WHEN ${readCondition(reader).sql}`;
    reader.expect('THEN');
    sql += ` THEN ${readValue(reader).sql}`;
  }
  if (reader.take('ELSE')) sql += ` ELSE ${readValue(reader).sql}`;
  reader.expect('END');
  return { sql: `${sql} END` };
}

function readWindow(reader: TokenReader) {
  const terms = reader.take('PARTITION BY') ? reader.list(() => collated(reader, readValue(reader))) : [];
  return (terms.length > 0 ? `PARTITION BY ${terms.join(', ')}` : '') + readOrder(reader);
}

function readCall(reader: TokenReader, name: string): Expression {
  const values = () => reader.list(() => readValue(reader).sql).join(', ');
  switch (name) {
    case 'CAST': {
      const { sql, collation } = readValue(reader);
      reader.expect('AS');
      const type = readType(reader);
      const cast = `CAST(${sql} AS ${duckDbType(type)})`;
      return {
        sql: isTextType(type) && type.size! > 0 ? `left(${cast}, ${type.size})` : cast,
        type,
        collation,
      };
    }
    case 'COUNT':
    case 'COUNT_BIG': {
      const counted = reader.take('*') ? '*' : `${reader.take('DISTINCT') ? 'DISTINCT ' : ''}${values()}`;
      return { sql: `CAST(count(${counted}) AS ${name === 'COUNT' ? 'INTEGER' : 'BIGINT'})` };
    }
    case 'MAX':
    case 'MIN':
    case 'SUM':
    case 'COALESCE':
    case 'LEAD':
    case 'LEFT':
    case 'LOWER':
    case 'UPPER':
      return { sql: `${name}(${values()})` };
    case 'LEN':
      return { sql: `length(rtrim(${values()}, ' '))` };
    case 'CHAR':
    case 'NCHAR':
      return { sql: `chr(${values()})` };
    case 'ROW_NUMBER':
    case 'RANK':
    case 'DENSE_RANK':
      return { sql: `${name}()` };
    case 'ERROR_NUMBER':
      return { sql: slot('errorNumber') };
    case 'ERROR_SEVERITY':
      return { sql: '16' };
    case 'ERROR_MESSAGE':
      return { sql: slot('errorMessage') };
    case 'SERVERPROPERTY':
      return reader.text() === 'EngineEdition'
        ? { sql: String(RULES[reader.dialect].edition) }
        : reader.fail();
    case 'TYPE_NAME':
      return { sql: `([${TYPE_NAMES.map(quoteText)}])[${values()} + 1]` };
    case 'SCHEMA_ID':
      return {
        sql: `(SELECT schema_id FROM sys.schemas WHERE key = ${quoteText(nameKey(reader.dialect, reader.text()))})`,
      };
    case 'OBJECT_ID': {
      const table = new TokenReader(reader.text(), reader.dialect).table();
      if (reader.take(',')) reader.text();
      return { sql: `(SELECT object_id FROM sys.objects WHERE key = ${quoteText(table.sql)})` };
    }
    default:
      throw new SqlError(195, `'${name}' is not a function that the test server knows.`);
  }
}
