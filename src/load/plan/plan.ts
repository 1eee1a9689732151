import type { EngineName } from '../../engines/engine';
import type { ColumnLimits, TableLimits } from '../../pipeline/column-type';
import type { Pipeline } from '../../pipeline/pipeline';
import type { SourceFile } from '../../reading/reading';
import type { Arrival } from '../../warehouses/ledger-rules';
import type { TableColumn, WarehouseTraits } from '../../warehouses/warehouse';

export interface PlannedSource extends Arrival {
  size: number;
  /** Numbered across the whole plan, so that the rows of all its batches can share a commit. */
  files: SourceFile[];
  /** In `append`: the bytes that were loaded from this path before. */
  knownHashes?: string[];
}

export interface PlannedBatch {
  engine: EngineName;
  /** False where the engine reads the lake itself. */
  checked: boolean;
  sources: PlannedSource[];
}

/** The table as the plan found it. */
export interface TableFacts {
  /** Undefined where it is missing, or will be made anew. */
  columns?: TableColumn[];
  limits: TableLimits;
  limitsOfAddedColumn: ColumnLimits;
  timestamps: WarehouseTraits['timestamps'];
}

/** What a run means to do. The pipeline is a copy, so an edit in mid-run changes nothing. */
export interface Plan {
  /** The staging folder of all that this plan's steps write. */
  folder: string;
  round: number;
  pipeline: Pipeline;
  table: TableFacts;
  batches: number;
  /** In `overwrite`: every new source, since the one that loads supersedes those never read. */
  rivals: Arrival[];
  refresh?: {
    /** The batches in the ledger before the lake was listed. */
    knownBatches: string[];
    /** Every source in the lake, and those that were refused unread. */
    listed: Arrival[];
    refused: string[];
    /** The files and folders that wait for a marker or a copy. */
    waiting: string[];
  };
}

export const runFolder = (runId: string): string => `runs/${runId}`;
export const batchFolder = (plan: Plan, batch: number): string => `${plan.folder}/${batch}`;
export const batchPath = (plan: Plan, batch: number): string => `${batchFolder(plan, batch)}/batch.json`;
/** The bulk of a batch, which goes as soon as it is committed. */
export const dataFolder = (plan: Plan, batch: number): string => `${batchFolder(plan, batch)}/data`;
