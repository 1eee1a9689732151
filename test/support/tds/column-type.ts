import { SqlError } from './sql-error';
import type { TokenReader } from './token-reader';

export interface SqlType {
  name: string;
  /** A length (-1 for `max`), a precision, or the digits of a time. */
  size?: number;
  scale?: number;
}

const DUCKDB_TYPES: Record<string, string> = {
  bit: 'BOOLEAN',
  tinyint: 'UTINYINT',
  smallint: 'SMALLINT',
  int: 'INTEGER',
  bigint: 'BIGINT',
  float: 'DOUBLE',
  decimal: 'DECIMAL',
  numeric: 'DECIMAL',
  date: 'DATE',
  datetime: 'TIMESTAMP',
  datetime2: 'TIMESTAMP',
  char: 'VARCHAR',
  varchar: 'VARCHAR',
  nvarchar: 'VARCHAR',
  sql_variant: 'UHUGEINT',
};
export const TYPE_NAMES = Object.keys(DUCKDB_TYPES);

export function readType(reader: TokenReader): SqlType {
  const name = reader.name().toLowerCase().replace('integer', 'int');
  if (!DUCKDB_TYPES[name]) throw new SqlError(2715, `Cannot find data type ${name}.`);
  const number = () => (reader.take('MAX') ? -1 : Number(reader.next().value));
  const [size, scale] = reader.sees('(') ? reader.inBrackets(() => reader.list(number)) : [];
  if (size! > (name === 'nvarchar' ? 4000 : 8000)) throw new SqlError(2717, `The size ${size} is too large.`);
  if (DUCKDB_TYPES[name] === 'DECIMAL') return { name, size: size ?? 18, scale: scale ?? 0 };
  return { name, size: size ?? (name === 'datetime2' ? 7 : name.endsWith('char') ? 1 : undefined) };
}

export function duckDbType({ name, size, scale }: SqlType) {
  return scale === undefined ? DUCKDB_TYPES[name]! : `DECIMAL(${size},${scale})`;
}

export function isTextType({ name }: SqlType) {
  return name.endsWith('char');
}

/** What a column of this type makes of a value: like the real thing, it rounds, garbles or refuses. */
export function storeAs(type: SqlType, collation: string | null, value: string) {
  const cast = `CAST(${value} AS ${duckDbType(type)})`;
  if (type.name === 'datetime' || (type.name === 'datetime2' && type.size! < 6)) {
    const step = 10 ** (6 - (type.size ?? 2));
    return `make_timestamp((epoch_us(${cast}) + ${step / 2}) // ${step} * ${step})`;
  }
  if (!isTextType(type)) return cast;
  const utf8 = type.name !== 'nvarchar' && collation?.endsWith('_UTF8');
  const text =
    type.name === 'nvarchar' || utf8 ? cast : `regexp_replace(${cast}, '[^\\x00-\\xff€]', '?', 'g')`;
  if (type.size === -1) return text;
  const length = utf8 ? `strlen(${text})` : `length(as_utf16(${text}))`;
  return `CASE WHEN ${length} > ${type.size} THEN error('tsql 8152: String or binary data would be truncated.') ELSE ${text} END`;
}
