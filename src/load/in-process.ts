import { setTimeout as sleep } from 'node:timers/promises';
import { loadActivities } from './activities';
import { type Activity, type ActivityContext, perform } from './activity';
import type { Flow, Outcome, Step } from './flow/flow';
import { load } from './flow/load';

export interface DriveOptions extends ActivityContext {
  /** Beside, or in place of, those of `load`. */
  activities?: Record<string, Activity>;
  /** The flows that can be run as children, beside `load`. */
  flows?: Record<string, (input: never) => Flow<unknown>>;
  onStatus?: (status: unknown) => void;
  /** Default: the clock, cut short by `abortSignal`. */
  sleep?: (ms: number) => Promise<void>;
}

/** Runs a flow with no host and no history. After `abortSignal`, a `load` winds up as cancelled. */
export async function driveInProcess<Result>(flow: Flow<Result>, options: DriveOptions): Promise<Result> {
  let next = flow.next();
  while (!next.done) {
    next = await answer(next.value, options).then(
      (value) => flow.next(value),
      (error: unknown) => flow.throw(error),
    );
  }
  return next.value;
}

async function answer(step: Step, options: DriveOptions): Promise<unknown> {
  const { services, abortSignal, onProgress } = options;
  switch (step.kind) {
    case 'status':
      return options.onStatus?.(step.status);
    case 'sleep':
      if (options.sleep) return options.sleep(step.ms);
      return sleep(step.ms, undefined, { signal: abortSignal }).catch(() => undefined);
    case 'child':
      return driveInProcess(named({ load, ...options.flows }, step.name)(step.input as never), options);
    case 'activity': {
      const activity = named<Activity>({ ...loadActivities, ...options.activities }, step.name);
      const outcome = await perform(step.name, activity, step.input, { services, abortSignal, onProgress });
      // Whoever pressed Ctrl-C does not want to sit out the retries.
      const givenUp = !outcome.ok && outcome.kind === 'transient' && abortSignal?.aborted;
      return (givenUp ? { ...outcome, kind: 'cancelled' } : outcome) satisfies Outcome<unknown>;
    }
  }
}

function named<T>(all: Record<string, T>, name: string): T {
  const found = all[name];
  if (found === undefined) throw new Error(`Nothing is registered as "${name}".`);
  return found;
}
