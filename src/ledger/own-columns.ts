import type { TypedColumn } from '../pipeline/column-type';

/** A blob's name has at most 1,024 characters. */
const PATH = { kind: 'string', length: 1024 } as const;

/** The ledger path of the row's source: how `replace` finds old rows, and a tie-break in `merge`. */
export const SOURCE: TypedColumn = { name: '_source', type: PATH };
/** When that source arrived, in microseconds since 1970. */
export const ARRIVAL: TypedColumn = { name: '_arrival', type: { kind: 'bigint' } };
export const FILE: TypedColumn = { name: '_file', type: PATH };
export const SOURCE_LINE: TypedColumn = { name: '_line', type: { kind: 'bigint' } };
export const LOADED_AT: TypedColumn = { name: '_loaded_at', type: { kind: 'timestamp' } };

/** What `target.lineage` adds. */
export const LINEAGE = [FILE, SOURCE_LINE, LOADED_AT];
