// npm run bench -- [CONTEST...] [--tries N] [--megabytes N] [--scale-megabytes N] [--keep DIR]
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir, totalmem } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { contests } from './load/contests.mjs';
import { consoleViews, statusAtScale } from './scale/console.mjs';
import { smallFeeds } from './scale/feeds.mjs';
import { announcedFile, failedRuns, runByHand } from './scale/ledger.mjs';
import { serveDrops } from './scale/serve.mjs';
import { routineSweep } from './scale/sweep.mjs';
import { wideTables } from './scale/wide.mjs';
import { largeWorkbook } from './scale/workbook.mjs';

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    tries: { type: 'string', default: '5' },
    megabytes: { type: 'string', default: '1000' },
    'scale-megabytes': { type: 'string', default: '100' },
    keep: { type: 'string' },
  },
});

/** Each sets up its own projects, and gives rows of figures. */
const AT_SCALE = {
  announced: announcedFile,
  'by-hand': runByHand,
  sweep: routineSweep,
  serve: serveDrops,
  runs: failedRuns,
  status: statusAtScale,
  console: consoleViews,
  wide: wideTables,
  feeds: smallFeeds,
  workbook: largeWorkbook,
};

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const verdict = (met) => (met ? 'met' : 'MISSED');

function hold(contest) {
  const results = Object.fromEntries(Object.keys(contest.entrants).map((name) => [name, []]));
  // In turns, so that a change in the machine's speed falls on all alike.
  for (let tries = Number(flags.tries) * (contest.triesFactor ?? 1); tries > 0; tries--) {
    for (const [name, run] of Object.entries(contest.entrants)) results[name].push(run());
  }
  const middle = (name, figure = 'seconds') => median(results[name].map((result) => result[figure]));
  const peak = (name) => Math.max(...results[name].map(({ bytes }) => bytes));
  for (const [name, tries] of Object.entries(results)) {
    const steps = Object.keys(tries[0].steps ?? {}).map(
      (step) => `${step} ${median(tries.map((one) => one.steps[step]))}`,
    );
    const usage = peak(name)
      ? `${middle(name, 'cpuSeconds').toFixed(2).padStart(7)} s${String(Math.round(peak(name) / 1e6)).padStart(6)} MB`
      : '';
    console.log(`  ${name.padEnd(18)}${middle(name).toFixed(2).padStart(7)} s${usage}  ${steps.join(', ')}`);
  }
  for (const [name, base, most, figure] of contest.targets) {
    const ratio = middle(name, figure) / middle(base, figure);
    const target = most === undefined ? '' : `, target ${most}: ${verdict(ratio <= most)}`;
    console.log(`  ${name} / ${base} = ${ratio.toFixed(2)}${figure ? ' in CPU' : ''}${target}`);
  }
  if (contest.mostBytes) {
    const most = Math.max(...Object.keys(results).map(peak));
    console.log(
      `  peak memory ${Math.round(most / 1e6)} MB, target ${contest.mostBytes / 1e6}: ${verdict(most < contest.mostBytes)}`,
    );
  }
}

const work = flags.keep ? resolve(flags.keep) : mkdtempSync(join(tmpdir(), 'lakeload-bench-'));
mkdirSync(work, { recursive: true });
try {
  const all = contests({
    work,
    megabytes: Number(flags.megabytes),
    scaleMegabytes: Number(flags['scale-megabytes']),
  });
  const names = [...Object.keys(all), ...Object.keys(AT_SCALE)];
  const unknown = positionals.find((name) => !names.includes(name));
  if (unknown) throw new Error(`There is no contest "${unknown}". There are: ${names.join(', ')}.`);
  console.log(
    `${availableParallelism()} cores (${cpus()[0].model}), ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}.`,
  );
  console.log('Median seconds and CPU seconds, peak memory, and median milliseconds per step.');
  for (const name of positionals.length > 0 ? positionals : names) {
    console.log(`\n${name}`);
    if (AT_SCALE[name]) {
      for (const row of await AT_SCALE[name]())
        console.log(`  ${row.work}: ${row.figure}; target ${row.target}: ${verdict(row.met)}`);
      continue;
    }
    const contest = await all[name]();
    if (contest.skipped) console.log(`  Skipped: ${contest.skipped}.`);
    else hold(contest);
    contest.tidy?.();
  }
} finally {
  if (!flags.keep) rmSync(work, { recursive: true, force: true });
}
