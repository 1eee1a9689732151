import { tidyAfterDeadRuns } from '../../load/abandoned-runs';
import { type EngineChoice, type Pipeline, tableLabel } from '../../pipeline/pipeline';
import { chooseWork, noLongerWaiting } from '../choose-work';
import type { CommandContext, ExitCode } from '../command';
import {
  type Ending,
  type RunRequest,
  finishCommand,
  runDry,
  runForReal,
  sendNotices,
} from '../run-pipeline';

export interface RunArgs {
  pipeline?: string;
  path?: string[];
  engine?: EngineChoice;
  fullRefresh?: boolean;
  reload?: boolean;
  allowLoss?: boolean;
  after?: boolean;
  dryRun?: boolean;
}

export async function run(args: RunArgs, context: CommandContext): Promise<ExitCode> {
  const { output, abortSignal } = context;
  const { engine, fullRefresh, allowLoss, after, dryRun } = args;
  const services = await context.services();
  const pipelines = args.pipeline === undefined ? services.pipelines.names() : [args.pipeline];
  let chosen: ReturnType<typeof chooseWork>;
  try {
    chosen = chooseWork(args, services, output);
  } catch (error) {
    // A pipeline whose file is broken has failed too.
    if (!dryRun) await sendNotices(pipelines, context);
    throw error;
  }
  const { work, broken } = chosen;
  if (!dryRun) await tidyAfterDeadRuns(services);
  const endings: Ending[] = [];
  const runOne = async (pipeline: Pipeline, request: RunRequest): Promise<void> => {
    if (abortSignal.aborted) return;
    if (dryRun) endings.push(await runDry(pipeline, request, context));
    else
      endings.push(
        (await isConfirmed(pipeline, request, context)) ? await runForReal(pipeline, request, context) : {},
      );
  };
  const action = args.reload ? 'reload' : undefined;
  for (const { pipeline, paths } of work)
    await runOne(pipeline, { paths, engine, fullRefresh, action, allowLoss, after });
  // With no paths, these runs load nothing. Where the state store is out of reach, the runs above have said so.
  for (const pipeline of dryRun ? [] : await noLongerWaiting(services).catch(() => []))
    await runOne(pipeline, { paths: [] });
  const code = await finishCommand(endings, { pipelines, dryRun }, context);
  return broken ? 2 : code;
}

/** On a terminal, a full refresh that would lose rows asks first. */
async function isConfirmed(
  pipeline: Pipeline,
  request: RunRequest,
  context: CommandContext,
): Promise<boolean> {
  if (!request.fullRefresh || request.allowLoss || request.paths) return true;
  const { confirm, output, abortSignal } = context;
  if (!confirm) return true;
  const { lossesOfRefresh } = await import('../../load/plan/foresee-losses');
  const losses = await lossesOfRefresh(pipeline, { services: await context.services(), abortSignal });
  if (losses.length === 0) return true;
  const table = tableLabel(pipeline.target.table);
  output.note(
    `${pipeline.name}: a full refresh of ${table} would drop`,
    ...losses.map((loss) => `  ${loss}`),
  );
  if (await confirm('Refresh it, and lose them?')) return true;
  output.note(`${table} stays as it was.`);
  return false;
}
