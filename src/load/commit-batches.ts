import { notePendingSql } from '../intake/state/pending-sql';
import { markRecorded, resetSeenIndex } from '../intake/state/seen-files';
import type { BatchReport, Candidate } from '../ledger/batch';
import { putOutcomes, putWarnings, totalRows } from '../runs/run-record';
import type { BatchEvent } from '../runs/telemetry';
import { noteUnloadable } from '../status/unrecorded-files';
import { sumOf } from '../support/collections';
import { sha256 } from '../support/ids';
import type { Committed, InputOf } from './flow/load-steps';
import { indexCommits } from './index-commits';
import { checkNotebookFailures } from './notebook-limit';
import { dataFolder } from './plan/plan';
import { runStep } from './run-step';
import { offerToLedger } from './offer-to-ledger';
import { type StagedDocument, loadPlan, loadStaged } from './step-documents';

const NOTHING: BatchReport = { outcomes: [], stale: false, warnings: [], proofs: [] };

/** Commits staged batches: their rows and their ledger entries, together or not at all. */
export const commitBatches = runStep(
  'load',
  async (input: InputOf<'commitBatches'>, context): Promise<Committed> => {
    const { services, abortSignal } = context;
    const { staging, state } = services;
    const { runId } = input;
    const plan = await loadPlan(staging, input.plan);
    const { pipeline, basis, repair } = plan;
    const batches: StagedDocument[] = [];
    for (const path of input.staged) batches.push(await loadStaged(staging, path));

    const rehearsal = batches.some(({ trial }) => trial);
    const candidates = candidatesOf(rehearsal ? [] : plan.rivals, batches);
    const batchId = sha256([input.plan, ...input.staged].join('\n')).slice(0, 32);
    const failed = batches.flatMap((batch) => batch.failed);
    const refresh = plan.refresh && { ...plan.refresh, failed: [...plan.refresh.failed, ...failed] };
    const batch = {
      pipeline,
      runId,
      batchId,
      basis,
      candidates,
      refresh,
      repair,
      rehearsal,
      staged: batches.map(({ rows }) => rows),
    };
    const offers = candidates.length > 0 || refresh !== undefined || repair?.action === 'unload';
    if (offers && !rehearsal) {
      await notePendingSql(state, pipeline, runId);
      // For `indexCommits`, which opens the warehouse again.
      (await services.warehouse()).prepare?.();
    }
    const { outcomes, stale, warnings, proofs } = offers
      ? await offerToLedger(services, batch, { abortSignal })
      : NOTHING;
    if (rehearsal || (stale && outcomes.length === 0)) return { stale };

    const record = await context.record((run) => {
      putOutcomes(run, outcomes);
      putWarnings(run, warnings);
    });
    const statuses = new Map(outcomes.map(({ path, status }) => [path, status]));
    const refused = candidates.filter(({ path }) => statuses.get(path) === 'failed');
    const recorded = candidates.filter(({ path }) => statuses.has(path) && statuses.get(path) !== 'failed');
    if (offers) await indexCommits(pipeline, runId, context);
    if (refresh) await resetSeenIndex(state, pipeline);
    await markRecorded(state, pipeline, recorded, proofs);
    const results = new Map(outcomes.map((outcome) => [outcome.path, outcome]));
    await noteUnloadable(
      state,
      pipeline,
      runId,
      refused.map((source) => ({ source, outcome: results.get(source.path)! })),
    );
    // A second try of this step would offer the refused rows again, so those stay until the run ends.
    if (!stale && refused.length === 0)
      for (const { batch } of batches) await staging.removeFolder(dataFolder(plan, batch));
    if (outcomes.length > 0) {
      const loaded = recorded.filter(({ path }) => statuses.get(path) === 'loaded');
      const counts = { files: outcomes.length, ...totalRows(outcomes), ...bytesAndDelay(candidates, loaded) };
      services.log({ event: 'batch', pipeline: pipeline.name, runId, batchId, ...counts });
    }
    if (!stale) return { stale };
    if (refused.length > 0) checkNotebookFailures(pipeline, record);
    // The next plan leaves out what the record has as failed, so it is a smaller one.
    return { stale, narrowed: refused.length > 0 && record?.status === 'running' };
  },
);

/** The sources that passed validation, and the unread ones that are to be recorded as superseded. */
function candidatesOf(rivals: Candidate[], batches: StagedDocument[]): Candidate[] {
  const read = batches.flatMap(({ candidates }) => candidates);
  const dealtWith = new Set([
    ...read.map(({ path }) => path),
    ...batches.flatMap(({ failed, empty }) => [...failed, ...empty]),
  ]);
  return [...read, ...rivals.filter(({ path }) => !dealtWith.has(path))];
}

function bytesAndDelay(candidates: Candidate[], loaded: Candidate[]): Pick<BatchEvent, 'bytes' | 'delayMs'> {
  const oldest = loaded.reduce((least, { arrivedAt }) => Math.min(least, arrivedAt), Infinity);
  return {
    bytes: sumOf(candidates, ({ size = 0, staged }) => (staged ? size : 0)),
    delayMs: loaded.length > 0 ? Math.max(0, Math.round(Date.now() - oldest / 1000)) : null,
  };
}
