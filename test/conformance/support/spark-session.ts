import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { type AddressInfo, type Socket, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { spawnSpark } from '../../../src/engines/spark/spark-submit';

export const HOW_TO_GET_SPARK =
  'These tests need Java 17 and PySpark: run `micromamba create -p .tools/spark -c conda-forge python=3.12 pyspark=4.0 grpcio grpcio-status ruff mypy`, then put .tools/spark/bin on PATH or name its spark-submit in LAKELOAD_SPARK_SUBMIT.';

export interface SparkSession {
  /** Runs a script as `__main__`, after those asked for earlier. Rejects with its traceback. */
  run(scriptFile: string, args: string[]): Promise<void>;
  stop(): Promise<void>;
}

/**
 * One Spark for many runs of the real job, as starting it takes longer than most of them.
 * With `connect`, they reach it through Spark Connect, as they do on serverless compute.
 */
export async function startSpark({ connect = false } = {}): Promise<SparkSession> {
  const scratch = mkdtempSync(join(tmpdir(), 'lakeload-spark-'));
  const env = { LAKELOAD_SPARK_THREADS: '2', ...process.env };
  const settings = { projectDir: process.cwd(), inAzure: false, get: (name) => env[name] || undefined };
  // spark-submit does not pass its stdin on to the script, so requests go over loopback.
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  // Small jobs never repay the JVM's optimising compiler.
  process.env.SPARK_SUBMIT_OPTS ??= '-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m -XX:+UseSerialGC';
  const scripts = [...(connect ? ['connect-server.py'] : []), 'spark-host.py'].map((name) =>
    join(__dirname, name),
  );
  const child = spawnSpark([...scripts, String(port)], scratch, settings);
  let log = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (text) => (log = (log + text).slice(-20_000)));
  }
  const closed = once(child, 'close').catch((error) => (log += error.message));
  const ended = () => new Error(`Spark is not running. ${HOW_TO_GET_SPARK}\n${log}`);
  const socket = await Promise.race([
    once(server, 'connection').then(([connected]) => connected as Socket),
    closed.then(() => undefined),
  ]).finally(() => server.close());
  if (!socket) throw ended();
  const replies = createInterface({ input: socket })[Symbol.asyncIterator]();

  async function runNow(argv: string[]) {
    socket.write(`${JSON.stringify(argv)}\n`);
    const reply = await replies.next();
    if (reply.done) throw ended();
    const traceback = JSON.parse(reply.value);
    if (traceback) throw new Error(traceback);
  }

  let queue: Promise<unknown> = Promise.resolve();
  return {
    run(scriptFile, args) {
      const result = queue.then(() => runNow([scriptFile, ...args]));
      queue = result.catch(() => {});
      return result;
    },
    async stop() {
      socket.end();
      await closed;
      rmSync(scratch, { recursive: true, force: true });
    },
  };
}
