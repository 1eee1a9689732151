import type { Batch, BatchReport, Candidate } from './batch';
import { type CommitBasis, buildCommit } from './build-commit';
import { type Decision, decide, decideEach, warningsOf } from './decide';
import type { LedgerEntry } from './entry';
import { Ledger, proofOf } from './ledger';
import { contestedPaths } from './ordering';
import { type SourceOutcome, outcomeOf } from './outcome';
import { missesALoad, reviewRefresh } from './refresh';
import { rowsHeldAt, unloadSources, whyRebuild } from './repair';
import type { Commit, CommitCounts, CommitSource, TableState } from './session';
import { shrinkingSnapshots } from './shrink';
import { checkTableFits } from './table-fit';

export interface CommitPlan {
  /** Absent where the ledger calls for no change. */
  commit?: Commit;
  report: (counts: CommitCounts) => BatchReport;
}

/** A full refresh that has not committed yet. One whose reply was lost has, and must not wipe the table again. */
function isRefreshDue({ refresh, basis, batchId }: Batch, { record, entries }: TableState): boolean {
  return (
    !!refresh && record?.rebuildId !== basis.planId && !entries.some((entry) => entry.batchId === batchId)
  );
}

/** The ledger by which to decide a batch. Undefined if the batch's plan was made for another table than this. */
export function ledgerFor(batch: Batch, state: TableState): Ledger | undefined {
  const { basis, refresh, pipeline } = batch;
  const rebuildId = state.record?.rebuildId ?? '';
  if (rebuildId !== basis.rebuildId && rebuildId !== basis.planId) return undefined;
  const ledger = Ledger.of(state);
  if (refresh && isRefreshDue(batch, state)) {
    if (missesALoad(refresh, ledger) || (batch.repair && !state.columns)) return undefined;
    if (batch.repair) checkTableFits(pipeline, state);
    return ledger.emptied();
  }
  // The table was dropped after the plan was made, so the plan lacks the sources that it held.
  if (!state.columns && (basis.hadTable || basis.revision !== state.record?.revision)) return undefined;
  checkTableFits(pipeline, state);
  return ledger;
}

/** Turns a batch into the one change that it means for the table as it is. */
export function planCommit(batch: Batch, basis: CommitBasis): CommitPlan {
  const { pipeline, batchId, repair } = batch;
  const { state, lake } = basis;
  const isOurs = (entry: LedgerEntry): boolean => entry.batchId === batchId || entry.runId === batch.runId;
  const recorded = new Map<Candidate, LedgerEntry>();
  for (const candidate of batch.candidates) {
    const entry = basis.ledger.find(candidate);
    if (entry && (!candidate.reload || isOurs(entry))) recorded.set(candidate, entry);
  }
  const offered = batch.candidates.filter((candidate) => !recorded.has(candidate));
  // The ledger of a refresh holds no rows, but a repair takes back what the table really has.
  const before = repair ? Ledger.of(state) : basis.ledger;
  const unloads = unloadSources(batch, before);
  const withdrawn = (candidates: Candidate[]): string[] => [
    ...candidates.filter(({ reload }) => reload).map(({ path }) => path),
    ...unloads.map(({ entry }) => entry.path),
  ];
  const withoutOffered = basis.ledger.without(withdrawn(offered));
  const failures = shrinkingSnapshots(
    pipeline,
    () => decideEach(pipeline, offered, withoutOffered, lake),
    withoutOffered,
  );
  const failed = new Set(failures.map(({ path }) => path));
  const fresh = offered.filter(({ path }) => !failed.has(path));
  const ledger = failed.size > 0 ? basis.ledger.without(withdrawn(fresh)) : withoutOffered;
  const all = decide(pipeline, fresh, ledger, lake);
  // If a source that the plan did not read now has to load, the plan is stale. Only the repeats are recorded then.
  const stale =
    all.some(({ status, arrival }) => status === 'loaded' && !arrival.source.staged) ||
    isRepairStale(batch, basis, fresh, withdrawn(fresh));
  const decisions = stale ? all.filter(({ status }) => status === 'repeated' && !repair) : all;

  const refreshing = isRefreshDue(batch, state) && !stale;
  const arrivals = decisions.map(({ arrival }) => arrival);
  const facts = batch.refresh && { ...batch.refresh, failed: [...batch.refresh.failed, ...failed] };
  const warnings = refreshing ? reviewRefresh(pipeline, facts!, state, arrivals, repair) : [];
  const heldRows = rowsHeldAt(pipeline, withdrawn(fresh), before);
  const sources = decisions.map((decision): CommitSource => {
    const { path, source } = decision.arrival;
    const withdraws = source.reload && before.historyOf(path).length > 0;
    return {
      ...toSource(batch, decision),
      ...(withdraws && { withdraws: heldRows.get(path) ? 'rows' : 'entries' }),
    };
  });
  const backfills = [...recorded].flatMap(([candidate, entry]) => backfillOf(batch, candidate, entry) ?? []);
  const committed = [...sources, ...backfills, ...(stale ? [] : unloads)];
  const due = refreshing || committed.length > 0;
  const commit = due ? buildCommit(batch, { ...basis, ledger }, decisions, committed, refreshing) : undefined;

  const report = ({ rowsLoaded, rowsDeleted }: CommitCounts): BatchReport => {
    const earlier = [...recorded].map(([candidate, entry]) =>
      isOurs(entry)
        ? outcomeAfter(candidate, entry, [])
        : outcomeOf(entry.path, 'known', { warnings: ['Another run loaded it first.'] }),
    );
    const now = decisions.map((decision, at) => {
      const entry = { ...sources[at]!.entry, rowsLoaded: rowsLoaded[at]!, rowsDeleted: rowsDeleted[at] };
      return outcomeAfter(decision.arrival.source, entry, warningsOf(pipeline, decision, ledger, lake.now));
    });
    const unloaded =
      repair?.action === 'unload' && !stale ? unloadOutcomes(repair.paths, unloads, before, isOurs) : [];
    const last = (unloaded.length > 0 ? unloads : sources).at(-1)?.entry ?? basis.ledger.entries.at(-1);
    const proofs = last ? [proofOf(last, (commit ?? state).record?.rebuildId ?? '')] : [];
    return { outcomes: [...earlier, ...now, ...failures, ...unloaded], stale, warnings, proofs };
  };
  return { commit, report };
}

/** Whether the lake or the ledger has changed so that a repair, as it was planned, would give another table. */
function isRepairStale(
  { pipeline, repair, refresh }: Batch,
  { state, ledger, lake }: CommitBasis,
  candidates: Candidate[],
  paths: string[],
): boolean {
  if (!repair || paths.length === 0) return false;
  const reloaded = candidates.filter(({ reload }) => reload);
  const contested = new Set(contestedPaths(reloaded, ledger));
  if (reloaded.some(({ path, version }) => contested.has(path) && lake.versionAt(path) !== version))
    return true;
  return !refresh && whyRebuild(pipeline, { ...repair, paths }, reloaded, Ledger.of(state)) !== undefined;
}

function unloadOutcomes(
  paths: string[],
  unloads: CommitSource[],
  ledger: Ledger,
  isOurs: (entry: LedgerEntry) => boolean,
): SourceOutcome[] {
  const entries = new Map(unloads.map(({ entry }) => [entry.path, entry]));
  return paths.map((path) => {
    const entry = entries.get(path) ?? ledger.unloadedAt(path);
    return entry && isOurs(entry)
      ? outcomeOf(path, 'unloaded', { rowsDeleted: entry.rowsDeleted ?? 0 })
      : outcomeOf(path, 'known', { warnings: ['It had been unloaded before.'] });
  });
}

function toSource(
  { batchId, runId, pipeline }: Batch,
  { arrival, status }: Decision<Candidate>,
): CommitSource {
  const { path, version, size, stamp, hash, storeTime, fileDate, laterVersions, source } = arrival;
  const staged = status === 'loaded' ? source.staged : undefined;
  // A superseded version is dated before its successors, so that a tie cannot make it the path's latest.
  const before = status === 'superseded' ? laterVersions.map((later) => later.arrivedAt - 1) : [];
  const entry: LedgerEntry = {
    ...{ path, version, size, stamp, hash, storeTime, fileDate, status, batchId, runId },
    arrivedAt: Math.min(arrival.arrivedAt, ...before),
    rowsLoaded: staged?.outcome.rowsLoaded ?? 0,
    rowsRejected: staged?.outcome.rowsRejected,
    deletions: staged?.deletions,
    lineage: (staged && pipeline.target.lineage) || undefined,
    fingerprint: pipeline.fingerprint,
  };
  return { entry, files: staged?.files ?? [], placeholders: staged?.placeholders };
}

/** Adds a missing hash or size to a recorded version, through an entry that changes no row. */
function backfillOf(
  { batchId, runId }: Batch,
  candidate: Candidate,
  entry: LedgerEntry,
): CommitSource | undefined {
  const { size, stamp, hash } = candidate;
  const learnt =
    entry.hash === undefined && (hash !== undefined || (entry.size === undefined && size !== undefined));
  if (!learnt) return undefined;
  const facts = { size, stamp: entry.stamp ?? stamp, hash, batchId, runId };
  return { entry: { ...entry, ...facts, status: 'repeated', rowsLoaded: 0, rowsDeleted: 0 }, files: [] };
}

function outcomeAfter({ path, staged }: Candidate, entry: LedgerEntry, warnings: string[]): SourceOutcome {
  const status =
    entry.status === 'dropped' ? 'known' : entry.status === 'unloaded' ? 'repeated' : entry.status;
  if (!staged || status === 'repeated') return outcomeOf(path, status, { warnings });
  const { outcome } = staged;
  return {
    ...outcome,
    status,
    rowsLoaded: entry.rowsLoaded,
    rowsSuperseded: outcome.rowsLoaded - entry.rowsLoaded,
    rowsDeleted: entry.rowsDeleted ?? 0,
    warnings: [...outcome.warnings, ...warnings],
  };
}
