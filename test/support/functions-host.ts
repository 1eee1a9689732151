import { cleanEnv } from './cli';
import { startDurableEndpoint } from './durable-endpoint';
import { DurableRuntime } from './durable-runtime';
import { createFunctionsWorker } from './functions-worker';

export type FunctionsHost = Awaited<ReturnType<typeof startFunctionsHost>>;

/**
 * Loads the app's real registrations for a project, and plays the host around them. The project's settings stay
 * in the environment until `stop`, so run one host at a time. Orchestrations move only in `durable.run()`.
 */
export async function startFunctionsHost(
  project: { dir: string; env: Record<string, string> },
  entry: () => unknown = () => require('../../src/functions/app'),
) {
  const environment = process.env;
  process.env = cleanEnv({ LAKELOAD_PROJECT: project.dir, ...project.env });
  const worker = createFunctionsWorker(
    (core) => loadSources(core, entry),
    () => endpoint.binding,
  );
  const durable = new DurableRuntime(worker.invoke);
  const endpoint = await startDurableEndpoint(durable);
  return {
    ...worker,
    durable,
    /** Hands the queue function a message: text as it is, anything else as JSON. */
    enqueue: (message: unknown) =>
      worker.invokeRaw('lakeEvent', {
        string: typeof message === 'string' ? message : JSON.stringify(message),
      }),
    fire: (timer: 'wakeUp' | 'watch' | 'sweep' | 'cleanUp') => worker.invoke(timer, { IsPastDue: false }),
    /** The structured events that were logged. */
    events: (): any[] =>
      worker.logs
        .filter(({ message }) => message.startsWith('{"lakeload"'))
        .map(({ message }) => JSON.parse(message)),
    async stop() {
      process.env = environment;
      await endpoint.close();
    },
  };
}

function loadSources(core: object, entry: () => unknown) {
  jest.resetModules();
  jest.doMock('@azure/functions-core', () => core, { virtual: true });
  entry();
}
