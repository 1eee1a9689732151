import type { Store } from '../storage/store';
import { newestFirstKey } from './run-id';
import { type RunRecord, type RunStatus, isFinished, isIdle } from './run-record';

// An empty file for each finished run, in a folder for each question that few runs answer to.
// The first folder names the format version.

const ROOT = 'run-index/v1';
const INDEXED_STATUSES: RunStatus[] = ['failed', 'cancelled'];

/** Exists once the runs from before the index, and before its folders of busy runs, are in it. */
export const INDEX_COMPLETE = `${ROOT}/complete-with-busy`;

export function statusFolder(status: RunStatus): string | undefined {
  return INDEXED_STATUSES.includes(status) ? `${ROOT}/${status}/` : undefined;
}

/** Of the runs that were not idle. */
export function busyFolder(pipeline?: string): string {
  return pipeline === undefined
    ? `${ROOT}/busy/`
    : `${ROOT}/busy-in/${encodeURIComponent(pipeline).replaceAll('.', '%2E')}/`;
}

function entriesOf(run: RunRecord): string[] {
  if (!isFinished(run.status) || isIdle(run)) return [];
  const folders = [statusFolder(run.status) ?? [], busyFolder(), busyFolder(run.pipeline)].flat();
  return folders.map((folder) => `${folder}${newestFirstKey(run.id)}.json`);
}

export async function indexRun(state: Store, run: RunRecord): Promise<void> {
  await Promise.all(entriesOf(run).map((path) => state.write(path, '')));
}

export async function unindexRun(state: Store, run: RunRecord): Promise<void> {
  await Promise.all(entriesOf(run).map((path) => state.remove(path)));
}
