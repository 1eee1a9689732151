import type { Pipeline } from '../pipeline/pipeline';
import { isDisabled } from '../project/enabled-pipelines';
import type { Services } from '../project/services';
import { type NotedFile, type Hold, Inbox, coveredBy, digestOf } from './state/inbox';
import { findRun } from '../runs/find-runs';
import { newRunId } from '../runs/run-id';
import { wasCancelledInDatabricks } from '../runs/run-record';
import { whySqlIsDue } from './state/pending-sql';
import { unseen } from './state/seen-files';
import { asLakeloadError } from '../support/errors';
import { findDocument, saveDocument } from '../load/documents';
import { reportRun } from '../load/report-run';
import type { Activity } from '../load/activity';
import type { Claimed, DrainResult, SettleInput } from './drain';
import { listSources } from '../load/sources/list-sources';
import { runFolder } from '../load/plan/plan';
import { pipelineState } from './pipelines';
import { holdAfterStop, isDue } from './holds';

const NOTES_PER_RUN = 5000;
/** About 20,000 files. It bounds a run's memory when a sweep has found a whole lake. */
const NOTE_BYTES_PER_RUN = 2 << 20;

/** A claim is outside its run's folder, because that folder is removed before the drain reads the claim again. */
export const CLAIMS = 'claims/';

/** What a run was started for. It reserves nothing: the notes stay in the inbox until they are settled. */
interface Claim {
  notes: string[];
  claimedAt: number;
  /** The inbox and the pipeline as they were. */
  found: Pick<Hold, 'notes' | 'stamp'>;
}

/**
 * Prepares a run for the files in the inbox. Notes of files that were already dealt with are deleted without a run,
 * unless the pipeline's SQL is due.
 */
const claimArrivals: Activity<{ pipeline: string }, Claimed> = async ({ pipeline: name }, { services }) => {
  const inbox = new Inbox(services.state, name);
  const waiting = await inbox.notes();
  const loads = services.pipelines.names().includes(name) && !isDisabled(services.pipelines, name);
  if (!loads || !(await isDue(services, name, waiting))) return { again: false };

  let bytes = 0;
  const taken = waiting
    .slice(0, NOTES_PER_RUN)
    .filter(({ size }, at) => (bytes += size) <= NOTE_BYTES_PER_RUN || at === 0);
  const notes = taken.map(({ path }) => path);
  const { pipeline, stamp } = pipelineState(services, name);
  const fresh = pipeline && (await newAmong(await inbox.read(taken), pipeline, services));
  if (fresh?.length === 0 && !(await whySqlIsDue(services, pipeline!))) {
    await inbox.remove(notes);
    return { again: (await inbox.notes()).length > 0 };
  }

  const runId = newRunId();
  const claim: Claim = { notes, claimedAt: Date.now(), found: { notes: digestOf(waiting), stamp } };
  await saveDocument(services.staging, `${CLAIMS}${runId}.json`, claim);
  if (!fresh) return { runId };
  const staged = await saveDocument(services.staging, `${runFolder(runId)}/paths.json`, { paths: fresh });
  return { runId, paths: { staged } };
};

/**
 * A path for each source that no run has dealt with. Undefined after a lasting fault: the run then lists the
 * whole source, which gets past one path that cannot be looked up, or else reports the fault.
 */
async function newAmong(
  arrivals: NotedFile[],
  pipeline: Pipeline,
  { lake, state }: Services,
): Promise<string[] | undefined> {
  const noted = new Set(arrivals.map(({ path }) => path));
  const isCovered = coveredBy(arrivals);
  try {
    const { sources } = await listSources(lake, pipeline, { paths: [...noted] });
    // One that has changed since it was noted is being written again, and will be noted again.
    const stable = sources.filter((source) => !noted.has(source.path) || isCovered(source));
    return (await unseen(state, pipeline, stable)).map(({ files }) => files[0]!.path);
  } catch (error) {
    if (asLakeloadError(error).kind === 'transient') throw error;
    return undefined;
  }
}

/** Removes the notes that a run has dealt with. If it ended early they stay, on hold. */
const settleArrivals: Activity<SettleInput, DrainResult> = async (input, { services }) => {
  const { runId, stopped, crash } = input;
  if (crash !== undefined) {
    const error = { code: 'interrupted', message: `The run was cut short: ${crash}` };
    const stop = { kind: 'transient', error } as const;
    await reportRun({ runId, pipeline: input.pipeline, trigger: 'event', stop }, { services });
  }
  const inbox = new Inbox(services.state, input.pipeline);
  const claimPath = `${CLAIMS}${runId}.json`;
  const claim = await findDocument<Claim>(services.staging, claimPath);
  if (claim) {
    if (stopped === undefined) {
      // If the pipeline was edited meanwhile, the files that failed are new again, so the next claim looks.
      const edited = pipelineState(services, input.pipeline).stamp !== claim.found.stamp;
      if (!edited) await inbox.remove(claim.notes);
      await inbox.release();
    } else {
      const run = await findRun(services.state, runId).catch(() => undefined);
      const stop = wasCancelledInDatabricks(run) ? 'cancelled' : stopped;
      await inbox.hold(holdAfterStop(stop, { ...claim, patience: input.patience }, await inbox.readHold()));
    }
    await services.staging.remove(claimPath);
  }
  // The wake-up timer starts a retry.
  return { again: stopped !== 'transient' && (await isDue(services, input.pipeline, await inbox.notes())) };
};

export const drainActivities = { claimArrivals, settleArrivals };
