import type { Services } from '../project/services';
import type { Host } from './host';
import { pipelineState } from './pipelines';
import { Inbox } from './state/inbox';
import { type SqlDue, whySqlIsDue } from './state/pending-sql';
import { readPause } from './state/pauses';

/** Wakes a pipeline whose `after` is due, or only one that is due for `reason`. An empty note makes its drain look. */
export async function wakeForSql(
  services: Services,
  name: string,
  host: Host,
  reason?: SqlDue,
): Promise<void> {
  const { pipeline, stamp } = pipelineState(services, name);
  const due = pipeline && (await whySqlIsDue(services, pipeline));
  if (!due || due !== (reason ?? due) || (await readPause(services.state, name))) return;
  const inbox = new Inbox(services.state, name);
  const hold = await inbox.readHold();
  const wasCancelled = hold?.leaveBefore !== undefined && hold.stamp === stamp;
  // A further note would lift a hold, and the run for the notes that wait does the SQL too.
  if (wasCancelled || (await inbox.notes()).length > 0) return;
  await inbox.note([]);
  await host.wake(name);
}
