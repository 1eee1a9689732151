import { PAGES_AT_ONCE } from '../storage/paged-index';
import type { Store } from '../storage/store';
import type { Problem } from '../support/errors';
import {
  type EntryState,
  type FileEntry,
  FileIndex,
  type FilesHead,
  type Recency,
  compareRecency,
  countIn,
  presentOutcome,
  recencyOf,
} from './file-index';
import type { FileStateName } from './file-statuses';
import { readFacts } from './pipeline-facts';
import { notedFiles } from './waiting-files';

/** A file's present state, as users see it. */
export interface FileState {
  path: string;
  status: FileStateName;
  /** ISO 8601. */
  at: string;
  runId: string | null;
  rowsLoaded: number;
  rowsRejected: number;
  error: Problem | null;
}

export interface FileQuery {
  status?: FileStateName;
  /** Part of the path, in any letter case. */
  search?: string;
  limit: number;
  /** The `next` of the page before. */
  after?: Recency;
}

const SHOWN_AS: Record<EntryState, FileStateName> = {
  loaded: 'loaded',
  superseded: 'superseded',
  duplicate: 'skipped',
  skipped: 'skipped',
  unloaded: 'unloaded',
  empty: 'empty',
  waiting: 'waiting',
  left: 'waiting',
  failed: 'failed',
};

/** Newest first. The pages' summaries say which of them can have a file that is asked for. */
export async function listFiles(
  state: Store,
  pipeline: string,
  query: FileQuery,
): Promise<{ files: FileState[]; next?: Recency }> {
  const { limit, after, status, search = '' } = query;
  const index = new FileIndex(state, pipeline);
  const states = (Object.keys(SHOWN_AS) as EntryState[]).filter(
    (one) => SHOWN_AS[one] === (status ?? SHOWN_AS[one]),
  );
  const text = search.toLowerCase();
  const isBelow = (recency: Recency): boolean => !after || compareRecency(recency, after) < 0;
  const isWanted = (entry: FileEntry): boolean =>
    states.includes(presentOutcome(entry).status) &&
    entry.path.toLowerCase().includes(text) &&
    isBelow(recencyOf(entry));

  const [head, facts] = await Promise.all([index.readHead(), readFacts(state, pipeline)]);
  const { times } = await notedFiles(state, pipeline, facts);
  const noted = [...times].map(([path, at]): FileEntry => ({
    path,
    unrecorded: { status: 'waiting', version: '', arrivedAt: 0, at },
  }));
  const pages: FilesHead['pages'] = (head?.pages ?? [])
    .filter((page) => countIn([page], ...states) > 0 && isBelow(page[3]!.oldest!))
    .sort((a, b) => compareRecency(b[3]!.newest!, a[3]!.newest!));

  let found = noted.filter(isWanted);
  for (let atOnce = 1; ; atOnce = Math.min(atOnce * 2, PAGES_AT_ONCE)) {
    if (found.length > limit || pages.length === 0)
      found = found.sort((a, b) => compareRecency(recencyOf(b), recencyOf(a))).slice(0, limit + 1);
    const newestLeft = pages[0]?.[3]!.newest;
    if (!newestLeft || (found.length > limit && compareRecency(newestLeft, recencyOf(found[limit]!)) < 0))
      break;
    const read = await Promise.all(
      pages.splice(0, atOnce).map((page) => index.readPage(page, mayHold(text))),
    );
    found = found.concat(read.flat().filter((entry) => isWanted(entry) && !times.has(entry.path)));
  }
  return {
    files: found.slice(0, limit).map(toFileState),
    next: found.length > limit ? recencyOf(found[limit - 1]!) : undefined,
  };
}

/** Whether a page's JSON can hold a path with this lower-case text. Most pages of a search need no parsing then. */
function mayHold(text: string): ((json: Buffer) => boolean) | undefined {
  // Its longest run of characters that JSON writes as they are, and that only ASCII letters give in lower case.
  const [plain] = text.split(/[^ !#-[\]-hjl-~]/).sort((a, b) => b.length - a.length);
  if (!plain) return undefined;
  if (!/[a-z]/.test(plain)) return (json) => json.includes(plain);
  const pattern = new RegExp(plain.replace(/\W/g, '\\$&'), 'i');
  return (json) => pattern.test(json.toString('latin1'));
}

function toFileState(entry: FileEntry): FileState {
  const outcome = presentOutcome(entry);
  const { at, runId = null, rowsLoaded = 0, rowsRejected = 0 } = outcome;
  const error = ('error' in outcome && outcome.error) || null;
  const status = SHOWN_AS[outcome.status];
  return { path: entry.path, status, at: new Date(at).toISOString(), runId, rowsLoaded, rowsRejected, error };
}
