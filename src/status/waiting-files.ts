import { Inbox } from '../intake/state/inbox';
import type { Store } from '../storage/store';
import { FileIndex, presentOutcome } from './file-index';
import type { PipelineFacts } from './pipeline-facts';

const MOST_NOTES_READ = 500;
/** With more, few can have been dealt with since, and looking them up would read the whole index. */
const MOST_LOOKUPS = 5000;

export interface NotedFiles {
  /** When each path was noted, in milliseconds since 1970. */
  times: Map<string, number>;
  /** Further notes, each of one file at least. */
  unread: number;
  /** Of the oldest note, even one that names no file. */
  oldestAt?: number;
}

/** The files in a pipeline's inbox that no run has dealt with since, and that the index does not have as failed or waiting. */
export async function notedFiles(
  state: Store,
  pipeline: string,
  { caughtUpAt = 0 }: PipelineFacts,
): Promise<NotedFiles> {
  const inbox = new Inbox(state, pipeline);
  const notes = (await inbox.notes()).filter((note) => inbox.timeOf(note) >= caughtUpAt);
  const read = await inbox.readEach(notes.slice(0, MOST_NOTES_READ));
  const noted = new Map(
    read.flatMap((files, at) =>
      files.map(({ path, version }) => [path, { version, at: inbox.timeOf(notes[at]!) }]),
    ),
  );
  const entries = await new FileIndex(state, pipeline).entriesAt(
    noted.size > MOST_LOOKUPS ? [] : [...noted.keys()],
  );
  const times = new Map<string, number>();
  for (const [path, { version, at }] of noted) {
    const entry = entries.get(path);
    const known = entry && presentOutcome(entry);
    const isListed = known && ['failed', 'waiting', 'left'].includes(known.status);
    if (!known || (!isListed && known.at < at && known.version !== version)) times.set(path, at);
  }
  return { times, unread: notes.length - read.length, oldestAt: notes[0] && inbox.timeOf(notes[0]) };
}
