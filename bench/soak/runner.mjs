import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';

const CLI = fileURLToPath(new URL('../../dist/lakeload.js', import.meta.url));
const PRELOAD = fileURLToPath(new URL('preload.cjs', import.meta.url));
const HUNG_MS = 300_000;

export const STEPS = [
  'start',
  'planLoad',
  'readBatch',
  'startTransform',
  'stageBatch',
  'commitBatches',
  'runAfter',
  'reportRun',
];
/** The commit is in twice, as it is where a kill could do harm. */
const AIMED_STEPS = [...STEPS.slice(1), 'commitBatches'];
const BATCH_STEPS = STEPS.slice(STEPS.indexOf('readBatch'), STEPS.indexOf('runAfter'));

/** Starts lakeload processes, and learns how long they and their steps take on this machine. */
export class Runner {
  #typicalMs = new Map();

  /** A moment in a run: half the time anywhere in its length, else within one step, as some are very short. */
  moment(random) {
    const [anywhere, step] = [random.chance(0.5), random.pick(AIMED_STEPS)];
    const [inSecondBatch, moment] = [random.chance(0.3), this.momentIn(anywhere ? 'start' : step, random)];
    return { ...moment, skip: inSecondBatch && BATCH_STEPS.includes(moment.step) ? 1 : 0 };
  }

  /** A moment within `step`, or from `start` to the run's end. */
  momentIn(step, random) {
    const typicalMs = step === 'start' ? (this.#typicalMs.get('whole') ?? 1000) : this.#typicalMs.get(step);
    return { step, afterMs: random.fraction() * (typicalMs ?? 20) };
  }

  /** Runs a command to its end. At the moment `at`, if it lives that long, `act` is given the process. */
  async run(args, env, { at, act } = {}) {
    const child = spawn(process.execPath, ['--require', PRELOAD, CLI, '--json', ...args], {
      env,
      stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    });
    const startedAt = performance.now();
    let current;
    let timer;
    let acting;
    let toSkip = at?.skip ?? 0;
    const enter = (step) => {
      if (current) this.#learn(current.step, performance.now() - current.since);
      current = { step, since: performance.now() };
      if (step === at?.step && toSkip-- <= 0) timer ??= setTimeout(() => (acting = act(child)), at.afterMs);
    };
    enter('start');
    createInterface(child.stdio[3]).on('line', enter);
    const watchdog = setTimeout(() => child.kill('SIGKILL'), HUNG_MS);

    const [stdout, stderr, [code]] = await Promise.all([
      text(child.stdout),
      text(child.stderr),
      once(child, 'close'),
    ]);
    clearTimeout(timer);
    clearTimeout(watchdog);
    const tookMs = performance.now() - startedAt;
    await acting;
    if (tookMs >= HUNG_MS) throw new Error(`lakeload ${args.join(' ')} hung in ${current.step}.\n${stderr}`);
    // Only a run that did the whole of a load says how long one is.
    if (code === 0 && stdout.includes('"status": "loaded"')) this.#learn('whole', tookMs);
    return { code, stdout, stderr, killedIn: child.killed && code !== 0 ? current.step : undefined };
  }

  #learn(name, ms) {
    this.#typicalMs.set(name, 0.7 * (this.#typicalMs.get(name) ?? ms) + 0.3 * ms);
  }
}
