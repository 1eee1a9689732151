import type { CommittedEntry } from '../ledger/entry';
import { type Pipeline, tableLabel } from '../pipeline/pipeline';
import type { Services } from '../project/services';
import type { RunRecord } from '../runs/run-record';
import { groupBy } from '../support/collections';
import { sha256 } from '../support/ids';
import { foldersAbove } from '../support/paths';
import { type NoticeFacts, makeNotice } from './notice';
import { postToOutbox } from './outbox';

type Load = Required<Pick<NoticeFacts, 'pipeline' | 'table' | 'runId' | 'at' | 'files'>>;

/** `loaded` and `rejects` for a finished run, which was for `paths`. */
export async function noticeRun(services: Services, run: RunRecord, paths: string[] = []): Promise<void> {
  // The other files that a repair reads again are no news.
  if (run.action === 'unload') return;
  const named = new Set(paths.map((path) => path.replace(/\/$/, '')));
  const isNews = (path: string): boolean =>
    !run.rebuilt || [path, ...foldersAbove(path)].some((one) => named.has(one));
  const { pipeline, table, id: runId } = run;
  const files = run.files.filter(({ status, path }) => status === 'loaded' && isNews(path));
  await noticeLoad(services, { pipeline, table, runId, at: Date.parse(run.finishedAt!), files });
}

/** The same for commits that their run did not live to report. */
export async function noticeCommits(
  services: Services,
  { name: pipeline, target }: Pipeline,
  entries: readonly CommittedEntry[],
): Promise<void> {
  const table = tableLabel(target.table);
  for (const [runId, files] of groupBy(entries, (entry) => entry.runId))
    await noticeLoad(services, { pipeline, table, runId: runId!, at: files.at(-1)!.committedAt, files });
}

async function noticeLoad(services: Services, load: Load): Promise<void> {
  const withRejects = load.files.filter(({ rowsRejected = 0 }) => rowsRejected > 0);
  for (const [event, files] of [
    ['loaded', load.files],
    ['rejects', withRejects],
  ] as const) {
    if (files.length === 0) continue;
    const id = sha256(JSON.stringify([load.runId, event, files.map(({ path }) => path).sort()])).slice(0, 32);
    await postToOutbox(services, makeNotice({ ...load, id, event, files }));
  }
}
