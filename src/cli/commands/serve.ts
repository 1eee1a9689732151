import { quietMsOf } from '../../intake/quiet-files';
import { Inbox } from '../../intake/state/inbox';
import { toInbox } from '../../intake/sweep';
import { sourceLabel } from '../../pipeline/source-glob';
import { isDisabled } from '../../project/enabled-pipelines';
import type { Services } from '../../project/services';
import { type Problem, toProblem } from '../../support/errors';
import type { CommandContext, ExitCode } from '../command';
import { keepHouse } from '../serve/housekeeping';
import { whileServing } from '../serve/start-serving';
import { watchLake } from '../serve/watch-lake';

export async function serve({ port }: { port: number }, context: CommandContext): Promise<ExitCode> {
  const { output, abortSignal, settings } = context;
  const quietMs = quietMsOf(settings);
  const report = (problem: Problem): void => output.problem(problem);
  await whileServing({ port, watching: true }, context, async ({ url, services, host }) => {
    const pipelines = services.pipelines.names();
    // Whoever starts it again may have fixed a setting or a permission, so all that waits gets a new try.
    for (const name of pipelines) await new Inbox(services.state, name).release();
    output.result({ url, lake: services.lake.location, pipelines }, () => [
      `Watching ${services.lake.location}. A file loads once it has not changed for ${quietMs / 1000} s.`,
      ...pipelines.map((name) => `  ${name}: ${describe(name, services)}`),
      `Listening on ${url}. Open it for the console, or try: curl ${url}/api/runs`,
      'Ctrl-C stops it.',
    ]);
    await Promise.all([
      watchLake(services, { deliver: toInbox(services, host), report, abortSignal }),
      keepHouse(services, host, { report, abortSignal }),
    ]);
  });
  return 0;
}

function describe(name: string, { pipelines }: Services): string {
  try {
    return isDisabled(pipelines, name) ? 'disabled' : sourceLabel(pipelines.get(name));
  } catch (error) {
    return toProblem(error).message;
  }
}
