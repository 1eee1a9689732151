import { hostname } from 'node:os';
import { listOpenRuns } from '../../runs/run-store';
import { readStamped, updateStamped } from '../../storage/json-files';
import type { Store } from '../../storage/store';
import { loadActivities } from '../activities';
import { type Activity, type ActivityContext, Crashed } from '../activity';
import type { InputOf } from '../flow/load-steps';
import { DATA_ACTIVITIES } from './count-deaths';

/** Runs one of `loadActivities` in a process of its own, and throws `Crashed` if that dies. */
export type RunApart = (name: string, input: unknown, context: ActivityContext) => Promise<unknown>;

const CRASH_FORMAT = 1;

interface CrashNote {
  formatVersion: number;
  /** A step has died in a process of its own, so it was a file's doing and no kill from outside. */
  byAFile: boolean;
}

const notePath = (pipeline: string): string => `crashes/${pipeline}.json`;

export async function noteCrash(state: Store, pipeline: string, byAFile = false): Promise<void> {
  await updateStamped<CrashNote>(state, notePath(pipeline), CRASH_FORMAT, (note) => ({
    formatVersion: CRASH_FORMAT,
    byAFile: byAFile || (note?.byAFile ?? false),
  }));
}

interface GuardedRun {
  pipeline: string;
  note?: CrashNote;
  /** It tries every file that had failed. */
  triesAll: boolean;
  crashed?: boolean;
}

/**
 * `run` and `serve` do all in one process, so a file that kills it would kill every run. After a run of a pipeline
 * has died, these activities do its steps in processes of their own, where a death is a fault like any other.
 */
export function crashGuard(runApart: RunApart): Record<string, Activity> {
  const own = new Set<string>();
  const guarded = new Map<string, GuardedRun>();

  const planLoad: Activity<InputOf<'planLoad'>> = async (input, context) => {
    const { state } = context.services;
    const { runId, pipeline } = input;
    own.add(runId);
    const note = await readStamped<CrashNote>(state, notePath(pipeline), CRASH_FORMAT);
    // A container that is started again has another name or the same process id, so its dead run is still open.
    const mayBeDead = (await listOpenRuns(state).catch(() => [])).some(
      ({ process: driver, ...run }) =>
        run.pipeline === pipeline &&
        !own.has(run.runId) &&
        driver &&
        (driver.host !== hostname() || driver.pid === process.pid),
    );
    if ((note || mayBeDead) && !guarded.has(runId))
      guarded.set(runId, { pipeline, note, triesAll: input.trigger !== 'event' && !input.paths });
    return loadActivities.planLoad(input, context);
  };

  const reportRun: Activity<InputOf<'reportRun'>> = async (input, context) => {
    const { state } = context.services;
    const run = guarded.get(input.runId);
    if (run?.crashed) await noteCrash(state, run.pipeline, true);
    else if (run?.note && !input.stop && (run.triesAll || !run.note.byAFile))
      await state.remove(notePath(run.pipeline));
    const status = await loadActivities.reportRun(input, context);
    guarded.delete(input.runId);
    own.delete(input.runId);
    return status;
  };

  const apartIfGuarded =
    (name: (typeof DATA_ACTIVITIES)[number]): Activity =>
    async (input, context) => {
      const run = guarded.get((input as { runId: string }).runId);
      if (!run) return loadActivities[name](input, context);
      return runApart(name, input, context).catch((error: unknown) => {
        run.crashed ||= error instanceof Crashed;
        throw error;
      });
    };
  return {
    planLoad,
    reportRun,
    ...Object.fromEntries(DATA_ACTIVITIES.map((name) => [name, apartIfGuarded(name)])),
  };
}
