// Loaded into each lakeload process that the soak starts. It changes nothing that a run decides.
const childProcess = require('node:child_process');
const fs = require('node:fs');
const timers = require('node:timers/promises');

/** The runner reads this pipe, and takes a command as ended when it closes. */
const STEPS_FD = 3;
const PERFORM = 'async function perform(name, activity, input, context) {';
const SHORTEST_RETRY_PAUSE_MS = 500;

// Names every step as it starts, so that kills can be aimed and counted. The bundle exports nothing to wrap.
const { readFileSync } = fs;
fs.readFileSync = (file, ...rest) => {
  const source = readFileSync(file, ...rest);
  if (!/dist.command\.js$/.test(file)) return source;
  if (!source.includes(PERFORM)) throw new Error(`The soak cannot find "${PERFORM}" in ${file}.`);
  const tell = `require('node:fs').writeSync(${STEPS_FD}, name + '\\n');`;
  return Buffer.from(String(source).replace(PERFORM, PERFORM + tell));
};

// A step's process outlives a killed run for a moment. It holds the pipe too, so the table is not read while it writes.
const { fork } = childProcess;
childProcess.fork = (script, args, options) =>
  fork(script, args, { ...options, stdio: [...options.stdio, STEPS_FD] });

// A run counts the pauses that it asked for, so it makes as many tries, without 40 seconds of waiting.
if (process.env.SOAK_SHORT_PAUSES) {
  const sleep = timers.setTimeout;
  timers.setTimeout = (ms, ...rest) => sleep(ms < SHORTEST_RETRY_PAUSE_MS ? ms : ms / 100, ...rest);
}
