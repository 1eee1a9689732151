import { type RunStatus, isIdle } from '../../runs/run-record';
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
  all?: boolean;
  limit: number;
}

const HEADINGS = [
  ...['run', 'pipeline', 'status', 'trigger'].map((name) => ({ name })),
  ...['files', 'rows', 'rejected', 'took'].map((name) => ({ name, numeric: true })),
];

export async function runs({ run: id, all, ...query }: Args, context: CommandContext): Promise<ExitCode> {
  checkProject(context);
  const { state } = await context.services();
  if (id !== undefined) {
    const run = await findRun(state, id);
    context.output.result(run, () => detailLines(run));
    return 0;
  }
  // Programs get every run.
  const busy = !all && !context.output.json;
  const { runs: recent } = await listRuns(state, { ...query, busy });
  const [newest] = busy ? (await listRuns(state, { ...query, limit: 1 })).runs : [];
  const rows = recent.map((run) => [
    run.id,
    run.pipeline,
    run.status,
    run.action ? `${run.trigger} ${run.action}` : run.trigger,
    ...[run.files.filter(({ status }) => status === 'loaded').length, run.rowsLoaded, run.rowsRejected].map(
      grouped,
    ),
    timeTaken(run),
  ]);
  context.output.result(recent, () => [
    ...(rows.length > 0 ? tableLines(HEADINGS, rows) : newest ? [] : ['No runs.']),
    ...(newest && isIdle(newest)
      ? [`The last run, ${newest.id}, found nothing new. --all lists such runs too.`]
      : []),
  ]);
  return 0;
}
