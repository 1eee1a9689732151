import type { Services } from '../project/services';
import { Inbox } from '../intake/state/inbox';
import { noticeRun } from '../notices/load-notices';
import { noticeState } from '../notices/state-notices';
import { type RunRecord, type RunStatus, totalRows } from '../runs/run-record';
import { noteRecentRun } from '../runs/recent-runs';
import { indexRun } from '../runs/run-index';
import { closeRun, queueRun, updateRun } from '../runs/run-store';
import { failedInSql, isRefusal, noteRunEnd } from '../status/after-run';
import { compareText } from '../support/text';
import type { Activity } from './activity';
import type { Stop } from './flow/flow';
import type { InputOf } from './flow/load-steps';
import { holdAfterCancel } from './hold-after-cancel';
import { namedPaths } from './plan/asked-paths';
import { runFolder } from './plan/plan';
import { noteFilesLeft, reviewPipeline, workingPipeline } from './review-files';

export const reportRun: Activity<InputOf<'reportRun'>, RunStatus> = async (input, { services }) => {
  // The run may have stopped before its plan could make a record.
  await queueRun(services.state, input);
  const { runId, trigger, stop } = input;
  // A long list is in staging, which is about to be emptied.
  const paths =
    trigger === 'event' ? undefined : await namedPaths(input, services.staging).catch(() => undefined);
  return (
    (await finishRun(services, runId, stop, { paths, whole: trigger !== 'event' && !input.paths }))?.status ??
    'failed'
  );
};

/** Empties the run's staging, gives its record its last status, and logs it. `whole`: it was for the whole source. */
export async function finishRun(
  services: Services,
  runId: string,
  stop?: Stop,
  scope: { paths?: string[]; whole?: boolean } = {},
): Promise<RunRecord | undefined> {
  const startedAt = Date.now();
  // Staging may be the very service that stopped the run. Clean-up comes by later.
  const emptied = await services.staging.removeFolder(runFolder(runId)).then(
    () => true,
    () => false,
  );
  let finishedNow = false;
  const record = await updateRun(services.state, runId, (run) => {
    const failed = stop !== undefined || run.files.some(({ status }) => status === 'failed');
    run.status = stop?.kind === 'cancelled' ? 'cancelled' : failed ? 'failed' : 'succeeded';
    run.error = stop && stop.kind !== 'cancelled' ? stop.error : null;
    run.files.sort((a, b) => compareText(a.path, b.path));
    if (!emptied) run.warnings.push(`${runFolder(runId)} could not be removed from staging.`);
    run.steps.report = Date.now() - startedAt;
    run.finishedAt = new Date().toISOString();
    finishedNow = true;
  });
  if (record) {
    await indexRun(services.state, record);
    await noteRecentRun(services.state, record);
    if (finishedNow) logRun(services, record);
    await holdAfterCancel(services, record, scope.whole);
    if (usesWarehouse(record)) await updateStatus(services, record, scope);
    await noticeRun(services, record, scope.paths);
    await noticeState(services, record.pipeline, { afterRun: true });
  }
  await closeRun(services.state, runId);
  return record;
}

function usesWarehouse({ action }: RunRecord): boolean {
  return action === undefined || action === 'unload' || action === 'reload';
}

async function updateStatus(
  services: Services,
  run: RunRecord,
  { paths, whole = false }: { paths?: string[]; whole?: boolean },
): Promise<void> {
  const { error, status, trigger } = run;
  const byHand = trigger !== 'event';
  const endedEarly = status === 'cancelled' || (error !== null && !failedInSql(run));
  // The lake may be the very service that stopped the run.
  const withLake = (work: Promise<void>): Promise<void> => work.catch(() => undefined);
  const pipeline = workingPipeline(services, run.pipeline);
  if (pipeline && byHand && endedEarly && !run.action && !(error && isRefusal(error.code)))
    await withLake(noteFilesLeft(services, pipeline, { runId: run.id, paths }));
  await withLake(reviewPipeline(services, run.pipeline, { now: byHand }));
  await noteRunEnd(services.state, run, { whole });
  // A run by hand that got through shows that whatever put the inbox on hold is over.
  if (byHand && !endedEarly && !error) await new Inbox(services.state, run.pipeline).release();
}

function logRun({ log }: Services, run: RunRecord): void {
  const { pipeline, id: runId, status, trigger, engine, steps, batches } = run;
  const engineRunUrl = run.engineRuns.at(-1) ?? null;
  const failed = run.files.filter((file) => file.status === 'failed');
  for (const { path, error } of failed) {
    log({
      event: 'file_failed',
      pipeline,
      runId,
      path,
      errorCode: error!.code,
      errorMessage: error!.message,
      engineRunUrl,
    });
  }
  log({
    event: 'run',
    pipeline,
    runId,
    status,
    trigger,
    engine,
    engineRunUrl,
    durationMs: Date.parse(run.finishedAt!) - Date.parse(run.createdAt),
    steps,
    batches,
    filesLoaded: run.files.filter((file) => file.status === 'loaded').length,
    filesFailed: failed.length,
    errorCode: run.error?.code ?? null,
    errorMessage: run.error?.message ?? null,
    ...totalRows(run.files),
  });
}
