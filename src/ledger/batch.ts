import type { Pipeline } from '../pipeline/pipeline';
import type { CommitProof, SourceVersion } from './entry';
import type { SourceOutcome } from './outcome';
import type { RefreshFacts } from './refresh';
import type { Repair } from './repair';
import type { StagedRows } from './session';

/** A source that is offered to the ledger. */
export interface Candidate extends SourceVersion {
  /** Absent for a source that was not read, because the plan saw that it would not load. */
  staged?: {
    files: { no: number; path: string }[];
    addedColumns: string[];
    /** How many of its staged rows have these `EFFECTS`. */
    deletions?: number;
    placeholders?: number;
    /** Its counts and warnings, were all its rows to load. */
    outcome: SourceOutcome;
  };
}

/** The table as a plan found it. A batch of that plan commits only into the same table. */
export interface PlanBasis {
  /** Unique to the plan, and greater for a later plan. It becomes the table's `rebuildId` if the plan rebuilds or repairs the table. */
  planId: string;
  rebuildId: string;
  revision?: string;
  hadTable: boolean;
}

/** What a run offers to the ledger in one go. */
export interface Batch {
  pipeline: Pipeline;
  runId: string;
  /** The same on every try. */
  batchId: string;
  basis: PlanBasis;
  candidates: Candidate[];
  staged: StagedRows[];
  /** Present in a full refresh. */
  refresh?: RefreshFacts;
  /** Present in an unload or a reload. With `refresh`, it rebuilds the table. */
  repair?: Repair;
  /** Only see whether the warehouse would take it. */
  rehearsal?: boolean;
  /** The version that each of these paths has in the lake now. */
  versionsInLake(paths: string[]): Promise<Map<string, string>>;
}

export interface BatchReport {
  /** Oldest first. A candidate that has none is left for another plan. */
  outcomes: SourceOutcome[];
  /** The plan no longer holds, so what is left must be planned again. */
  stale: boolean;
  /** Of the run as a whole. */
  warnings: string[];
  /** Entries to look for later. If one is missing then, the warehouse was restored or the table rebuilt. */
  proofs: CommitProof[];
}
