import type { LoadInput, LoadResult } from '../load/flow/load-steps';
import { runHere } from '../load/run-here';
import { deliverNotices, undelivered } from '../notices/deliver';
import { noticeState } from '../notices/state-notices';
import type { Pipeline } from '../pipeline/pipeline';
import type { RunRecord } from '../runs/run-record';
import { withTimeLimit } from '../support/call-options';
import { codeOf, messageOf, toProblem } from '../support/errors';
import { counted } from '../support/text';
import type { CommandContext, ExitCode } from './command';
import { dryRunLines } from './output/dry-run-lines';
import type { Output } from './output/output';
import { fileLines, headline, troubleLines } from './output/run-lines';
import { progressBar } from './output/run-progress';

export type RunRequest = Pick<LoadInput, 'engine' | 'fullRefresh' | 'action' | 'allowLoss' | 'after'> & {
  paths?: string[];
};
/** A run that could not even begin has no report. */
export type Ending = { report?: Pick<RunRecord, 'status'>; stopped?: LoadResult['stopped'] };

const FILES_SHOWN = 20;
const ERRORS_SHOWN = 10;
const SENDING_MS = 10_000;

function exitCodeOf({ report, stopped }: Ending): ExitCode {
  return stopped === 'usage' ? 2 : report?.status === 'succeeded' ? 0 : 1;
}

export function showRun(record: RunRecord, output: Output): void {
  output.clearProgress();
  output.text(headline(record), ...fileLines(record, FILES_SHOWN, output.width));
  output.note(...troubleLines(record, ERRORS_SHOWN));
  if (record.rowsRejected > 0 && (record.status === 'succeeded' || record.rejectFiles.length > 0)) {
    output.text(
      `See the ${counted(record.rowsRejected, 'rejected record')} with "lakeload rejects ${record.id}".`,
    );
  }
}

/** Ends a command that makes runs: it prints their records, and sends what they have to tell. */
export async function finishCommand(
  endings: Ending[],
  { pipelines, dryRun }: { pipelines: string[]; dryRun?: boolean },
  context: CommandContext,
): Promise<ExitCode> {
  context.output.result(
    endings.flatMap(({ report }) => report ?? []),
    () => (dryRun ? ['This was a dry run. Nothing was changed.'] : []),
  );
  if (!dryRun) await sendNotices(pipelines, context);
  return Math.max(0, ...endings.map(exitCodeOf)) as ExitCode;
}

/** The rows are in, so a notice that cannot be sent is only a warning. */
export async function sendNotices(pipelines: string[], context: CommandContext): Promise<void> {
  const services = await context.services();
  const abortSignal = withTimeLimit(context.abortSignal, SENDING_MS);
  const send = async (name: string): Promise<void> => {
    await noticeState(services, name);
    if ((await deliverNotices(services, name, { abortSignal, now: true })) === 0) return;
    for (const line of await undelivered(services, name)) services.warn(`${line} The next run tries again.`);
  };
  await Promise.all(
    pipelines.map((name) =>
      send(name).catch((error) => services.warn(`${name}: no notice was sent: ${messageOf(error)}`)),
    ),
  );
}

export async function runForReal(
  { name }: Pipeline,
  request: RunRequest,
  context: CommandContext,
): Promise<Ending> {
  const { output, abortSignal } = context;
  const [services, activities] = [await context.services(), await context.activities()];
  const { record, stopped } = await runHere(
    { ...request, pipeline: name, trigger: 'cli' },
    { services, activities, abortSignal, ...progressBar(name, output) },
  );
  showRun(record, output);
  return { report: record, stopped };
}

export async function runDry(
  pipeline: Pipeline,
  request: RunRequest,
  context: CommandContext,
): Promise<Ending> {
  const { output, abortSignal } = context;
  const { dryRun } = await import('../load/dry-run/dry-run');
  const options = { services: await context.services(), abortSignal, ...progressBar(pipeline.name, output) };
  try {
    const { report, stopped } = await dryRun(pipeline, request, options);
    output.clearProgress();
    output.text(...dryRunLines(report, FILES_SHOWN, output.width));
    output.note(...troubleLines(report, ERRORS_SHOWN));
    return { report, stopped };
  } catch (error) {
    if (codeOf(error) !== 'no_dry_run') throw error;
    output.problem(toProblem(error));
    return { stopped: 'usage' };
  }
}
