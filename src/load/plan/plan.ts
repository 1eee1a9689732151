import type { EngineName } from '../../engines/engine';
import type { PlanBasis } from '../../ledger/batch';
import type { LakeSource, SourceVersion } from '../../ledger/entry';
import type { RefreshFacts } from '../../ledger/refresh';
import type { Repair } from '../../ledger/repair';
import type { TableColumn } from '../../ledger/session';
import type { ColumnLimits, TableLimits } from '../../pipeline/column-type';
import type { Pipeline } from '../../pipeline/pipeline';
import type { SourceFile } from '../../reading/reading';
import type { WarehouseTraits } from '../../warehouses/warehouse';

export interface PlannedSource extends LakeSource {
  /** Numbered across the whole plan, so that the rows of all its batches can share a commit. */
  files: SourceFile[];
}

export interface PlannedBatch {
  engine: EngineName;
  /** False where the engine reads the lake itself. */
  checked: boolean;
  /** Whether its sources' hashes are worked out. */
  hashed: boolean;
  sources: PlannedSource[];
}

/** The table as the plan found it. */
export interface TableFacts {
  /** Undefined where it is missing, or will be rebuilt. */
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
  basis: PlanBasis;
  /** Sources that the last commit offers to the ledger even if they were never read, to be recorded as superseded. */
  rivals: SourceVersion[];
  /** The table has refused a source of this run, so good sources older than the first are kept ready too. */
  fallbacks?: boolean;
  /** Its `failed` has only the sources that failed unread. */
  refresh?: RefreshFacts;
  repair?: Repair;
}

export const runFolder = (runId: string): string => `runs/${runId}`;
export const batchFolder = (plan: Plan, batch: number): string => `${plan.folder}/${batch}`;
export const batchPath = (plan: Plan, batch: number): string => `${batchFolder(plan, batch)}/batch.json`;
/** The bulk of a batch, which goes as soon as it is committed. */
export const dataFolder = (plan: Plan, batch: number): string => `${batchFolder(plan, batch)}/data`;
