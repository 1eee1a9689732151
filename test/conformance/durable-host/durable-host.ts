import { type ChildProcess, fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { cleanEnv, REPOSITORY } from '../../support/cli';
import { dotnet } from '../support/dotnet';

const OUTPUT = join(__dirname, 'bin', 'out');

export function buildDurableHost() {
  dotnet(['build', __dirname, '--output', OUTPUT, '--disable-build-servers']);
}

export interface Invocation {
  name: string;
  /** The trigger's value, as the extension hands it over. */
  trigger: string;
}

/** Sits between the host and the worker. It may fail or hold an invocation, before or after `proceed`. */
export type Interceptor = (invocation: Invocation, proceed: () => Promise<unknown>) => Promise<unknown>;

export type DurableHost = Awaited<ReturnType<typeof startDurableHost>>;

/** Starts the .NET host and the Node worker, each a process with the app's `settings`. */
export async function startDurableHost(settings: Record<string, string>, appDir = REPOSITORY) {
  // Where CONTAINER_NAME is set, the extension takes the machine for one of Azure's.
  const env = cleanEnv({ FUNCTIONS_WORKER_RUNTIME: 'node', CONTAINER_NAME: undefined, ...settings });
  const worker = fork(join(__dirname, 'node-worker.cjs'), { cwd: appDir, env, execArgv: [] });
  const call = callsTo(worker);
  const functions = await call('functions');
  const { promise: ready, resolve: becomeReady, reject: failToStart } = deferred();

  async function answer([, action, name]: string[], body: string) {
    if (action === 'functions') return functions;
    if (action === 'ready') return call('bind', JSON.parse(body)).then(() => becomeReady(JSON.parse(body)));
    await ready;
    const invocation = { name, trigger: body };
    host.invocations.push(invocation);
    return host.intercept(invocation, async () => {
      const returned = await call('invokeRaw', name, { string: body });
      return returned?.json === undefined ? Object.values(returned ?? {})[0] : JSON.parse(returned.json);
    });
  }

  const relay = createServer(async (request, response) => {
    try {
      response.end(JSON.stringify((await answer(request.url!.split('/'), await text(request))) ?? null));
    } catch (error: any) {
      response.writeHead(500).end(error.message);
    }
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  const relayUrl = `http://127.0.0.1:${(relay.address() as AddressInfo).port}/`;
  const runtime = spawn('dotnet', [join(OUTPUT, 'DurableHost.dll'), join(appDir, 'host.json'), relayUrl], {
    env,
  });
  const ended = Promise.all([once(runtime, 'exit'), once(worker, 'exit')]);

  const host = {
    names: functions.map(({ name }: any) => name) as string[],
    invocations: [] as Invocation[],
    intercept: ((_, proceed) => proceed()) as Interceptor,
    /** The .NET host's warnings and errors. */
    log: '',
    http: (method: string, path: string, body?: unknown) => call('http', method, path, body ?? ''),
    /** Timers are not scheduled here, so that none does an event's work for it. */
    fire: (timer: string) => call('invoke', timer, { IsPastDue: false }),
    /** What the extension itself knows of an orchestration. */
    async instance(id: string): Promise<any> {
      const reply = await fetch(`${(await ready).rpcBaseUrl}instances/${id}`);
      return reply.status === 404 ? {} : reply.json();
    },
    async eventually<T>(look: () => T | Promise<T>): Promise<T> {
      for (let tries = 0; tries < 600; tries++) {
        const found = await look();
        if (found) return found;
        await sleep(500);
      }
      throw new Error(`It never came to pass: ${look}\nThe host said:\n${host.log.slice(-6000)}`);
    },
    /** Gives neither process the chance to tidy up. */
    async kill() {
      for (const child of [runtime, worker]) child.kill('SIGKILL');
      relay.close().closeAllConnections();
      await ended;
    },
  };
  for (const stream of [runtime.stdout, runtime.stderr]) stream.on('data', (chunk) => (host.log += chunk));
  runtime.on('close', () => failToStart(new Error(`The Durable host did not start:\n${host.log}`)));
  await ready.catch(async (error) => {
    await host.kill();
    throw error;
  });
  return host;
}

function callsTo(worker: ChildProcess) {
  const waiting: ReturnType<typeof deferred>[] = [];
  worker.on('message', ({ id, value, error }: any) =>
    error === undefined ? waiting[id].resolve(value) : waiting[id].reject(new Error(error)),
  );
  worker.on('exit', () => waiting.forEach(({ reject }) => reject(new Error('The Node worker has ended.'))));
  return (call: string, ...args: unknown[]) => {
    const reply = deferred();
    worker.send({ id: waiting.push(reply) - 1, call, args }, (error) => error && reply.reject(error));
    return reply.promise;
  };
}

/** `Promise.withResolvers`, which Node 20 lacks. */
export function deferred() {
  let resolve!: (value?: unknown) => void;
  let reject!: (error: Error) => void;
  const promise = new Promise<any>((...settle) => ([resolve, reject] = settle));
  return { promise, resolve, reject };
}
