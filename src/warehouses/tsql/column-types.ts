import type { TableSpec } from '../../ledger/session';
import type { ColumnLimits, ColumnType } from '../../pipeline/column-type';
import type { TsqlDialect } from './dialect';

const LONGEST_NVARCHAR = 4000;
const LONGEST_VARCHAR = 8000;
/** A UTF-16 unit is at most three bytes of UTF-8. */
const BYTES_PER_UNIT = 3;
const FABRIC_MAX_BYTES = 16_000_000;

const PLAIN_TYPES = {
  boolean: 'bit',
  int: 'int',
  bigint: 'bigint',
  double: 'float',
  date: 'date',
  timestamp: 'datetime2(6)',
};

/** The type that holds every value of `type`, as staging tables have it. */
export function widestType(dialect: TsqlDialect, type: ColumnType): string {
  if (type.kind === 'decimal') return `decimal(${type.precision},${type.scale})`;
  if (type.kind !== 'string' && type.kind !== 'text') return PLAIN_TYPES[type.kind];
  const length = type.kind === 'string' ? type.length : Infinity;
  if (length > LONGEST_NVARCHAR) return dialect.utf8 ? 'varchar(max)' : 'nvarchar(max)';
  if (!dialect.utf8) return `nvarchar(${length})`;
  return `varchar(${length * BYTES_PER_UNIT > LONGEST_VARCHAR ? 'max' : length * BYTES_PER_UNIT})`;
}

/** The column that lakeload makes in a user's table, and where that holds less than the declared type. */
export function newColumn(
  dialect: TsqlDialect,
  type: ColumnType,
  target: TableSpec,
): { nativeType: string; limits: ColumnLimits } {
  const nativeType = widestType(dialect, type);
  if (!nativeType.endsWith('(max)')) return { nativeType, limits: {} };
  if (dialect.utf8) {
    return type.kind === 'string'
      ? { nativeType: `varchar(${LONGEST_VARCHAR})`, limits: { maxUtf8Bytes: LONGEST_VARCHAR } }
      : { nativeType, limits: unboundedTextLimits(dialect) };
  }
  // A Synapse columnstore, the default, takes no nvarchar(max).
  return dialect.name === 'synapse' && (target.index?.kind ?? 'columnstore') === 'columnstore'
    ? { nativeType: `nvarchar(${LONGEST_NVARCHAR})`, limits: { maxLength: LONGEST_NVARCHAR } }
    : { nativeType, limits: {} };
}

export function unboundedTextLimits(dialect: TsqlDialect): ColumnLimits {
  return dialect.name === 'fabric' ? { maxUtf8Bytes: FABRIC_MAX_BYTES } : {};
}
