import { tidyAfterDeadRuns } from '../../load/abandoned-runs';
import { type ActionRequest, pausePipeline, resumePipeline, skipFiles } from '../../load/state-actions';
import type { Services } from '../../project/services';
import type { RunRecord } from '../../runs/run-record';
import { lakePath } from '../choose-work';
import type { CommandContext, ExitCode } from '../command';
import { finishCommand, showRun } from '../run-pipeline';

async function act(
  pipeline: string,
  context: CommandContext,
  action: (services: Services, request: ActionRequest) => Promise<RunRecord>,
): Promise<ExitCode> {
  const services = await context.services();
  await tidyAfterDeadRuns(services);
  const record = await action(services, { pipeline, trigger: 'cli', inProcess: true });
  showRun(record, context.output);
  return finishCommand([{ report: record }], { pipelines: [pipeline] }, context);
}

export function pause(pipeline: string, context: CommandContext): Promise<ExitCode> {
  return act(pipeline, context, pausePipeline);
}

export function resume(pipeline: string, context: CommandContext): Promise<ExitCode> {
  return act(pipeline, context, resumePipeline);
}

export function skip(pipeline: string, paths: string[], context: CommandContext): Promise<ExitCode> {
  const { abortSignal } = context;
  return act(pipeline, context, (services, request) =>
    skipFiles({ services, abortSignal }, { ...request, paths: paths.map(lakePath) }),
  );
}
