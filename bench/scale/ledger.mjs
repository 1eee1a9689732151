// What a long history costs a run.
import { drainActivities } from '../../dist/src/intake/claims.js';
import { drain } from '../../dist/src/intake/drain.js';
import { Inbox } from '../../dist/src/intake/state/inbox.js';
import { driveInProcess } from '../../dist/src/load/in-process.js';
import { addHistory, oldPath, withLoadedFiles } from './history.mjs';
import { median, ratioRow, withProjects } from './project.mjs';

/** From the note in the inbox to the end of the drain, in a process that is warm, as the app's is. */
async function timeAnnounced(project, services, path) {
  project.drop(path);
  const start = performance.now();
  await new Inbox(services.state, 'p').note([{ path }]);
  await driveInProcess(drain({ pipeline: 'p', patience: 'brief', gatherMs: 0 }), {
    services,
    activities: drainActivities,
  });
  return (performance.now() - start) / 1000;
}

export function announcedFile(tries = 15) {
  return withProjects(2, async (...projects) => {
    for (const project of projects) await withLoadedFiles(project, 'p', 0);
    function* past() {
      for (let n = 0; n < 1e6; n++)
        yield { path: oldPath('p', n), version: `${n}-8-${17e14 + n}-${17e14 + n}~${17e14 + n}` };
    }
    await addHistory(projects[0], 'p', past());
    const services = await Promise.all(projects.map((project) => project.services()));
    const times = [[], []];
    for (let at = 0; at < tries; at++)
      for (const [n, project] of projects.entries())
        times[n].push(await timeAnnounced(project, services[n], `p/old/05000/new-${at}.jsonl`));
    for (const project of projects) {
      const [{ n }] = project.lakeload('query', 'select count(*)::int as n from p').printed;
      if (n !== tries + 1) throw new Error(`The table has ${n} rows, not ${tries + 1}.`);
    }
    return [
      ratioRow('One announced file, with 1,000,000 in the ledger', median(times[0]), median(times[1]), 1.5),
    ];
  });
}

export function runByHand() {
  return withProjects(1, async (project) => {
    await withLoadedFiles(project, 'p', 500_000);
    project.drop('p/old/02500/new.jsonl');
    const { seconds, bytes, printed } = project.lakeload('run');
    const [{ filesAlreadyLoaded, rowsLoaded }] = printed;
    if (filesAlreadyLoaded !== 500_001 || rowsLoaded !== 1)
      throw new Error(`The run knew ${filesAlreadyLoaded} files and loaded ${rowsLoaded} rows.`);
    const figure = `${Math.round(bytes / 1e6)} MB, in ${seconds.toFixed(1)} s`;
    return [
      { work: 'A run by hand over 500,000 loaded files', figure, target: '400 MB', met: bytes < 400e6 },
    ];
  });
}

/** 43,200 records are a month of one run a minute. The oldest has failed. */
export function failedRuns(tries = 5) {
  return withProjects(2, async (many, few) => {
    const { newestFirstKey } = await import('../../dist/src/runs/run-id.js');
    for (const [project, count] of [
      [many, 43_200],
      [few, 10],
    ]) {
      const [record] = project.pipeline('p').lakeload('run').printed;
      for (let n = 1; n <= count; n++) {
        const digits = new Date(Date.now() - n * 60_000).toISOString().replace(/\D/g, '');
        const id = `${digits.slice(0, 8)}-${digits.slice(8, 14)}-00000000`;
        const status = n === count ? 'failed' : 'succeeded';
        project.file(`data/state/runs/${newestFirstKey(id)}.json`, JSON.stringify({ ...record, id, status }));
      }
    }
    const time = (project) => {
      const { seconds, printed } = project.lakeload('runs', '--status', 'failed');
      if (printed.length !== 1) throw new Error(`${printed.length} failed runs were found, not 1.`);
      return seconds;
    };
    const times = Array.from({ length: tries }, () => [time(many), time(few)]);
    const [slow, quick] = [0, 1].map((n) => median(times.map((pair) => pair[n])));
    return [ratioRow('`runs --status failed`, with 43,200 records', slow, quick, 1.5)];
  });
}
