// A routine sweep of a trickling stream: four partitions, each landing a file a minute.
import { linkSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Inbox } from '../../dist/src/intake/state/inbox.js';
import { sweep } from '../../dist/src/intake/sweep.js';
import { landedPath } from '../../dist/src/stream/landed-files.js';
import { addHistory, filesIn } from './history.mjs';
import { median, ratioRow, withProjects } from './project.mjs';

const HOUR_MS = 3_600_000;
const HOST = { wake: () => Promise.reject(new Error('The sweep found a file that is not new.')) };

async function streamOfAge(project, days, now) {
  project.pipeline('p', { stream: { hub: 'h' } }).drop('p/first.jsonl');
  project.lakeload('run');
  for (let hour = 0; hour < days * 24; hour++) {
    // Links, so that two million files need few inodes.
    project.file(`events-${hour}`, '{"n":1}\n');
    for (const partition of '0123') {
      for (let index = 0; index < 60; index++) {
        const file = join(
          project.dir,
          'data/lake',
          landedPath({ folder: 'p/', hub: 'h', partition, hour: now - hour * HOUR_MS }, { index }),
        );
        if (index === 0) mkdirSync(dirname(file), { recursive: true });
        linkSync(join(project.dir, `events-${hour}`), file);
      }
    }
  }
  // A sweep never opens the warehouse.
  await addHistory(project, 'p', filesIn(project, 'p/h/'), { ledger: false });
  return project.services();
}

async function timeSweep(services) {
  const start = performance.now();
  await sweep(services, HOST);
  const seconds = (performance.now() - start) / 1000;
  if ((await new Inbox(services.state, 'p').notes()).length > 0) await HOST.wake();
  return seconds;
}

export function routineSweep(tries = 9) {
  return withProjects(2, async (old, young) => {
    const now = Date.now();
    const streams = [await streamOfAge(old, 365, now), await streamOfAge(young, 1, now)];
    const whole = await timeSweep(streams[0]);
    const times = [[], []];
    for (let at = 0; at < tries; at++)
      for (const [n, services] of streams.entries()) times[n].push(await timeSweep(services));
    const row = ratioRow(
      'A routine sweep of a stream that is a year old',
      median(times[0]),
      median(times[1]),
      2,
    );
    return [{ ...row, figure: `${row.figure}; all 2,102,400 files in ${whole.toFixed(0)} s` }];
  });
}
