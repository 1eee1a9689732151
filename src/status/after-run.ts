import { Inbox } from '../intake/state/inbox';
import { DISABLED } from '../pipeline/pipeline';
import type { RunRecord } from '../runs/run-record';
import type { Store } from '../storage/store';
import { FileIndex, countIn } from './file-index';
import { type PipelineFacts, type StandingFault, readFacts, updateFacts } from './pipeline-facts';
import { withoutDetails } from './unrecorded-files';
import { notedFiles } from './waiting-files';

/** The status reads the pipeline's file itself, and a request that was refused leaves nothing undone. */
const NO_STANDING_FAULT = new Set([
  ...['invalid_pipeline', 'bad_pipeline', 'table_shared', 'unknown_pipeline', DISABLED],
  ...['bad_request', 'outside_source', 'not_started', 'refresh_refused', 'repair_refused', 'would_lose_rows'],
]);

export function isRefusal(code: string): boolean {
  return NO_STANDING_FAULT.has(code);
}

/** Such a run has dealt with every file. */
export function failedInSql({ error, steps }: RunRecord): boolean {
  return (
    !!error && (error.code === 'after_failed' || (steps.after !== undefined && error.code !== 'interrupted'))
  );
}

/** Notes a finished run's fault, or that it has got past an earlier one. `whole`: it was for the whole source. */
export async function noteRunEnd(state: Store, run: RunRecord, { whole }: { whole: boolean }): Promise<void> {
  const { pipeline, error, trigger, action } = run;
  if (run.status === 'cancelled' || (error && isRefusal(error.code))) return;
  const startedAt = Date.parse(run.createdAt);
  const faultAfter = (before?: StandingFault): StandingFault => ({
    runId: run.id,
    firstRunId: before?.error.code === error!.code ? before.firstRunId : run.id,
    at: Date.parse(run.finishedAt!),
    error: withoutDetails(error!),
  });
  const sqlFailed = failedInSql(run);
  if (error && !sqlFailed) {
    const whileFilesWait = !action && (trigger === 'event' || error.code === 'interrupted');
    await updateFacts(state, pipeline, ({ stopped }) => ({
      stopped: { ...faultAfter(stopped), whileFilesWait, action },
    }));
    return;
  }
  const hasNotes = whole && (await new Inbox(state, pipeline).notes()).length > 0;
  const facts = await readFacts(state, pipeline);
  // Only a person can say that a repair which did not finish needs no second try.
  const mayClear = !facts.stopped?.action || trigger !== 'event';
  const gotPast = facts.stopped && mayClear && (whole || (await leftNothing(state, run, facts)));
  const isEarlier = (fault?: StandingFault): boolean => !!fault && fault.at <= startedAt;
  await updateFacts(state, pipeline, (now) => ({
    ...(hasNotes && { caughtUpAt: Math.max(startedAt, now.caughtUpAt ?? 0) }),
    ...(gotPast && isEarlier(now.stopped) && { stopped: undefined }),
    sqlFailed: sqlFailed ? faultAfter(now.sqlFailed) : isEarlier(now.sqlFailed) ? undefined : now.sqlFailed,
  }));
}

/** Whether a run for some files shows that an earlier fault is over: it got to the warehouse, and no file is left behind. */
async function leftNothing(state: Store, run: RunRecord, facts: PipelineFacts): Promise<boolean> {
  if (run.files.length + run.filesAlreadyLoaded === 0) return false;
  if (countIn((await new FileIndex(state, run.pipeline).readHead())?.pages, 'left') > 0) return false;
  // An automatic run takes the inbox from its oldest note on.
  return run.trigger === 'event' || (await notedFiles(state, run.pipeline, facts)).times.size === 0;
}
