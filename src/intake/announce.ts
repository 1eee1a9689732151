import type { Services } from '../project/services';
import { Inbox } from './state/inbox';
import type { Host } from './host';

/** Notes lake files or folders for a pipeline, and then wakes it. If the wake is lost, the timer makes up for it. */
export async function announce(
  { state }: Services,
  pipeline: string,
  paths: readonly string[],
  host: Host,
): Promise<void> {
  await new Inbox(state, pipeline).note(paths.map((path) => ({ path })));
  await host.wake(pipeline);
}
