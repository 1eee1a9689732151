import type { RetryAdvice } from '../../engines/engine';
import type { Repair } from '../../ledger/repair';
import type { EngineChoice } from '../../pipeline/pipeline';
import type { RunStatus, Trigger } from '../../runs/run-record';
import type { Problem } from '../../support/errors';
import type { Patience, Stop } from './flow';

/** How often a run's plan may go stale, when the lake or the table keeps changing under it. */
export const ROUNDS = 3;

export interface LoadInput {
  runId: string;
  pipeline: string;
  trigger: Trigger;
  patience: Patience;
  /** Lake files or folders, or a JSON array of them in staging. Default: the whole source. */
  paths?: string[] | { staged: string };
  fullRefresh?: boolean;
  /** Take back what `paths` have brought and, in a reload, load them as they are now. */
  action?: Repair['action'];
  /** Overrides `checks.max_shrink`, and lets a repair lose rows that the lake cannot give back. */
  allowLoss?: boolean;
  engine?: EngineChoice;
  /** Run the pipeline's `after` even if no commit has left it pending. */
  after?: boolean;
}

export interface LoadResult {
  runId: string;
  status: RunStatus;
  /** Set if the run as a whole ended early, so that some files were not dealt with. */
  stopped?: Stop['kind'];
}

/** The custom status of a `load`. `waitingFor` is the fault that the step will be tried again for. */
export interface LoadStatus {
  step: string;
  batch?: number;
  batches?: number;
  engineRunUrl?: string;
  waitingFor?: string;
}

/** Activities hand each other paths in staging, never lists of files. */
export interface OfPlan {
  runId: string;
  plan: string;
}

export interface Planned {
  plan: string;
  batches: number;
  /**
   * - `each`: commit every batch.
   * - `together`: one commit for all, in a rebuild or an unload.
   * - `first-good`: the sources come newest first, and one commit takes the first that is good.
   */
  commit: 'each' | 'together' | 'first-good';
  /**
   * How many further tries the run may spend on finding the source of a fault. Histories from before the search
   * lack it, and so replay without one.
   */
  searchTries?: number;
  /** The pipeline has SQL to run after the load. Histories from before `after` lack it. */
  after?: true;
  /** A repair rebuilds the table, as a full refresh does. */
  rebuilds?: true;
}

/** A batch, or some of it. */
export interface Part {
  batch: number;
  /** The places of its sources in the batch; `to` is exclusive. Default: all. */
  sources?: { from: number; to: number };
  /** For one file of landed events. */
  events?: EventChoice;
}

export interface EventChoice {
  /** The lines to read, from 1; both are inclusive. Default: all. */
  lines?: { first: number; last: number };
  /** Lines that are rejected unread. */
  rejected: { line: number; reason: string }[];
}

/** What the search for a fault needs to know of a part that has failed. */
export interface PartFacts {
  sources: number;
  /** Names it, for messages. */
  label: string;
  /** Single sources from all over the plan, to show whether any gets through. None if the part is all there is. */
  controls: Part[];
  /** An earlier run failed each of its sources, under the same pipeline. */
  failedBefore: boolean;
  /** Set if it is one file of landed events. */
  eventLines?: number;
}

export interface TransformInput extends OfPlan {
  reading: string;
  /** From 1. Each has its own idempotency token. */
  attempt: number;
}

export type TransformProgress =
  | { state: 'running'; handle: string; url?: string; seenAt: number }
  | { state: 'done'; output: string }
  | { state: 'failed'; error: Problem; retry: RetryAdvice };

export interface Staged {
  staged: string;
  /** Sources that can load. */
  good: number;
  /** Sources that were replaced or removed after the listing. */
  changed: number;
  /** The rows of the sources that can load. */
  rows?: number;
}

export interface Committed {
  /** What is left must be planned again. */
  stale: boolean;
  /** The table refused a source, so the next plan has fewer to try. */
  narrowed?: boolean;
}

/** With neither, the SQL has run, waits for a table, or was not pending. */
export interface AfterProgress {
  /** The run whose SQL must end first. */
  heldBy?: string;
  error?: Problem;
}

/** The activities of `load`: what each takes, and what it gives. */
export interface LoadSteps {
  planLoad: [LoadInput & { round: number }, Planned];
  /** A `trial` goes through the steps that follow, but records nothing, and its commit is rolled back. */
  readBatch: [OfPlan & Part & { trial?: boolean }, { reading: string; transform: boolean }];
  startTransform: [TransformInput, TransformProgress];
  pollTransform: [TransformInput & { handle: string; seenAt: number }, TransformProgress];
  cancelTransform: [TransformInput & { handle: string }, null];
  stageBatch: [OfPlan & { reading: string; output?: string }, Staged];
  commitBatches: [OfPlan & { staged: string[] }, Committed];
  describePart: [OfPlan & Part, PartFacts];
  /** Fails a part's one source, and gives the path of a staged batch that says so. */
  failSource: [OfPlan & Part & { error: Problem }, { staged: string }];
  runAfter: [Pick<LoadInput, 'runId' | 'pipeline' | 'trigger' | 'after'>, AfterProgress];
  reportRun: [
    Pick<LoadInput, 'runId' | 'pipeline' | 'trigger' | 'action' | 'paths'> & { stop?: Stop },
    RunStatus,
  ];
}

export type InputOf<Name extends keyof LoadSteps> = LoadSteps[Name][0];
export type ValueOf<Name extends keyof LoadSteps> = LoadSteps[Name][1];
