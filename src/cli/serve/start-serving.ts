import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { startLocalServer } from '../../console/local-server';
import { tidyAfterDeadRuns } from '../../load/abandoned-runs';
import { noPipelines } from '../../project/pipeline-files';
import type { Services } from '../../project/services';
import { findRun } from '../../runs/find-runs';
import type { CommandContext } from '../command';
import type { Output } from '../output/output';
import { fileLines, headline, troubleLines } from '../output/run-lines';
import { LocalHost } from './local-host';

const FILES_SHOWN = 10;

/** Serves the console and the routes for as long as `work` lasts, and then waits for the runs under way. */
export async function whileServing(
  { port, watching }: { port: number; watching: boolean },
  context: CommandContext,
  work: (serving: { url: string; services: Services; host: LocalHost }) => Promise<unknown>,
): Promise<void> {
  const { output, abortSignal, settings } = context;
  // A project may still be empty, since the console can start its first pipeline.
  if (!existsSync(join(settings.projectDir, 'pipelines'))) throw noPipelines(settings.projectDir);
  const services = await context.services();
  const host = new LocalHost(services, {
    abortSignal,
    watching,
    report: (problem) => output.problem(problem),
    activities: await context.activities(),
    onRunEnded: (id) => logRunEnd(id, services, output),
  });
  // Before any run starts, so that one knows if the last has died.
  await tidyAfterDeadRuns(services);
  const server = await startLocalServer({ services, host, watching }, port);
  try {
    await work({ url: server.url, services, host });
  } finally {
    await server.close();
    await host.idle();
  }
}

async function logRunEnd(runId: string, { state }: Services, output: Output): Promise<void> {
  const run = await findRun(state, runId);
  output.note(
    `${run.id} ${headline(run)}`,
    ...fileLines(run, FILES_SHOWN),
    ...troubleLines(run, FILES_SHOWN),
  );
}
