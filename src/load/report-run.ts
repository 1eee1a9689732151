import type { Services } from '../project/services';
import { Inbox } from '../intake/state/inbox';
import { type RunRecord, type RunStatus, totalRows } from '../runs/run-record';
import { closeRun, indexRun, queueRun, updateRun } from '../runs/run-store';
import { compareText } from '../support/text';
import type { Activity } from './activity';
import type { Stop } from './flow/flow';
import type { InputOf } from './flow/load-steps';
import { runFolder } from './plan/plan';

export const reportRun: Activity<InputOf<'reportRun'>, RunStatus> = async (input, { services }) => {
  // The run may have stopped before its plan could make a record.
  await queueRun(services.state, input);
  return (await finishRun(services, input.runId, input.stop))?.status ?? 'failed';
};

/** Empties the run's staging, gives its record its last status, and logs it. */
export async function finishRun(
  services: Services,
  runId: string,
  stop?: Stop,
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
  if (record) await indexRun(services.state, record);
  if (record && finishedNow) logRun(services, record);
  // A run by hand that got through shows that whatever put the inbox on hold is over.
  if (record && record.trigger !== 'event' && !stop)
    await new Inbox(services.state, record.pipeline).release();
  await closeRun(services.state, runId);
  return record;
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
