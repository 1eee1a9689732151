import { type Expression, readCondition, readOrder, readValue } from './expressions';
import type { TableRef, TokenReader } from './token-reader';

/** The name of a result column that has none. */
export const UNNAMED = '(no column name)';

export interface Select {
  sql: string;
  items: Expression[];
  into?: TableRef;
}

export function readSelect(reader: TokenReader): Select {
  const first = readCore(reader);
  const cores = [first];
  while (reader.take('UNION ALL')) cores.push(readCore(reader));
  // DuckDB plans hundreds of unions slowly, and rows of constants are the same as VALUES.
  const rest = cores.slice(1);
  const unions =
    rest.length > 1 && rest.every(({ constant }) => constant)
      ? [`VALUES ${rest.map(({ items }) => `(${items.map(({ sql }) => sql)})`)}`]
      : rest.map(({ sql }) => sql);
  return { ...first, sql: [first.sql, ...unions].join(' UNION ALL ') + readOrder(reader) + first.limit };
}

function readCore(reader: TokenReader) {
  reader.expect('SELECT');
  const distinct = reader.take('DISTINCT') ? 'DISTINCT ' : '';
  const limit = reader.take('TOP')
    ? ` LIMIT ${reader.sees('(') ? reader.inBrackets(() => reader.next().value) : reader.next().value}`
    : '';
  const items = reader.list(() => readItem(reader));
  const into = reader.take('INTO') ? reader.table() : undefined;
  let clauses = '';
  if (reader.take('FROM')) {
    clauses += ` FROM ${readSource(reader)}`;
    for (let join; (join = reader.takeOne('JOIN', 'INNER JOIN', 'LEFT JOIN', 'CROSS JOIN'));) {
      clauses += ` ${join} ${readSource(reader)}`;
      if (join === 'CROSS JOIN') continue;
      reader.expect('ON');
      clauses += ` ON ${readCondition(reader).sql}`;
    }
  }
  clauses += readWhere(reader);
  if (reader.take('GROUP BY')) clauses += ` GROUP BY ${reader.list(() => readValue(reader).sql)}`;
  if (reader.take('HAVING')) clauses += ` HAVING ${readCondition(reader).sql}`;
  const list = items.map(({ sql, name }) =>
    sql.endsWith('*') ? sql : `${sql} AS ${reader.stored(name ?? UNNAMED)}`,
  );
  return {
    sql: `SELECT ${distinct}${list.join(', ')}${clauses}`,
    items,
    into,
    limit,
    constant: clauses === '',
  };
}

export function readWhere(reader: TokenReader) {
  return reader.take('WHERE') ? ` WHERE ${readCondition(reader).sql}` : '';
}

function readItem(reader: TokenReader): Expression {
  if (reader.take('*')) return { sql: '*' };
  if (reader.peek(1).value === '.' && reader.peek(2).value === '*') {
    const owner = reader.stored(reader.name());
    reader.expect('. *');
    return { sql: `${owner}.*` };
  }
  const value = readValue(reader);
  return reader.take('AS') || reader.seesName() ? { ...value, name: reader.name() } : value;
}

function readSource(reader: TokenReader) {
  const derived = reader.sees('(');
  const source = derived ? `(${reader.inBrackets(() => readSelect(reader).sql)})` : reader.table().sql;
  return reader.take('AS') || reader.seesName() || derived
    ? `${source} AS ${reader.stored(reader.name())}`
    : source;
}
