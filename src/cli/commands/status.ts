import { undelivered } from '../../notices/deliver';
import { requirePipelines } from '../../project/pipeline-files';
import { listOpenRuns } from '../../runs/run-store';
import { type PipelineStatus, needsAPerson, pipelineStatus, allStatuses } from '../../status/pipeline-status';
import { grouped } from '../../support/text';
import type { CommandContext, ExitCode } from '../command';
import { problemLines } from '../output/output';
import { shortTime } from '../output/short-time';
import { tableLines } from '../output/table';

const HEADINGS = [
  ...['pipeline', 'state', 'last load (UTC)', 'last file'].map((name) => ({ name })),
  ...['waiting', 'failed'].map((name) => ({ name, numeric: true })),
];

export async function status(pipeline: string | undefined, context: CommandContext): Promise<ExitCode> {
  const { output } = context;
  const services = await context.services();
  requirePipelines(services);
  // A run whose process was killed has left files behind, and says so only once it is closed.
  if ((await listOpenRuns(services.state)).some((run) => run.process))
    await (await import('../../load/abandoned-runs')).tidyAfterDeadRuns(services);
  const all =
    pipeline === undefined ? await allStatuses(services) : [await pipelineStatus(services, pipeline)];
  output.result(all, () => [
    ...tableLines(HEADINGS, all.map(rowOf), { width: output.width }),
    ...all.flatMap(causeLines),
  ]);
  for (const { pipeline: name } of all)
    for (const line of await undelivered(services, name)) services.warn(line);
  return all.some(needsAPerson) ? 1 : 0;
}

function rowOf({
  pipeline,
  state,
  paused,
  lastLoadAt,
  lastFile,
  filesWaiting,
  filesFailed,
}: PipelineStatus): string[] {
  return [
    pipeline,
    paused && state !== 'paused' ? `${state}, paused` : state,
    lastLoadAt ? shortTime(lastLoadAt) : '',
    lastFile ?? '',
    grouped(filesWaiting),
    grouped(filesFailed),
  ];
}

function causeLines({ pipeline, problem }: PipelineStatus): string[] {
  if (!problem) return [];
  const [first, ...rest] = problemLines(problem);
  return ['', `${pipeline}: ${first}`, ...rest.map((line) => `  ${line}`)];
}
