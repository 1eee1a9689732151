import type { Candidate } from '../ledger/batch';
import { rulesOf } from '../ledger/modes';
import { type SourceOutcome, outcomeOf } from '../ledger/outcome';
import type { StagedRows } from '../ledger/session';
import type { BatchReading } from '../reading/reading';
import type { Store } from '../storage/store';
import type { Problem } from '../support/errors';
import { sha256 } from '../support/ids';
import { loadDocument } from './documents';
import type { Part } from './flow/load-steps';
import { type Plan, type PlannedBatch, batchPath } from './plan/plan';

// What the steps of a run leave for each other. A run that was under way during an upgrade has left format 1,
// which each loader below converts.

/** What `readBatch` leaves. Its sources have their hashes. */
export interface ReadDocument extends PlannedBatch {
  batch: number;
  /** Set where it has only some of the batch's sources. */
  part?: Part['sources'];
  trial?: boolean;
  /** Undefined where the engine reads the lake itself. */
  reading?: BatchReading;
  /** One for each source. Only those that are `ready` are transformed. */
  outcomes: SourceOutcome[];
}

/** What `validateBatch` leaves. */
export interface StagedDocument {
  batch: number;
  trial?: boolean;
  rows: StagedRows;
  candidates: Candidate[];
  /** The paths that are not offered to the ledger. */
  failed: string[];
  empty: string[];
}

type Stamped<Content> = Content & { formatVersion: number };

export async function loadPlan(staging: Store, path: string): Promise<Plan> {
  const plan = await loadDocument<Stamped<Plan> & { refresh?: { refused: string[] } }>(staging, path);
  if (plan.formatVersion > 1) return plan;
  return {
    ...plan,
    basis: {
      planId: `0-${sha256(path).slice(0, 16)}`,
      rebuildId: '',
      hadTable: plan.table.columns !== undefined,
    },
    refresh: plan.refresh && { ...plan.refresh, failed: plan.refresh.refused, unmatched: [] },
  };
}

export async function loadPart(staging: Store, plan: Plan, { batch, sources }: Part): Promise<PlannedBatch> {
  const stored = await loadDocument<Stamped<PlannedBatch>>(staging, batchPath(plan, batch));
  const hashed =
    stored.formatVersion > 1 ? stored.hashed : stored.checked || rulesOf(plan.pipeline.target).loadsBytesOnce;
  return { ...stored, hashed, sources: stored.sources.slice(sources?.from, sources?.to) };
}

export async function loadReading(staging: Store, path: string): Promise<ReadDocument> {
  type Fate = {
    next: 'transform' | 'repeated' | 'changed' | 'empty' | 'failed';
    hash?: string;
    error?: Problem;
  };
  const stored = await loadDocument<Stamped<ReadDocument> & { fates: Fate[] }>(staging, path);
  if (stored.formatVersion > 1) return stored;
  const { sources, fates } = stored;
  return {
    ...stored,
    sources: sources.map((source, at) => ({ ...source, hash: fates[at]!.hash })),
    outcomes: fates.map(({ next, error = null }, at) =>
      outcomeOf(sources[at]!.path, next === 'transform' ? 'ready' : next, { error }),
    ),
  };
}

export async function loadStaged(staging: Store, path: string): Promise<StagedDocument> {
  type Old = { candidates: { result: SourceOutcome }[] };
  const stored = await loadDocument<Stamped<StagedDocument> & Old>(staging, path);
  if (stored.formatVersion > 1) return stored;
  const candidates = (stored as StagedDocument).candidates.map(({ staged, ...source }, at): Candidate => {
    const outcome = { ...stored.candidates[at]!.result, status: 'ready' as const };
    return { ...source, staged: staged && { ...staged, outcome } };
  });
  return { ...stored, candidates };
}
