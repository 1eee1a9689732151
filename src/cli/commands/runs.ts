import type { RunStatus } from '../../runs/run-record';
import { findRun, listRuns } from '../../runs/find-runs';
import { grouped } from '../../support/text';
import { checkProject } from '../check-project';
import type { CommandContext, ExitCode } from '../command';
import { detailLines, timeTaken } from '../output/run-lines';
import { tableLines } from '../output/table';

interface Args {
  run?: string;
  pipeline?: string;
  status?: RunStatus;
  limit: number;
}

const HEADINGS = [
  ...['run', 'pipeline', 'status', 'trigger'].map((name) => ({ name })),
  ...['files', 'rows', 'rejected', 'took'].map((name) => ({ name, numeric: true })),
];

export async function runs({ run: id, ...query }: Args, context: CommandContext): Promise<ExitCode> {
  checkProject(context);
  const { state } = await context.services();
  if (id !== undefined) {
    const run = await findRun(state, id);
    context.output.result(run, () => detailLines(run));
    return 0;
  }
  const { runs: recent } = await listRuns(state, query);
  const rows = recent.map((run) => [
    run.id,
    run.pipeline,
    run.status,
    run.trigger,
    ...[run.files.filter(({ status }) => status === 'loaded').length, run.rowsLoaded, run.rowsRejected].map(
      grouped,
    ),
    timeTaken(run),
  ]);
  context.output.result(recent, () => (rows.length > 0 ? tableLines(HEADINGS, rows) : ['No runs.']));
  return 0;
}
