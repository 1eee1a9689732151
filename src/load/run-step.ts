import { setMaxListeners } from 'node:events';
import type { RunRecord, StepName } from '../runs/run-record';
import { isCancelRequested, updateRun } from '../runs/run-store';
import { type Activity, type ActivityContext, Cancelled } from './activity';

const CANCEL_CHECK_MS = 1000;

export interface StepContext extends ActivityContext {
  /** Changes the run's record, and adds the step's time so far. */
  record(change?: (record: RunRecord) => void): Promise<RunRecord | undefined>;
}

/** Makes an activity a step of a run: it is timed, and it stops when the run is cancelled. */
export function runStep<Input extends { runId: string }, Value>(
  name: StepName,
  work: (input: Input, context: StepContext) => Promise<Value>,
): Activity<Input, Value> {
  return async (input, context) => {
    const { state } = context.services;
    if (context.abortSignal?.aborted || (await isCancelRequested(state, input.runId))) throw new Cancelled();

    const cancel = new AbortController();
    const abortSignal = AbortSignal.any([
      cancel.signal,
      ...(context.abortSignal ? [context.abortSignal] : []),
    ]);
    // A step has many requests under way at once, and each listens.
    setMaxListeners(0, abortSignal);
    const watch = setInterval(() => {
      // If this check fails, the next one makes up for it.
      isCancelRequested(state, input.runId).then(
        (requested) => requested && cancel.abort(),
        () => undefined,
      );
    }, CANCEL_CHECK_MS);

    let timedUntil = Date.now();
    const record: StepContext['record'] = (change) => {
      const spentMs = Date.now() - timedUntil;
      timedUntil += spentMs;
      return updateRun(state, input.runId, (run) => {
        run.steps[name] = (run.steps[name] ?? 0) + spentMs;
        change?.(run);
      });
    };
    try {
      return await work(input, { ...context, abortSignal, record });
    } catch (error) {
      // A run that fails just after a cancel must not be tried again for its fault.
      const cancelled =
        abortSignal.aborted || (await isCancelRequested(state, input.runId).catch(() => false));
      throw cancelled ? new Cancelled() : error;
    } finally {
      clearInterval(watch);
    }
  };
}
