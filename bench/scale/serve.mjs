// From a dropped file to its row in `query`, under `serve`.
import { setTimeout as sleep } from 'node:timers/promises';
import { withLoadedFiles } from './history.mjs';
import { median, ratioRow, startServe, withProjects } from './project.mjs';

/** The drops go into an old folder. The first comes while `serve` is still starting up. */
async function medianDrop(project, drops) {
  const serve = await startServe(project.dir);
  const seconds = [];
  try {
    for (let drop = 1; drop <= drops; drop++) {
      // Uneven pauses, so that the drops do not fall in step with the watcher.
      await sleep(200 + ((drop * 379) % 1000));
      const [start, path] = [performance.now(), `p/old/${String(drop * 97).padStart(5, '0')}/new.jsonl`];
      project.drop(path);
      while (!serve.log().includes(path)) {
        if (performance.now() - start > 120_000) throw new Error(`Drop ${drop} did not load: ${serve.log()}`);
        await sleep(20);
      }
      const [{ n }] = project.lakeload('query', 'select count(*)::int as n from p').printed;
      if (n !== drop + 1) throw new Error(`The table has ${n} rows after drop ${drop}.`);
      seconds.push((performance.now() - start) / 1000);
    }
  } finally {
    await serve.stop();
  }
  return median(seconds);
}

export function serveDrops(drops = 9) {
  return withProjects(3, async (small, manyPipelines, manyFiles) => {
    await withLoadedFiles(small, 'p', 0);
    await withLoadedFiles(manyPipelines, 'p', 0);
    for (let n = 1; n < 300; n++) manyPipelines.pipeline(`other${n}`).drop(`other${n}/first.jsonl`);
    manyPipelines.lakeload('run');
    await withLoadedFiles(manyFiles, 'p', 150_000);
    const base = await medianDrop(small, drops);
    return [
      ratioRow(
        'Drop to query under `serve`, with 300 pipelines',
        await medianDrop(manyPipelines, drops),
        base,
        2,
      ),
      ratioRow(
        'Drop to query under `serve`, with 150,000 loaded files',
        await medianDrop(manyFiles, drops),
        base,
        2,
      ),
    ];
  });
}
