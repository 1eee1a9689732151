import { posix } from 'node:path';
import type { Pipeline } from '../../pipeline/pipeline';
import type { Services } from '../../project/services';
import { listOpenRuns } from '../../runs/run-store';
import { listAll, readJson, writeJson } from '../../storage/json-files';
import type { Store, StoredFile } from '../../storage/store';
import { checkFormatVersion } from '../../support/format-version';
import { sha256 } from '../../support/ids';
import { readSeenHead } from './seen-files';

// The warehouse says whether a pipeline's `after` is pending. These files only tell the timers when to ask it.

const FORMAT = 1;
/** A run whose machine has died stays open. No commit of an automatic run takes this long. */
const LONGEST_COMMIT_MS = 3_600_000;

/** Why the last run that tried the SQL left it undone. */
export interface LeftSql {
  /** `sqlStamp` as it was. */
  stamp: string;
  /** A person asked for it, so it is pending whatever the warehouse says. */
  asked?: boolean;
  /** The pipelines that had no table, each with its `loadMark` from before that was seen. */
  waitsFor?: [pipeline: string, mark: string][];
  /** How many runs in a row it has failed, and when to try again, in milliseconds since 1970. */
  retry?: { failures: number; at: number };
}

const notesFolder = (pipeline: string): string => `pending-sql/${pipeline}/runs/`;
const leftPath = (pipeline: string): string => `pending-sql/${pipeline}/left.json`;

/** For a run that may leave the pipeline's SQL pending. It is written before the commit, so no crash can lose it. */
export async function notePendingSql(state: Store, { name, after }: Pipeline, runId: string): Promise<void> {
  if (after) await writeJson(state, `${notesFolder(name)}${runId}.json`, { formatVersion: FORMAT });
}

/** The notes of the runs that will commit no more, and of `ownRunId`. */
export async function finalNotes(state: Store, pipeline: string, ownRunId?: string): Promise<StoredFile[]> {
  const notes = await listAll(state, notesFolder(pipeline));
  if (notes.length === 0) return [];
  const open = new Set((await listOpenRuns(state)).map(({ runId }) => runId).filter((id) => id !== ownRunId));
  return notes.filter(
    ({ path, arrivedAt }) =>
      !open.has(posix.basename(path, '.json')) || Date.now() - arrivedAt / 1000 > LONGEST_COMMIT_MS,
  );
}

export async function readLeftSql(state: Store, pipeline: string): Promise<LeftSql | undefined> {
  const left = await readJson<LeftSql & { formatVersion: number }>(state, leftPath(pipeline));
  if (left) checkFormatVersion(`${leftPath(pipeline)} in ${state.location}`, left.formatVersion, FORMAT);
  return left;
}

/** Puts what a try has left, if anything, in the place of the notes that were there before it. */
export async function settleNotes(
  state: Store,
  pipeline: string,
  notes: readonly StoredFile[],
  left: LeftSql | undefined,
): Promise<void> {
  if (left) await writeJson(state, leftPath(pipeline), { formatVersion: FORMAT, ...left });
  else await state.remove(leftPath(pipeline));
  for (const { path, version } of notes) await state.remove(path, { ifVersion: version });
}

/** Differs once `after`, or one of its files, has been edited. */
export function sqlStamp({ after }: Pipeline): string {
  return sha256(JSON.stringify(after ?? []));
}

/** Differs once a pipeline has committed, or been given another table. */
export async function loadMark({ state, pipelines }: Services, name: string): Promise<string> {
  const pipeline = pipelines.get(name);
  const proofs = (await readSeenHead(state, pipeline))?.proofs ?? [];
  return sha256(JSON.stringify([pipeline.target.table, proofs]));
}

export type SqlDue = 'unfinished' | 'edited' | 'retry' | 'needs';

/** Why a run should try the pipeline's SQL now, even with no new file. It leaves the warehouse alone. */
export async function whySqlIsDue(services: Services, pipeline: Pipeline): Promise<SqlDue | undefined> {
  if (!pipeline.after) return undefined;
  if ((await finalNotes(services.state, pipeline.name)).length > 0) return 'unfinished';
  const left = await readLeftSql(services.state, pipeline.name);
  if (!left) return undefined;
  if (left.stamp !== sqlStamp(pipeline)) return 'edited';
  if (left.retry) return Date.now() >= left.retry.at ? 'retry' : undefined;
  for (const [name, mark] of left.waitsFor ?? []) {
    // A pipeline that is broken loads nothing, and its own runs say why.
    if ((await loadMark(services, name).catch(() => mark)) === mark) return undefined;
  }
  return 'needs';
}
