import { PassThrough } from 'node:stream';
import { LocalHost } from '../../src/cli/serve/local-host';
import type { Host } from '../../src/intake/host';
import { sweep } from '../../src/intake/sweep';
import type { Services } from '../../src/project/services';
import type { TestProject } from '../support/project';

type Call = (method: string, route: string) => Promise<any>;

/** Runs `serve` or `console` in this process, which has the fixture's lake and clock, for as long as `work` lasts. */
export async function whileServing<T>(
  project: TestProject,
  services: Partial<Services>,
  command: 'serve' | 'console',
  work: (call: Call) => Promise<T>,
) {
  const stop = new AbortController();
  const stdout = new PassThrough({ encoding: 'utf8' });
  const host = { services, stdout, abortSignal: stop.signal };
  const done = project.cliWith(host, '--json', command, '--port', '0').finally(() => stdout.end());
  try {
    const { url } = JSON.parse((await stdout[Symbol.asyncIterator]().next()).value);
    return await work(async (method, route) => (await fetch(`${url}/api/${route}`, { method })).json());
  } finally {
    stop.abort();
    await done;
  }
}

function localHost(services: Services, watching: boolean) {
  const faults: unknown[] = [];
  const host = new LocalHost(services, {
    watching,
    abortSignal: new AbortController().signal,
    onRunEnded: async () => undefined,
    report: (problem) => faults.push(problem),
  });
  return { host, faults };
}

/** Fires one of the Functions app's timers, and waits for the runs that it starts. */
export async function fireTimer(
  services: Services,
  timer: (services: Services, host: Host) => Promise<void>,
) {
  const { host, faults } = localHost(services, true);
  await timer(services, host);
  await host.idle();
  expect(faults).toEqual([]);
}

/** The sweep's timer, without the runs: what it finds stays in the inboxes. */
export const sweepOnly = (services: Services) => sweep(services, localHost(services, false).host);
