import type { Services } from '../project/services';
import { type Hold, Inbox, digestOf } from './state/inbox';
import { readPause } from './state/pauses';
import { type OpenRun, listOpenRuns } from '../runs/run-store';
import type { Patience, Stop } from '../load/flow/flow';
import type { StoredFile } from '../storage/store';
import { pipelineState } from './pipelines';

/** A run whose machine has died stays open, and must not keep files waiting for ever. */
const LONGEST_WAIT_MS = 6 * 3_600_000;

const MINUTE_MS = 60_000;
const LONGEST_TRANSIENT_MINUTES: Record<Patience, number> = { brief: 4, long: 60 };
/** A permanent fault can be fixed where lakeload cannot see it, as by a grant or a firewall rule. */
const PERMANENT_MINUTES = { first: 5, growth: 3, longest: 24 * 60 };

/** The unfinished runs that arrivals give way to. Doing so only saves work: the commit keeps the table right. */
export async function runsByHand({ state }: Services): Promise<OpenRun[]> {
  return (await listOpenRuns(state)).filter(
    ({ trigger, createdAt }) => trigger !== 'event' && Date.now() - Date.parse(createdAt) < LONGEST_WAIT_MS,
  );
}

/** Whether a drain should take these, which are all the notes in the pipeline's inbox, now. */
export async function isDue(
  services: Services,
  name: string,
  notes: readonly StoredFile[],
): Promise<boolean> {
  if (notes.length === 0 || (await readPause(services.state, name))) return false;
  const hold = await new Inbox(services.state, name).readHold();
  if (hold?.notes === digestOf(notes)) {
    const { pipeline, stamp } = pipelineState(services, name);
    // Whatever fixes a broken pipeline changes its stamp.
    const waitsForAPerson = !pipeline || hold.leaveBefore !== undefined;
    if (hold.stamp === stamp && (waitsForAPerson || Date.now() < (hold.retry?.at ?? 0))) return false;
  }
  // A commit under a rebuild makes it start over.
  const mayRebuild = ({ fullRefresh, action }: OpenRun): boolean =>
    !!fullRefresh || action === 'unload' || action === 'reload';
  return !(await runsByHand(services)).some((run) => run.pipeline === name && mayRebuild(run));
}

/** The hold after a drain's run that ended early. `found` is what the run was started for. */
export function holdAfterStop(
  stop: Stop['kind'],
  run: { found: Pick<Hold, 'notes' | 'stamp'>; claimedAt: number; patience: Patience },
  earlier?: Hold,
): Hold {
  const { found, claimedAt, patience } = run;
  if (stop === 'cancelled') return { ...found, leaveBefore: claimedAt };
  const { stops: before = 0, permanent } = earlier?.retry ?? {};
  if (stop === 'transient') {
    const stops = permanent ? 1 : before + 1;
    // Counted from the run's start, so one that has waited for a service all along is followed at once.
    const minutes = Math.min(2 ** (stops - 1) - 1, LONGEST_TRANSIENT_MINUTES[patience]);
    return { ...found, retry: { stops, at: claimedAt + minutes * MINUTE_MS } };
  }
  // A run for a new arrival or an edit is no retry, and starts the count again.
  const wasRetry = permanent && earlier?.notes === found.notes && earlier.stamp === found.stamp;
  const stops = wasRetry ? before + 1 : 1;
  const { first, growth, longest } = PERMANENT_MINUTES;
  const minutes = Math.min(first * growth ** (stops - 1), longest);
  return { ...found, retry: { stops, at: Date.now() + minutes * MINUTE_MS, permanent: true } };
}

/** Tells which files, by their arrival, a cancel has left for the next run or arrival. */
export async function leftByCancel(
  services: Services,
  name: string,
  stamp: string,
): Promise<(file: { arrivedAt: number }) => boolean> {
  const hold = await new Inbox(services.state, name).readHold();
  const before = hold?.stamp === stamp ? (hold.leaveBefore ?? 0) : 0;
  // Blobs keep whole seconds, and a file that came after the run began must not look older.
  return ({ arrivedAt }) => arrivedAt < Math.floor(before / 1000) * 1_000_000;
}
