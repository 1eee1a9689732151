import { updateStamped } from '../../storage/json-files';
import { sha256 } from '../../support/ids';
import { type Activity, Crashed } from '../activity';
import { runFolder } from '../plan/plan';

/** The activities that hold users' records, so that a file can kill them. */
export const DATA_ACTIVITIES = ['readBatch', 'startTransform', 'stageBatch', 'commitBatches'] as const;

const MOST_DEATHS = 3;
const STARTS_FORMAT = 1;

interface Starts {
  formatVersion: number;
  starts: number;
}

/**
 * When a whole instance dies, Durable Functions hands its activity to another, without end and without telling the
 * flow. So starts that never ended are counted in staging, and after a few the activity reports a crash instead.
 */
export function countingDeaths(name: string, activity: Activity): Activity {
  return async (input, context) => {
    const { staging } = context.services;
    const { runId } = input as { runId: string };
    const path = `${runFolder(runId)}/starts/${sha256(name + JSON.stringify(input)).slice(0, 32)}.json`;
    const counted = await updateStamped<Starts>(staging, path, STARTS_FORMAT, (before) => ({
      formatVersion: STARTS_FORMAT,
      starts: (before?.starts ?? 0) + 1,
    }));
    if (counted!.starts > MOST_DEATHS) throw new Crashed(`its process has died ${MOST_DEATHS} times.`);
    // A count that stays behind goes with the run's staging.
    return activity(input, context).finally(() => staging.remove(path).catch(() => undefined));
  };
}
