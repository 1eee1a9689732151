import { enabledNames } from '../project/enabled-pipelines';
import type { Services } from '../project/services';
import { Inbox } from './state/inbox';
import { readPause } from './state/pauses';
import type { Host } from './host';
import { forEachPipeline } from './pipelines';
import { isDue } from './holds';
import { wakeForSql } from './wake-for-sql';

/** Further notes are counted as one file each, so that a long outage does not make every tick slow. */
const MOST_NOTES_READ = 500;

/** Logs each inbox's backlog, and wakes those whose work is due. It covers every wake that was lost. */
export function wakeUp(services: Services, host: Host): Promise<void> {
  return forEachPipeline(enabledNames(services.pipelines), async (pipeline) => {
    const inbox = new Inbox(services.state, pipeline);
    const notes = await inbox.notes();
    if (await isDue(services, pipeline, notes)) await host.wake(pipeline);
    else await wakeForSql(services, pipeline, host);

    const paths = new Set((await inbox.read(notes.slice(0, MOST_NOTES_READ))).map(({ path }) => path));
    const files = paths.size + Math.max(0, notes.length - MOST_NOTES_READ);
    const oldestMs = notes[0] ? Date.now() - notes[0].arrivedAt / 1000 : 0;
    services.log({
      event: 'backlog',
      pipeline,
      files,
      paused: (await readPause(services.state, pipeline)) !== undefined,
      oldestSeconds: Math.max(0, Math.round(oldestMs / 1000)),
    });
  });
}
