// Kills and disturbs real lakeload processes, and checks each table against a model. See docs/soak.md.
import { randomInt } from 'node:crypto';
import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { launchAzurite } from '../../test/support/launch-azurite.cjs';
import { startStorageProxy } from '../../test/support/storage-proxy.cjs';
import { Commands } from './commands.mjs';
import { Project } from './project.mjs';
import { randomFor } from './random.mjs';
import { Rounds } from './rounds.mjs';
import { Runner } from './runner.mjs';
import { SHAPES } from './shapes.mjs';
import { mountSmallDisk } from './small-disk.mjs';
import { Tally } from './tally.mjs';

// These two lists and SHAPES have lengths with no common factor, so a long soak meets every combination.
const STORAGES = ['folders', 'Azurite'];
const ROUNDS = ['unload', 'fullRefresh', 'reload', 'twoWriters', 'pendingSql', 'changingFiles', 'fullDisk'];
const FEWEST_PROJECTS = 8;
/** Tables grow with each round, so a project is left after about this many kills. */
const MOST_KILLS_A_PROJECT = 7;
const PROXY_FAULTS = ['throttle', 'drop', 'lose-answer', 'cut'];
const PROXY_FAULT_SHARE = 0.05;

const { values: flags } = parseArgs({
  options: {
    seed: { type: 'string' },
    kills: { type: 'string', default: '200' },
    only: { type: 'string' },
    jobs: { type: 'string', default: '2' },
  },
});
for (const [name, value] of Object.entries(flags)) {
  if (/^\d+$/.test(value)) continue;
  console.error(`--${name} takes a whole number.`);
  process.exit(2);
}
const seed = flags.seed ?? randomInt(1_000_000);
const projects = Math.max(FEWEST_PROJECTS, Math.ceil(flags.kills / MOST_KILLS_A_PROJECT));
const killsEach = Math.ceil(flags.kills / projects);

const waiting = flags.only ? [Number(flags.only)] : Array.from({ length: projects }, (_, at) => at + 1);

const root = mkdtempSync(join(tmpdir(), 'lakeload-soak-'));
// After a kill lakeload does each step in a process of its own, so those runs are timed apart.
const runners = Object.fromEntries(
  STORAGES.map((storage) => [storage, { usual: new Runner(), afterKill: new Runner() }]),
);
const tally = new Tally();
let failures = 0;
let stopped = false;
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => (stopped = true));

/**
 * Each project gets a new Azurite. One that has run for ten minutes collects its garbage, and answers no request
 * for a minute or more.
 */
async function startAzure(random) {
  const azurite = await launchAzurite();
  const proxy = await startStorageProxy(azurite.blobEndpoint);
  proxy.decide = () => {
    if (!random.chance(PROXY_FAULT_SHARE)) return undefined;
    tally.add('storage faults');
    return random.pick(PROXY_FAULTS);
  };
  return { azurite, proxy };
}

async function soakProject(number, { disk, dataDir }) {
  const [shape, storage] = [SHAPES, STORAGES].map((list) => list[(number - 1) % list.length]);
  const [files, random, line] = ['files', 'rounds', 'line'].map((part) =>
    randomFor(seed, `${number}/${part}`),
  );
  const dir = join(root, `project-${number}`);
  const azure = storage === 'Azurite' ? await startAzure(line) : undefined;
  const project = await Project.create({ dir, dataDir, shape, azure, random: files });
  const commands = new Commands({ project, runners: runners[storage], tally });
  const rounds = new Rounds({ project, commands, disk, random, tally });
  try {
    // Each project starts at another place in the list, so that a short soak meets every round too.
    for (let turn = 0; turn < 2 || commands.kills < killsEach; turn++) {
      if (stopped) return;
      // The first round leaves a kill for the second.
      if (turn === 0) await rounds.play('kill', killsEach - 1);
      else await rounds.play(ROUNDS[(number + turn - 2) % ROUNDS.length], killsEach);
    }
    await commands.query();
    console.log(`ok    ${number}: ${shape.name} on ${storage}`);
    rmSync(dir, { recursive: true });
  } catch (error) {
    // Ctrl-C reaches the lakeload processes too.
    if (stopped) return;
    failures++;
    cpSync(dataDir, join(dir, 'data'), { recursive: true });
    const again = `npm run soak -- --seed ${seed} --kills ${flags.kills} --only ${number}`;
    console.log(
      [`FAIL  ${number}: ${shape.name} on ${storage}`, ...commands.story, error.message].join('\n'),
    );
    console.log(`Its files are in ${dir}. Again: ${again}`);
  } finally {
    rmSync(dataDir, { recursive: true, force: true });
    await azure?.proxy.close();
    await azure?.azurite.stop();
  }
}

/** Takes waiting projects in turn, with a disk of its own. */
async function work(job) {
  const mountPoint = join(root, `disk-${job}`);
  const mounted = mountSmallDisk(mountPoint);
  const disk = mounted.refusal ? undefined : mounted;
  if (!disk && job === 0)
    console.log(`SKIPPED: the full disk, as none could be mounted (${mounted.refusal}).`);
  try {
    while (waiting.length > 0 && !stopped) {
      await soakProject(waiting.shift(), { disk, dataDir: join(mountPoint, 'data') });
    }
  } finally {
    disk?.unmount();
  }
}

console.log(`Seed ${seed}: at least ${flags.kills} kills in ${projects} projects.`);
await Promise.all(Array.from({ length: Math.max(1, flags.jobs) }, (_, job) => work(job)));
if (failures === 0) rmSync(root, { recursive: true, force: true });

console.log(tally.lines().join('\n'));
if (stopped) console.log('Stopped before the end.');
else
  console.log(
    failures ? `Failed in ${failures} of the projects.` : 'Nothing was lost, doubled or left behind.',
  );
process.exitCode = failures > 0 || stopped ? 1 : 0;
