import { markRecorded, unloadableVersions } from '../../intake/state/seen-files';
import type { PlanBasis } from '../../ledger/batch';
import { type LakeSource, sourceVersionOf } from '../../ledger/entry';
import { Ledger } from '../../ledger/ledger';
import { findSameWrite, mayRepeat } from '../../ledger/same-write';
import type { Pipeline } from '../../pipeline/pipeline';
import { putOutcomes } from '../../runs/run-record';
import { randomHex } from '../../support/ids';
import { mapConcurrently } from '../../support/map-concurrently';
import type { ActivityContext } from '../activity';
import { indexCommits } from '../index-commits';
import type { StepContext } from '../run-step';
import { hashSource } from '../sources/hash-source';
import { offerToLedger } from '../offer-to-ledger';

// A source's hash is what tells new metadata, or a restore, from a new delivery. These are the hashes that a plan
// works out itself. The reader gives those of the sources that load.

export interface Planning {
  runId: string;
  pipeline: Pipeline;
  ledger: Ledger;
  basis: PlanBasis;
  context: StepContext;
}

const MB = 1024 * 1024;
const HASHES_AT_ONCE = 8;
/** So much is hashed between two commits. A step that times out goes on from the last. */
const CHUNK = { sources: 2000, bytes: 2048 * MB };
/** What one run spends on sources that it does not load, so that it will know them later. */
const BUDGET = { sources: 2000, bytes: 256 * MB };
/** How many entries of an earlier format one run completes. */
export const MOST_BACKFILLS = 20_000;

export type Hashing = Pick<Planning, 'pipeline' | 'ledger'> & { context: ActivityContext };

/** Sets the hash of each source that can be read. */
export async function hashAll(
  sources: readonly LakeSource[],
  { pipeline, ledger, context }: Hashing,
): Promise<void> {
  const { services, abortSignal } = context;
  await mapConcurrently(sources, HASHES_AT_ONCE, async (source) => {
    const recorded = ledger.historyOf(source.path).map(({ hash }) => hash);
    source.hash ??= await hashSource(source, { lake: services.lake, pipeline, recorded }, { abortSignal });
  });
}

function* inChunks(sources: readonly LakeSource[]): Generator<LakeSource[]> {
  let [chunk, bytes]: [LakeSource[], number] = [[], 0];
  for (const source of sources) {
    bytes += source.size;
    if (chunk.push(source) < CHUNK.sources && bytes < CHUNK.bytes) continue;
    yield chunk;
    [chunk, bytes] = [[], 0];
  }
  if (chunk.length > 0) yield chunk;
}

/** A source that failed has no ledger entry. If it has not been written since, it gets back the time that it had then. */
export async function restoreFirstArrivals(
  sources: readonly LakeSource[],
  planning: Planning,
): Promise<void> {
  const { pipeline, ledger, context } = planning;
  const fresh = sources.filter((source) => !source.reload && !ledger.find(source));
  const failed = await unloadableVersions(
    context.services.state,
    pipeline,
    fresh.map(({ path }) => path),
  );
  const earlier = new Ledger(
    failed.map((version) => ({ ...version, status: 'dropped', rowsLoaded: 0, batchId: '' })),
  );
  await hashAll(
    fresh.filter((source) => mayRepeat(source, earlier)),
    planning,
  );
  for (const source of fresh) {
    const { entry, sameBytes, certain } = findSameWrite(source, earlier) ?? {};
    // A blob of the same size may be the fixed file.
    if (entry && (sameBytes || certain || source.stamp?.modifiedAt !== undefined))
      Object.assign(source, { arrivedAt: entry.arrivedAt, stamp: entry.stamp });
  }
}

/** Hashes the sources that may repeat an entry, and gives them a chunk at a time. */
export async function* hashPossibleRepeats(
  sources: readonly LakeSource[],
  planning: Planning,
): AsyncGenerator<LakeSource[]> {
  for (const chunk of inChunks(sources.filter((source) => mayRepeat(source, planning.ledger)))) {
    await hashAll(chunk, planning);
    yield chunk;
  }
}

/** Hashes sources that this run will not load, from the first on, up to `BUDGET`. The others are known by size and stamp. */
export async function hashWithinBudget(sources: readonly LakeSource[], planning: Planning): Promise<void> {
  let bytes = 0;
  const chosen = sources
    .filter(({ hash, size }) => hash === undefined && bytes + size <= BUDGET.bytes && (bytes += size) > 0)
    .slice(0, BUDGET.sources);
  await hashAll(chosen, planning);
}

/** The recorded sources whose entries have no hash, newest first. */
export function lackingHashes(known: readonly LakeSource[], ledger: Ledger): LakeSource[] {
  return known
    .filter((source) => ledger.find(source)!.hash === undefined)
    .sort((a, b) => b.arrivedAt - a.arrivedAt);
}

/** Tells the ledger the sizes, stamps and hashes that it lacks. No row changes. */
export async function backfillEntries(sources: readonly LakeSource[], planning: Planning): Promise<void> {
  const news = sources.filter((source) => source.hash || planning.ledger.find(source)!.size === undefined);
  for (let at = 0; at < Math.min(news.length, MOST_BACKFILLS); at += CHUNK.sources)
    await offer(news.slice(at, at + CHUNK.sources), planning);
}

/** Records sources that change no row, and gives the paths of those that it did. */
export async function recordRepeats(sources: readonly LakeSource[], planning: Planning): Promise<string[]> {
  if (sources.length === 0) return [];
  const { outcomes, proofs } = await offer(sources, planning);
  const paths = new Set(outcomes.map(({ path }) => path));
  const recorded = sources.filter(({ path }) => paths.has(path));
  await planning.context.record((run) => putOutcomes(run, outcomes));
  await indexCommits(planning.pipeline, planning.runId, planning.context);
  await markRecorded(planning.context.services.state, planning.pipeline, recorded, proofs);
  return [...paths];
}

function offer(
  sources: readonly LakeSource[],
  { runId, pipeline, basis, context }: Planning,
): ReturnType<typeof offerToLedger> {
  const batch = {
    pipeline,
    runId,
    basis,
    batchId: randomHex(32),
    candidates: sources.map(sourceVersionOf),
    staged: [],
  };
  return offerToLedger(context.services, batch, { abortSignal: context.abortSignal });
}
