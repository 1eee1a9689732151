import { readType, type SqlType } from './column-type';
import { type Expression, readCollation, readValue } from './expressions';
import { SqlError } from './sql-error';
import type { TokenReader } from './token-reader';

export interface ColumnDefinition {
  name: string;
  type: SqlType;
  collation?: string;
  notNull?: boolean;
  identity?: boolean;
  primaryKey?: boolean;
  unenforcedKey?: boolean;
  /** In DuckDB's SQL. */
  fallback?: string;
}

function checkStorable(reader: TokenReader, type: SqlType) {
  const lacking =
    ['nvarchar', 'datetime', 'tinyint'].includes(type.name) || (type.name === 'datetime2' && type.size! > 6);
  if (lacking && reader.dialect === 'fabric')
    throw new SqlError(24574, `Fabric stores no ${type.name} like this.`);
  return type;
}

export function readColumn(reader: TokenReader) {
  const column: ColumnDefinition = { name: reader.name(), type: checkStorable(reader, readType(reader)) };
  for (;;) {
    if (reader.take('NOT NULL')) column.notNull = true;
    else if (reader.take('COLLATE')) column.collation = readCollation(reader);
    else if (reader.take('DEFAULT')) column.fallback = readValue(reader).sql;
    else if (reader.take('IDENTITY')) column.identity = column.notNull = true;
    else if (reader.take('PRIMARY KEY NONCLUSTERED NOT ENFORCED')) column.unenforcedKey = true;
    else if (reader.take('PRIMARY KEY')) {
      reader.notOn(['synapse', 'fabric'], 'An enforced key');
      column.primaryKey = column.notNull = true;
    } else if (!reader.take('NULL')) return column;
  }
}

/** The columns of a table that is made from a SELECT. */
export function columnsOf(reader: TokenReader, items: Expression[]): ColumnDefinition[] {
  return items.map(({ name, type }) =>
    name && type ? { name, type: checkStorable(reader, type) } : reader.fail('a CAST with a name expected'),
  );
}

/** Synapse's distribution and index, as they were written. */
export function readTableOptions(reader: TokenReader) {
  if (!reader.take('WITH')) return '';
  reader.notOn(['fabric', 'azure-sql'], 'A distribution');
  const names = () => `(${reader.inBrackets(() => reader.list(() => reader.name()))})`;
  const option = () =>
    reader.takeOne(
      'DISTRIBUTION = ROUND_ROBIN',
      'DISTRIBUTION = REPLICATE',
      'HEAP',
      'CLUSTERED COLUMNSTORE INDEX',
    ) ?? (reader.takeOne('DISTRIBUTION = HASH', 'CLUSTERED INDEX') ?? reader.fail()) + names();
  return reader.inBrackets(() => reader.list(option)).join(', ');
}
