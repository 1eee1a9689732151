import { readRejects } from '../../runs/rejects';
import type { RunRecord } from '../../runs/run-record';
import { findRun, listRuns } from '../../runs/find-runs';
import type { Store } from '../../storage/store';
import { inPages } from '../../support/collections';
import { counted, grouped } from '../../support/text';
import { checkProject } from '../check-project';
import type { CommandContext, ExitCode } from '../command';
import { rejectLines } from '../output/reject-lines';

const PAGE_SIZE = 1000;
const RUNS_LOOKED_AT = 50;

export async function rejects({ run: id }: { run?: string }, context: CommandContext): Promise<ExitCode> {
  const { output } = context;
  checkProject(context);
  const { state } = await context.services();
  const run = id === undefined ? await latestRun(state) : await findRun(state, id);
  const count = await output.pages(inPages(readRejects(state, run), PAGE_SIZE), (page) =>
    page.flatMap(rejectLines),
  );
  output.text(`Run ${run.id} of ${run.pipeline} rejected ${counted(run.rowsRejected, 'record')}.`);
  if (count < run.rowsRejected) {
    output.note(`${grouped(count)} are kept: of a file that failed, only the first thousand.`);
  }
  return 0;
}

/** One `lakeload run` makes a run for each pipeline, so an idle one of another pipeline does not count. */
async function latestRun(state: Store): Promise<RunRecord> {
  const pipelines = new Set<string>();
  for (const run of (await listRuns(state, { limit: RUNS_LOOKED_AT })).runs) {
    if (pipelines.has(run.pipeline)) break;
    if (run.batches > 0) return run;
    pipelines.add(run.pipeline);
  }
  return findRun(state, 'latest');
}
