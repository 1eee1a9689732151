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

/** The last run that read a file. */
async function latestRun(state: Store): Promise<RunRecord> {
  const { runs } = await listRuns(state, { busy: true, limit: RUNS_LOOKED_AT });
  return runs.find(({ batches }) => batches > 0) ?? findRun(state, 'latest');
}
