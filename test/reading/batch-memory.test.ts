import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { lakeWith, pipelineOf } from './read';

/** It needs a process of its own, in which it can collect the garbage. */
const PROGRAM = `
const { readFiles } = require('./load/read/read-files');
const { FolderStore } = require('./storage/folder-store');
const { request, lake, staging } = JSON.parse(process.argv[1]);
const held = () => (gc(), gc(), process.memoryUsage().heapUsed + process.memoryUsage().external);
(async () => {
  const kept = { batch: await readFiles(request, { lake: new FolderStore(lake), staging: new FolderStore(staging) }) };
  const statuses = [...new Set(kept.batch.files.map(({ status }) => status))];
  await new Promise((done) => setTimeout(done, 50));
  const withBatch = held();
  delete kept.batch;
  console.log(JSON.stringify({ statuses, bytes: withBatch - held() }));
})();`;

test("what is said of a batch's files keeps none of their text in memory", async () => {
  const text = (header: string) => `${header},b\n${`1,${'x'.repeat(98)}\n`.repeat(9000)}`;
  const contents = Array.from({ length: 20 }, (_, at) => [
    `${at}.csv`,
    text(at % 2 ? 'a_long_field_name' : 'another_long_name'),
  ]);
  const { lake, staging, files } = await lakeWith(Object.fromEntries(contents));
  const request = { pipeline: pipelineOf('a_long_field_name'), files, hash: false, outputFolder: 'out' };
  const folders = { lake: join(lake.localPath('any'), '..'), staging: join(staging.localPath('any'), '..') };
  const output = execFileSync(
    process.execPath,
    ['--expose-gc', '-e', PROGRAM, JSON.stringify({ request, ...folders })],
    {
      cwd: join(__dirname, '../../dist/src'),
    },
  );
  const { statuses, bytes } = JSON.parse(output.toString());
  expect(statuses).toEqual(['failed', 'read']);
  expect(bytes).toBeLessThan(2e6);
});
