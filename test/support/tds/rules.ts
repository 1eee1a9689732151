import type { DialectName } from '../../../src/warehouses/tsql/dialect';

export type { DialectName };

/** What each engine is documented to be. Written apart from the product's dialects, which it is there to check. */
export const RULES = {
  synapse: { edition: 6, collation: 'SQL_Latin1_General_CP1_CI_AS', copyIdentity: 'Managed Identity' },
  fabric: { edition: 11, collation: 'Latin1_General_100_BIN2_UTF8', copyIdentity: 'Workspace Identity' },
  'azure-sql': { edition: 5, collation: 'SQL_Latin1_General_CP1_CI_AS', copyIdentity: undefined },
};

/** DuckDB ignores the case of names, and Fabric does not, so there a capital is stored with a mark. */
export function storedName(dialect: DialectName, name: string) {
  return dialect === 'fabric' ? name.replace(/[A-Z^]/g, '^$&') : name;
}

export function shownName(dialect: DialectName, stored: string) {
  return dialect === 'fabric' ? stored.replace(/\^(.)/g, '$1') : stored;
}

/** Equal for two names that the server takes for one. */
export function nameKey(dialect: DialectName, name: string) {
  return storedName(dialect, name).toLowerCase();
}

/** Ways in which a server can differ from what lakeload assumes. A test turns them on. */
export interface Quirks {
  /** As on Babelfish. */
  nulIsNull?: boolean;
  /** A binary collation, too, ignores case. */
  foldsCase?: boolean;
  /** What COPY INTO makes of a value, in DuckDB's SQL. */
  copies?: (value: string, type: string) => string;
  /** Only a column's values are compared so, and no literals. */
  foldsColumns?: boolean;
  /** An UPDATE of a lock row neither waits nor conflicts. */
  ignoresLocks?: boolean;
  /** A ROLLBACK commits. */
  keepsRolledBack?: boolean;
  /** Fabric has no token for the caller, as for a service principal that has not called its API. */
  lacksFabricToken?: boolean;
  /** The memory of the session's resource class. */
  memoryMb?: number;
}
