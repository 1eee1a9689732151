import { tidyAfterDeadRuns } from '../../load/abandoned-runs';
import { enabledPipeline } from '../../project/enabled-pipelines';
import { lakePath } from '../choose-work';
import type { CommandContext, ExitCode } from '../command';
import { finishCommand, runDry, runForReal } from '../run-pipeline';
import type { RunArgs } from './run';

export interface UnloadArgs extends Pick<RunArgs, 'engine' | 'allowLoss' | 'dryRun'> {
  pipeline: string;
  paths: string[];
}

export async function unload(args: UnloadArgs, context: CommandContext): Promise<ExitCode> {
  const { engine, allowLoss, dryRun } = args;
  const services = await context.services();
  const pipeline = enabledPipeline(services.pipelines, args.pipeline);
  if (!dryRun) await tidyAfterDeadRuns(services);
  const request = { action: 'unload', paths: args.paths.map(lakePath), engine, allowLoss } as const;
  const ending = await (dryRun ? runDry : runForReal)(pipeline, request, context);
  return finishCommand([ending], { pipelines: [pipeline.name], dryRun }, context);
}
