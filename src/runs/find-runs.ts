import type { Store } from '../storage/store';
import { LakeloadError } from '../support/errors';
import { newestFirstKey } from './run-id';
import { type RunRecord, type RunStatus, isFinished, isIdle } from './run-record';
import { INDEX_COMPLETE, busyFolder, indexRun, statusFolder } from './run-index';
import { getRun, listOpenRuns } from './run-store';

export interface RunQuery {
  pipeline?: string;
  status?: RunStatus;
  /** Leaves out the runs that found nothing to do. */
  busy?: boolean;
  limit: number;
  /** The `next` of the page before. */
  after?: string;
}

/** How many records are fetched at once. */
const READ_AHEAD = 20;

/** Newest first. */
export async function listRuns(state: Store, query: RunQuery): Promise<{ runs: RunRecord[]; next?: string }> {
  const runs: RunRecord[] = [];
  for await (const run of recordsOf(state, await candidateIds(state, query), query.after)) {
    if ((query.pipeline ?? run.pipeline) !== run.pipeline || (query.status ?? run.status) !== run.status)
      continue;
    if (query.busy && isIdle(run)) continue;
    if (runs.length === query.limit) return { runs, next: runs.at(-1)!.id };
    runs.push(run);
  }
  return { runs };
}

type IdPages = AsyncIterable<string[]> | string[][];

/** The runs that may answer a query, newest first. */
async function candidateIds(state: Store, { status, pipeline, busy }: RunQuery): Promise<IdPages> {
  const openIds = async (): Promise<string[]> => (await listOpenRuns(state)).map(({ runId }) => runId);
  if (status && !isFinished(status)) return [(await openIds()).sort().reverse()];
  const folder = (status && statusFolder(status)) ?? (busy ? busyFolder(pipeline) : undefined);
  if (folder === undefined || !(await completeIndex(state))) return idsIn(state, 'runs/');
  return status ? idsIn(state, folder) : merged(await openIds(), idsIn(state, folder));
}

async function* merged(ids: string[], pages: AsyncIterable<string[]>): AsyncIterable<string[]> {
  const newestFirst = (some: string[]): string[] => [...new Set(some)].sort().reverse();
  let left = ids;
  for await (const page of pages) {
    const isInPage = (id: string): boolean => page.length > 0 && id >= page.at(-1)!;
    yield newestFirst([...page, ...left.filter(isInPage)]);
    left = left.filter((id) => !isInPage(id));
  }
  yield newestFirst(left);
}

async function* idsIn(state: Store, folder: string): AsyncIterable<string[]> {
  for await (const page of state.list(folder))
    yield page.flatMap(({ path }) => /_([^_]+)\.json$/.exec(path)?.[1] ?? []);
}

async function* recordsOf(state: Store, pages: IdPages, after?: string): AsyncIterable<RunRecord> {
  const from = after === undefined ? '' : newestFirstKey(after);
  for await (const page of pages) {
    const ids = page.filter((id) => !from || newestFirstKey(id) > from);
    for (let at = 0; at < ids.length; at += READ_AHEAD) {
      const runs = await Promise.all(ids.slice(at, at + READ_AHEAD).map((id) => getRun(state, id)));
      yield* runs.filter((run) => run !== undefined);
    }
  }
}

/** The first query that uses the index reads every record once. False for a reader who may not write the index. */
async function completeIndex(state: Store): Promise<boolean> {
  if (await state.stat(INDEX_COMPLETE)) return true;
  try {
    let any = false;
    for await (const run of recordsOf(state, idsIn(state, 'runs/'))) {
      any = true;
      await indexRun(state, run);
    }
    if (any) await state.write(INDEX_COMPLETE, '');
    return any;
  } catch (error) {
    if (error instanceof LakeloadError && error.code === 'storage_denied') return false;
    throw error;
  }
}

/** The run with this id or, for `latest`, the newest. */
export async function findRun(state: Store, id: string): Promise<RunRecord> {
  const run = id === 'latest' ? (await listRuns(state, { limit: 1 })).runs[0] : await getRun(state, id);
  if (run) return run;
  throw new LakeloadError(
    'unknown_run',
    id === 'latest' ? 'Nothing has run yet.' : `There is no run "${id}".`,
    {
      kind: 'usage',
      remedy: id === 'latest' ? 'Start a run with "lakeload run".' : '"lakeload runs" lists the recent ones.',
    },
  );
}
