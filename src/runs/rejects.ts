import { posix } from 'node:path';
import { readJsonLines, toJsonLines } from '../storage/json-files';
import type { Store } from '../storage/store';
import { checkFormatVersion } from '../support/format-version';
import type { Reject, RunRecord } from './run-record';
import { rejectsFolder } from './run-store';

const REJECTS_FORMAT = 1;

const roundOf = (path: string): number => parseInt(posix.basename(path));

const isOfPart = (path: string): boolean => /^\d+-\d+-/.test(posix.basename(path));

export interface RejectsPlace {
  round: number;
  batch: number;
  /** Where only some of the batch's sources were read. */
  part?: { from: number; to: number };
}

/** Stores a batch's rejects as JSON Lines, after a line that gives the format's version. Gives the path. */
export async function saveRejects(
  state: Store,
  runId: string,
  { round, batch, part }: RejectsPlace,
  rejects: AsyncIterable<Reject>,
): Promise<string> {
  async function* lines(): AsyncIterable<unknown> {
    yield { formatVersion: REJECTS_FORMAT };
    yield* rejects;
  }
  const path = `${rejectsFolder(runId)}/${round}-${batch}${part ? `-${part.from}-${part.to}` : ''}.jsonl`;
  await state.write(path, toJsonLines(lines()));
  return path;
}

async function* storedRejects(state: Store, runId: string, path: string): AsyncIterable<Reject> {
  for await (const line of readJsonLines<Reject | { formatVersion: number }>(state, [path])) {
    if (!('formatVersion' in line)) yield line;
    else checkFormatVersion(`The rejects file of run ${runId}`, line.formatVersion, REJECTS_FORMAT);
  }
}

/**
 * The rejects that the run's record counts. They are stored before the commit, so there may be more: of a
 * file that another run loaded first, or that was read again.
 */
export async function* readRejects(state: Store, run: RunRecord): AsyncIterable<Reject> {
  const firstRound = roundOf(run.rejectFiles[0] ?? '');
  const lastStoredIn = new Map<string, string>();
  for (const path of run.rejectFiles.filter((stored) => roundOf(stored) !== firstRound || isOfPart(stored))) {
    for await (const { file } of storedRejects(state, run.id, path)) lastStoredIn.set(file, path);
  }
  const counts = new Map(run.files.map(({ path, rowsRejected }) => [path, rowsRejected]));
  const countOf = (path: string): number =>
    counts.get(path) ?? (path === '.' ? 0 : countOf(posix.dirname(path)));
  for (const path of run.rejectFiles) {
    for await (const reject of storedRejects(state, run.id, path)) {
      if (countOf(reject.file) > 0 && (lastStoredIn.get(reject.file) ?? path) === path) yield reject;
    }
  }
}

/** `next` is the offset of the following page, if there is one. */
export async function pageOfRejects(
  state: Store,
  run: RunRecord,
  { offset = 0, limit }: { offset?: number; limit: number },
): Promise<{ rejects: Reject[]; next?: number }> {
  const rejects: Reject[] = [];
  let passed = 0;
  for await (const reject of readRejects(state, run)) {
    if (passed++ < offset) continue;
    if (rejects.length === limit) return { rejects, next: offset + limit };
    rejects.push(reject);
  }
  return { rejects };
}
