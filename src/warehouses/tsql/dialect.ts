export type DialectName = 'synapse' | 'fabric' | 'azure-sql';

/** All that differs between the engines. The statements themselves are shared. */
export interface TsqlDialect {
  name: DialectName;
  /** For messages. */
  label: string;
  /** Who reads storage for `COPY INTO`. Without one, rows go by bulk insert. */
  copyIdentity?: 'Managed Identity' | 'Workspace Identity';
  /** Synapse documents no support for Parquet's microsecond timestamps. */
  timestamps: 'micros' | 'int96';
  /** Text is UTF-8 `varchar`, measured in bytes, as there is no `nvarchar`. */
  utf8: boolean;
  /** Synapse cannot. On Fabric it would block every reader of `sys.objects` until the commit. */
  createsInTransaction: boolean;
  addsColumnsInTransaction: boolean;
  multiRowValues: boolean;
  /** Tables can have triggers and enforced foreign keys, to which an update differs from a delete and an insert. */
  watchesRows: boolean;
  /** A reader may see rows that are then rolled back. */
  readsUncommitted: boolean;
  /** Opens a batch that reads or changes the ledger. Errors in the driver's own SETs go unnoticed. */
  preamble: string;
  /** Ends `CREATE TABLE` for lakeload's own tables. */
  ownTableOptions: string;
  /** Text in a form whose `=` is exact, whatever its collation. */
  exactText(value: string): string;
  /** Text in a form that sorts by code point. */
  orderedText(value: string): string;
}

// Even a binary collation pads with spaces before it compares. A NUL at the end leaves nothing to pad.
const asUtf16 = (value: string): string => `(${value} + NCHAR(0)) COLLATE Latin1_General_100_BIN2`;
const asUtf8 = (value: string): string => `(${value} + CHAR(0)) COLLATE Latin1_General_100_BIN2_UTF8`;

export const DIALECTS: Record<DialectName, TsqlDialect> = {
  synapse: {
    name: 'synapse',
    label: 'Synapse',
    copyIdentity: 'Managed Identity',
    timestamps: 'int96',
    utf8: false,
    createsInTransaction: false,
    addsColumnsInTransaction: false,
    multiRowValues: false,
    watchesRows: false,
    readsUncommitted: true,
    preamble: '',
    ownTableOptions: ' WITH (DISTRIBUTION = ROUND_ROBIN, HEAP)',
    exactText: asUtf16,
    // With no UTF-8 collation, characters above U+FFFF sort before U+E000 to U+FFFF.
    orderedText: asUtf16,
  },
  fabric: {
    name: 'fabric',
    label: 'Fabric',
    copyIdentity: 'Workspace Identity',
    timestamps: 'micros',
    utf8: true,
    createsInTransaction: false,
    addsColumnsInTransaction: false,
    multiRowValues: true,
    watchesRows: false,
    readsUncommitted: false,
    preamble: '',
    ownTableOptions: '',
    exactText: asUtf8,
    orderedText: asUtf8,
  },
  'azure-sql': {
    name: 'azure-sql',
    label: 'Azure SQL',
    timestamps: 'micros',
    utf8: false,
    createsInTransaction: true,
    addsColumnsInTransaction: true,
    multiRowValues: true,
    watchesRows: true,
    readsUncommitted: false,
    preamble: 'SET TRANSACTION ISOLATION LEVEL READ COMMITTED; SET XACT_ABORT ON; ',
    ownTableOptions: '',
    exactText: asUtf16,
    orderedText: (value) => asUtf8(`CAST(${value} COLLATE Latin1_General_100_BIN2_UTF8 AS varchar(max))`),
  },
};

/** By `SERVERPROPERTY('EngineEdition')`. Any other is SQL Server in one of its forms. */
export function dialectOfEdition(edition: number): TsqlDialect {
  return DIALECTS[edition === 6 ? 'synapse' : edition === 11 ? 'fabric' : 'azure-sql'];
}
