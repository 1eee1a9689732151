// A past for a pipeline, written straight into its ledger and its index of seen files. To load it would take hours.
import { join } from 'node:path';
import { markRecorded, readSeenHead } from '../../dist/src/intake/state/seen-files.js';
import { quoteText, withDuckDb } from '../../dist/src/support/duckdb.js';

const FILES_AT_ONCE = 50_000;

/** `files` are `{ path, version }`, in path order. The pipeline must have loaded one real file, whose entry they copy. */
export async function addHistory(project, name, files, { ledger = true } = {}) {
  const { state, pipelines } = await project.services();
  const pipeline = pipelines.get(name);
  const { proofs } = await readSeenHead(state, pipeline);
  let chunk = [];
  async function flush() {
    await markRecorded(state, pipeline, chunk, proofs);
    const rows = `unnest(from_json(${quoteText(JSON.stringify(chunk))}, '[{"path": "VARCHAR", "version": "VARCHAR"}]')) AS file`;
    const insert = `INSERT INTO warehouse.lakeload.ledger
      SELECT first.* REPLACE (file.path AS path, file.version AS version, sha256(file.path) AS hash,
                              arrived_at - 1 - (hash(file.path) % 1000000000)::BIGINT AS arrived_at)
      FROM (FROM warehouse.lakeload.ledger WHERE table_id = 'main.${name}' AND path = ${quoteText(proofs[0].path)}) AS first,
           (SELECT ${rows})`;
    if (ledger)
      await withDuckDb((db) => db.run(insert), { file: join(project.dir, 'data', 'warehouse.duckdb') });
    chunk = [];
  }
  for await (const { path, version } of files)
    if (chunk.push({ path, version }) === FILES_AT_ONCE) await flush();
  if (chunk.length > 0) await flush();
}

/** The files that are in the lake under a prefix. */
export async function* filesIn(project, prefix) {
  for await (const page of (await project.services()).lake.list(prefix)) yield* page;
}

/** 100 files to a folder. */
export const oldPath = (name, n) =>
  `${name}/old/${String(Math.floor(n / 100)).padStart(5, '0')}/${String(n).padStart(7, '0')}.jsonl`;

/** A pipeline that has loaded one real file, and so many more that are in the lake too. */
export async function withLoadedFiles(project, name, count) {
  project.pipeline(name).drop(`${name}/first.jsonl`);
  project.lakeload('run', name);
  for (let n = 0; n < count; n++) project.drop(oldPath(name, n));
  await addHistory(project, name, filesIn(project, `${name}/old/`));
}
