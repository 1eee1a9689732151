import { LakeloadError } from '../../support/errors';
import { decimalRange, integerRange } from '../column-limits';
import type { TableColumn } from '../../ledger/session';
import { unboundedTextLimits } from './column-types';
import type { Sql, SqlRow } from './connection';
import type { TsqlDialect } from './dialect';
import { objectId, quoteTable, type SqlTable } from './quote';

export interface ExistingColumn extends TableColumn {
  collation?: string;
  /** The server fills it, so no statement may. */
  generated: boolean;
}

/** A row of `selectColumns`. */
interface CatalogColumn {
  object_type: string;
  type_name: string | null;
  name: string;
  /** In bytes; -1 for `max`. */
  max_length: number;
  precision: number;
  scale: number;
  collation_name: string | null;
  is_nullable: boolean;
  is_identity: boolean;
  is_computed: boolean;
  default_object_id: number;
  /** A temporal table's period. Not every engine has this column. */
  generated_always_type?: number;
}

type Capacity = Pick<TableColumn, 'nativeType' | 'accepts' | 'limits'>;

const EXACT_NUMBERS: Record<string, { min: string; max: string; maxScale: number }> = {
  tinyint: { ...integerRange(8, false), maxScale: 0 },
  smallint: { ...integerRange(16), maxScale: 0 },
  int: { ...integerRange(32), maxScale: 0 },
  bigint: { ...integerRange(64), maxScale: 0 },
  smallmoney: { min: '-214748.3648', max: '214748.3647', maxScale: 4 },
  money: { min: '-922337203685477.5808', max: '922337203685477.5807', maxScale: 4 },
};

const WINDOWS_1252 =
  /^(SQL_Latin1_General_(Pref_)?CP1|Latin1_General|French|Modern_Spanish|Traditional_Spanish|German_PhoneBook|Finnish_Swedish|Danish_Norwegian|Icelandic)_/;

export function selectColumns(table: SqlTable): string {
  return `SELECT o.type AS object_type, TYPE_NAME(c.system_type_id) AS type_name, c.*
FROM sys.objects AS o JOIN sys.columns AS c ON c.object_id = o.object_id
WHERE o.object_id = ${objectId(table)} ORDER BY c.column_id;`;
}

/** The columns by whose hash Synapse spreads the table. It refuses to update them. */
export async function distributionColumns(sql: Sql, table: SqlTable): Promise<string[]> {
  if (sql.dialect.name !== 'synapse') return [];
  const [rows] = await sql.run(`SELECT c.name FROM sys.columns AS c
JOIN sys.pdw_column_distribution_properties AS d ON d.object_id = c.object_id AND d.column_id = c.column_id
WHERE c.object_id = ${objectId(table)} AND d.distribution_ordinal > 0;`);
  return rows!.map(({ name }) => name as string);
}

/** Undefined where there is no such table. */
export function readColumns(
  dialect: TsqlDialect,
  table: SqlTable,
  rows: SqlRow[],
): ExistingColumn[] | undefined {
  const columns = rows as unknown as CatalogColumn[];
  if (columns[0] === undefined) return undefined;
  if (columns[0].object_type.trim() !== 'U') {
    throw new LakeloadError('not_a_table', `${quoteTable(table)} is a view or another object, not a table.`, {
      kind: 'usage',
      remedy: 'Name a table in target.table.',
    });
  }
  return columns.map((column) => {
    const { nativeType, accepts, limits } = capacityOf(dialect, column);
    const generated =
      column.is_identity ||
      column.is_computed ||
      !!column.generated_always_type ||
      nativeType === 'timestamp';
    return {
      name: column.name,
      nativeType: generated ? `${nativeType}, filled by the server` : nativeType,
      accepts: generated ? [] : accepts,
      limits: column.is_nullable ? limits : { ...limits, notNull: true },
      needsValue: !column.is_nullable && !generated && !column.default_object_id,
      generated,
      ...(column.collation_name ? { collation: column.collation_name } : {}),
    };
  });
}

function capacityOf(dialect: TsqlDialect, column: CatalogColumn): Capacity {
  const { precision, scale } = column;
  const name = column.type_name ?? 'unknown';
  const bounds = EXACT_NUMBERS[name];
  if (bounds) return { nativeType: name, accepts: ['int', 'bigint', 'decimal'], limits: bounds };
  switch (name) {
    case 'decimal':
    case 'numeric': {
      const limits = { ...decimalRange(precision, scale), maxScale: scale };
      return { nativeType: `${name}(${precision},${scale})`, accepts: ['int', 'bigint', 'decimal'], limits };
    }
    case 'float':
      return { nativeType: name, accepts: ['double', 'int'], limits: {} };
    case 'bit':
      return { nativeType: name, accepts: ['boolean'], limits: {} };
    case 'date':
      return { nativeType: name, accepts: ['date'], limits: {} };
    case 'datetime2':
    case 'datetimeoffset': {
      const limits = scale < 6 ? { maxScale: scale } : {};
      return { nativeType: `${name}(${scale})`, accepts: ['timestamp', 'date'], limits };
    }
    case 'datetime':
      // It counts in 1/300 s, which holds hundredths exactly but not thousandths.
      return { nativeType: name, accepts: ['timestamp', 'date'], limits: { min: '1753-01-01', maxScale: 2 } };
    case 'smalldatetime':
      return { nativeType: name, accepts: ['date'], limits: { min: '1900-01-01', max: '2079-06-06' } };
    case 'varchar':
    case 'nvarchar':
      return textCapacity(dialect, name, column);
    default:
      // `char` pads, `real` rounds, `uniqueidentifier` changes letter case: none keeps a value as it is.
      return { nativeType: name, accepts: [], limits: {} };
  }
}

function textCapacity(dialect: TsqlDialect, name: 'varchar' | 'nvarchar', column: CatalogColumn): Capacity {
  const collation = column.collation_name ?? '';
  const length = column.max_length < 0 ? undefined : column.max_length / (name === 'nvarchar' ? 2 : 1);
  const utf8 = name === 'varchar' && collation.endsWith('_UTF8');
  const limits =
    length === undefined
      ? unboundedTextLimits(dialect)
      : utf8
        ? { maxUtf8Bytes: length }
        : { maxLength: length };
  if (name === 'varchar' && !utf8) limits.charset = WINDOWS_1252.test(collation) ? 'windows-1252' : 'ascii';
  return { nativeType: `${name}(${length ?? 'max'})`, accepts: ['string', 'text'], limits };
}
