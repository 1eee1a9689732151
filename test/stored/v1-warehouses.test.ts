import { cpSync, type Stats } from 'node:fs';
import { join } from 'node:path';
import { versionOf } from '../../src/storage/folder-entries';
import { openFixture } from './open-fixture';
import { tablesSuite } from './tables-suite';

// test/conformance/v1-warehouses.test.ts has Synapse and Fabric.
tablesSuite('v1', ['duckdb', 'azure-sql']);

test('a copy of the lake, whose files all arrive again, appends nothing twice', async () => {
  const { project, dir } = await openFixture('v1');
  delete project.overrides.lake;
  cpSync(join(dir, 'lake'), join(project.dir, 'data', 'lake'), { recursive: true });
  for (const pipeline of ['clicks', 'orders', 'readings']) {
    const { rowsLoaded, files } = await project.run(pipeline);
    expect(rowsLoaded).toBe(0);
    expect(files[0].status).toBe('skipped');
  }
});

// No fixture can hold an inode, yet ledgers know a folder's files by this text.
test("a folder's file has the version that release 1 gave it", () => {
  const stats = { ino: 71, size: 9, birthtimeMs: 1.5, mtimeMs: 2.25, ctimeMs: 3 };
  expect(versionOf(stats as Stats)).toBe('71-9-1500-2250~3000');
});
