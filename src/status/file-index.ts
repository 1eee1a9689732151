import type { SourceVersion } from '../ledger/entry';
import { type IndexHead, PagedIndex } from '../storage/paged-index';
import type { Store } from '../storage/store';
import type { Problem } from '../support/errors';
import { randomHex } from '../support/ids';
import { compareText } from '../support/text';

// What has become of each of a pipeline's files. Times are milliseconds since 1970, but for `arrivedAt`.

const FILES_FORMAT = 1;

interface Outcome extends Pick<SourceVersion, 'version' | 'arrivedAt'> {
  at: number;
  runId?: string;
  rowsLoaded?: number;
  rowsRejected?: number;
}

/** A copy of what the ledger says of a path. */
export interface Recorded extends Outcome {
  /** `duplicate`: another path had brought its bytes. */
  status: 'loaded' | 'superseded' | 'duplicate' | 'unloaded';
  /** The `generation` and the commit that it was copied from. */
  from: [generation: number, turn: number];
}

/** A version of which the ledger has nothing. */
export interface Unrecorded extends Outcome, Pick<SourceVersion, 'size' | 'hash'> {
  /** `waiting` is for a marker or a copy. `left`: a run by hand ended before it came to this file. */
  status: 'failed' | 'skipped' | 'empty' | 'waiting' | 'left';
  /** The first run in a row in which this version failed. */
  firstRunId?: string;
  error?: Problem;
}

export interface FileEntry {
  path: string;
  recorded?: Recorded;
  unrecorded?: Unrecorded;
}

export type EntryState = (Recorded | Unrecorded)['status'];

/** Orders files by when their state came about. */
export type Recency = [at: number, arrivedAt: number, path: string];

export interface PageSummary {
  counts: Partial<Record<EntryState, number>>;
  newest?: Recency;
  oldest?: Recency;
  lastLoad?: Recency;
  lastDeliveryAt?: number;
}

export interface FilesHead extends IndexHead<PageSummary> {
  /** Counts how often the copy of the ledger was started. */
  generation: number;
  /** How far that copy has come. `revision` is set once it is whole. */
  ledger?: { identity: string; turn: number; revision?: string; hasLeftovers?: boolean };
}

/** A failed reload of a version that is in the table leaves it there. */
export function presentOutcome({ recorded, unrecorded }: FileEntry): Recorded | Unrecorded {
  return unrecorded && unrecorded.version !== recorded?.version ? unrecorded : recorded!;
}

export function recencyOf(entry: FileEntry, { at, arrivedAt }: Outcome = presentOutcome(entry)): Recency {
  return [at, arrivedAt, entry.path];
}

export function compareRecency(a: Recency, b: Recency): number {
  return a[0] - b[0] || a[1] - b[1] || compareText(a[2], b[2]);
}

export function later(a: Recency | undefined, b: Recency | undefined): Recency | undefined {
  return a && b ? (compareRecency(a, b) < 0 ? b : a) : (a ?? b);
}

/** Undefined where nothing is left to say of the path. */
export function entryWith(entry: FileEntry, change: Partial<FileEntry>): FileEntry | undefined {
  const next = { ...entry, ...change };
  return next.recorded || next.unrecorded ? next : undefined;
}

function summarize(entries: readonly FileEntry[]): PageSummary {
  const summary: PageSummary = { counts: {} };
  for (const entry of entries) {
    const [{ status }, recency, { recorded }] = [presentOutcome(entry), recencyOf(entry), entry];
    summary.counts[status] = (summary.counts[status] ?? 0) + 1;
    summary.newest = later(summary.newest, recency);
    if (!summary.oldest || compareRecency(recency, summary.oldest) < 0) summary.oldest = recency;
    if (recorded?.status !== 'loaded') continue;
    summary.lastLoad = later(summary.lastLoad, recencyOf(entry, recorded));
    // The arrival, unlike the load, stays the same when a table is rebuilt.
    summary.lastDeliveryAt = Math.max(
      summary.lastDeliveryAt ?? 0,
      Math.min(Math.floor(recorded.arrivedAt / 1000), recorded.at),
    );
  }
  return summary;
}

/** How many files of the index, or of some of its pages, are in one of these states. */
export function countIn(pages: FilesHead['pages'] | undefined, ...states: EntryState[]): number {
  let count = 0;
  for (const [, , , summary] of pages ?? []) for (const state of states) count += summary?.counts[state] ?? 0;
  return count;
}

export class FileIndex extends PagedIndex<FileEntry, FilesHead, PageSummary> {
  constructor(state: Store, pipeline: string) {
    super(state, `files/${pipeline}`, {
      label: 'The index of files',
      format: FILES_FORMAT,
      mostEntries: 1000,
      pathOf: ({ path }) => path,
      emptyHead: () => ({
        formatVersion: FILES_FORMAT,
        epoch: '',
        generation: 0,
        pages: [['', randomHex(16)]],
      }),
      summarize,
    });
  }

  /** The entries of these paths that have one. */
  async entriesAt(paths: readonly string[]): Promise<Map<string, FileEntry>> {
    const head = paths.length > 0 ? await this.readHead() : undefined;
    return head ? this.find(head, paths) : new Map();
  }

  /** The files that are in one of these states, a page at a time. */
  async *inStates(head: FilesHead, ...states: EntryState[]): AsyncIterable<FileEntry[]> {
    for (const page of head.pages.filter((ref) => countIn([ref], ...states) > 0))
      yield (await this.readPage(page)).filter((entry) => states.includes(presentOutcome(entry).status));
  }
}
