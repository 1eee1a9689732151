import type { CommittedEntry } from '../ledger/entry';
import type { TableState } from '../ledger/session';
import { noticeCommits } from '../notices/load-notices';
import type { Pipeline } from '../pipeline/pipeline';
import type { Services } from '../project/services';
import { getRun } from '../runs/run-store';
import { copyLedger } from '../status/copy-ledger';
import { groupBy } from '../support/collections';
import type { ActivityContext } from './activity';

/** Copies the ledger's new commits into the index of files. A run calls it once its record has its own. */
export function indexCommits(
  pipeline: Pipeline,
  runId: string,
  { services, abortSignal }: ActivityContext,
  seen?: TableState,
): Promise<void> {
  const onNew = async (entries: CommittedEntry[]): Promise<void> => {
    if (services.pipelines.receiversOf?.(pipeline.name)?.length === 0) return;
    const unreported = await unreportedLoads(
      services,
      entries.filter((entry) => entry.runId !== runId),
    );
    await noticeCommits(services, pipeline, unreported);
  };
  return copyLedger(services, pipeline, { seen, abortSignal, onNew });
}

/** The loads that their run's record lacks, as the run was killed just after its commit. */
async function unreportedLoads({ state }: Services, entries: CommittedEntry[]): Promise<CommittedEntry[]> {
  const unreported: CommittedEntry[][] = [];
  for (const [runId = '', own] of groupBy(
    entries.filter(({ status }) => status === 'loaded'),
    (entry) => entry.runId,
  )) {
    const run = await getRun(state, runId);
    const reported = new Set(run?.files.filter(({ status }) => status === 'loaded').map(({ path }) => path));
    if (run && run.action !== 'unload' && !run.rebuilt)
      unreported.push(own.filter(({ path }) => !reported.has(path)));
  }
  return unreported.flat();
}
