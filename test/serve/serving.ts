import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { spawnCli } from '../support/cli';
import type { TestProject } from '../support/project';

/** Waits until `look` gives something truthy, and gives that. */
export async function eventually<T>(look: () => T | Promise<T>): Promise<T> {
  for (const giveUpAt = Date.now() + 120_000; Date.now() < giveUpAt; await sleep(50)) {
    const seen = await look();
    if (seen) return seen;
  }
  throw new Error(`It never came true: ${look}`);
}

/** Starts the built `lakeload serve` or `lakeload console`. */
export async function startServe(project: TestProject, command = 'serve', port = '0') {
  const env = { LAKELOAD_QUIET_SECONDS: '0.1', ...project.env };
  const { child, written, done } = spawnCli(
    ['--project', project.dir, '--json', command, '--port', port],
    env,
  );
  await eventually(() => written.stdout.endsWith('}\n') || child.exitCode !== null);
  if (child.exitCode !== null) throw new Error(`serve ended: ${written.stderr}`);
  const url: string = JSON.parse(written.stdout).url;

  function call(method: string, path: string, { body = '', headers = {} } = {}) {
    return new Promise<{ status: number; headers: any; body: any }>((resolve, reject) => {
      request(new URL(path, url), { method, headers, agent: false }, async (reply) =>
        resolve({
          status: reply.statusCode!,
          headers: reply.headers,
          body: /json/.test(reply.headers['content-type']!)
            ? JSON.parse(await text(reply))
            : await text(reply),
        }),
      )
        .on('error', reject)
        .end(body);
    });
  }

  return {
    url,
    written,
    call,
    /** Waits until the pipeline has this many finished runs, and gives them oldest first. */
    finished: (pipeline: string, count: number): Promise<any[]> =>
      eventually(async () => {
        const { runs } = (await call('GET', `/api/runs?pipeline=${pipeline}`)).body;
        const ended = runs.filter(({ finishedAt }: any) => finishedAt).reverse();
        return ended.length >= count && ended;
      }),
    stop(signal: NodeJS.Signals = 'SIGINT') {
      child.kill(signal);
      return done;
    },
  };
}

export type Serving = Awaited<ReturnType<typeof startServe>>;
