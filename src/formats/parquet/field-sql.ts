// Fields of the plain form, as SQL on a Parquet file's columns. They spell each value as parquet-values.ts does.
import type * as duckdb from '@duckdb/node-api';
import type { ColumnType } from '../../pipeline/column-type';
import { FIRST_MICRO, LAST_MICRO } from '../../pipeline/time-pattern';
import { PLAIN_ESCAPES } from '../../reading/plain-form';
import { quoteText } from '../../support/duckdb';

export interface FieldSql {
  text: string;
  /** Holds for a value that `text` would spell in another way. */
  unusual?: string;
  /** Holds for a value whose text must be `escaped`. */
  needsEscape?: string;
}

export function isWholeNumber(type: duckdb.DuckDBType): boolean {
  return /^U?(?:TINYINT|SMALLINT|INTEGER|BIGINT)$/.test(String(type));
}

export function escaped(text: string): string {
  return PLAIN_ESCAPES.reduceRight(
    (sql, [code, char]) => `replace(${sql}, ${quoteText(char)}, ${quoteText(code)})`,
    text,
  );
}

/** No two numbers of 15 digits are the same double, so DuckDB's are then the shortest too. */
const SURE_CHARS = 16;

/** The two differ in their exponents and at times in a last digit, neither of which a column of doubles keeps. */
function doubleSql(column: string, into?: ColumnType): FieldSql {
  const digits = `${column}::VARCHAR`;
  const size = `abs(${column})`;
  const inDoubt = ` OR (${size} < 1e-4 AND ${size} > 0) OR strlen(${size}::VARCHAR) > ${SURE_CHARS}`;
  return {
    text: `CASE WHEN isnan(${column}) THEN 'NaN' WHEN ${column} = trunc(${column}) THEN replace(${digits}, '.0', '') ELSE ${digits} END`,
    unusual: `NOT isnan(${column}) AND (${size} >= 1e15${into?.kind === 'double' ? '' : inDoubt})`,
  };
}

export function withinYears(time: string): string {
  return `isfinite(${time}) AND epoch_us(${time}) BETWEEN ${FIRST_MICRO} AND ${LAST_MICRO}`;
}

function timeSql(column: string, text: string): FieldSql {
  return { text, unusual: `NOT (${withinYears(column)})` };
}

/**
 * Undefined for a type whose values are converted one by one, such as FLOAT, for which DuckDB does not always find
 * the fewest digits. `into` is the type of the pipeline's column.
 */
export function fieldSql(
  column: string,
  type: duckdb.DuckDBType,
  into: ColumnType | undefined,
  api: typeof duckdb,
): FieldSql | undefined {
  const Id = api.DuckDBTypeId;
  const text = `${column}::VARCHAR`;
  const iso = (timestamp: string): string => `replace(${timestamp}::VARCHAR, ' ', 'T')`;
  switch (type.typeId) {
    case Id.VARCHAR:
      return {
        text,
        needsEscape: PLAIN_ESCAPES.map(([, char]) => `contains(${text}, ${quoteText(char)})`).join(' OR '),
      };
    case Id.DECIMAL:
      // DuckDB leaves out the zero before the point.
      return { text: type.width === type.scale ? `replace(${text}, '.', '0.')` : text };
    case Id.DOUBLE:
      return doubleSql(column, into);
    case Id.DATE:
      return timeSql(column, text);
    case Id.TIMESTAMP:
    case Id.TIMESTAMP_NS:
      return timeSql(column, iso(column));
    case Id.TIMESTAMP_TZ:
      return timeSql(column, `${iso(`make_timestamp(epoch_us(${column}))`)} || 'Z'`);
    default:
      return isWholeNumber(type) || type.typeId === Id.BOOLEAN ? { text } : undefined;
  }
}
