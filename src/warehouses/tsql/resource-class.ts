import { ownColumns } from '../../ledger/table-fit';
import type { ColumnType } from '../../pipeline/column-type';
import type { Pipeline } from '../../pipeline/pipeline';
import { quoteText } from './quote';

// Microsoft's estimate of the memory with which Synapse compresses a row group. Below that for 10,000 rows, a load fails.
// https://learn.microsoft.com/azure/synapse-analytics/sql-data-warehouse/sql-data-warehouse-memory-optimizations-for-columnstore-compression
const BASE_MB = 72;
const DICTIONARY_MB = 16;
const LONGEST_SHORT_STRING_BYTES = 32;
const FEWEST_ROWS = 10_000;

/** What the default class has, up to DW1500c. */
const SLOT_MB = 250;
/** Each has twice the slots of the one before. A pool gives no more than it has: four at DW100c. */
const STATIC_CLASSES = [10, 20, 30, 40, 50, 60, 70, 80].map((size) => `staticrc${size}`);
/** These grow with the pool, and outrank the static ones. */
const DYNAMIC_CLASSES = ['mediumrc', 'largerc', 'xlargerc'];

export interface MemoryNeed {
  /** The one with the widest columnstore. */
  pipeline: string;
  megabytes: number;
  /** The smallest that will do. */
  resourceClass: string;
  /** Membership of any of these shows that somebody has seen to it. */
  sufficient: string[];
}

/** Undefined where the default resource class will do. */
export function memoryNeedOf(pipelines: readonly Pipeline[]): MemoryNeed | undefined {
  const [widest] = pipelines
    .filter(({ target }) => (target.index?.kind ?? 'columnstore') === 'columnstore')
    .map((pipeline) => ({ pipeline: pipeline.name, megabytes: compressionMegabytes(pipeline) }))
    .sort((a, b) => b.megabytes - a.megabytes);
  if (!widest || widest.megabytes <= SLOT_MB) return undefined;
  const step = Math.min(Math.ceil(Math.log2(widest.megabytes / SLOT_MB)), STATIC_CLASSES.length - 1);
  return {
    ...widest,
    resourceClass: STATIC_CLASSES[step]!,
    sufficient: [...STATIC_CLASSES.slice(step), ...DYNAMIC_CLASSES],
  };
}

function compressionMegabytes(pipeline: Pipeline): number {
  const megabytesOf = (type: ColumnType): number => {
    const textBytes = type.kind === 'text' ? Infinity : type.kind === 'string' ? 2 * type.length : 0;
    const isLong = textBytes > LONGEST_SHORT_STRING_BYTES;
    const rowBytes = 8 + (textBytes > 0 && !isLong ? LONGEST_SHORT_STRING_BYTES : 0);
    return (FEWEST_ROWS * rowBytes) / 1e6 + (isLong ? DICTIONARY_MB : 0);
  };
  const columns = [...pipeline.columns, ...ownColumns(pipeline)];
  return Math.ceil(columns.reduce((sum, { type }) => sum + megabytesOf(type), BASE_MB));
}

export function joinResourceClass({ resourceClass }: MemoryNeed, user: string): string {
  return `EXEC sp_addrolemember ${quoteText(resourceClass)}, ${quoteText(user)};`;
}
