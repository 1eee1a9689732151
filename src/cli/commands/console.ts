import { once } from 'node:events';
import type { CommandContext, ExitCode } from '../command';
import { whileServing } from '../serve/start-serving';

export async function showConsole({ port }: { port: number }, context: CommandContext): Promise<ExitCode> {
  const { output, abortSignal } = context;
  await whileServing({ port, watching: false }, context, async ({ url, services: { lake } }) => {
    output.result({ url, lake: lake.location }, () => [
      `The console for ${lake.location} is at ${url}`,
      'It does not watch the lake. Ctrl-C stops it.',
    ]);
    if (!abortSignal.aborted) await once(abortSignal, 'abort');
  });
  return 0;
}
