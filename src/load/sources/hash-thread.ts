import { Worker } from 'node:worker_threads';
import type { Store, StoredFile } from '../../storage/store';
import { nextMessage } from '../../support/threads';

/** As text, since the command is one bundled file. A file that cannot be read gets no hash. */
const HASH_FILES = `
const { createHash } = require('node:crypto');
const { closeSync, openSync, readSync } = require('node:fs');
const { parentPort, workerData } = require('node:worker_threads');
const buffer = Buffer.allocUnsafe(1 << 20);
parentPort.postMessage(workerData.map((file) => {
  let handle;
  try {
    handle = openSync(file, 'r');
    const digest = createHash('sha256');
    for (let size; (size = readSync(handle, buffer)) > 0; ) digest.update(buffer.subarray(0, size));
    return digest.digest('hex');
  } catch {
    return undefined;
  } finally {
    if (handle !== undefined) closeSync(handle);
  }
}));`;

/**
 * Hashes files of a folder lake on another core while `work` reads them. A file that has changed by the end has
 * no hash.
 */
export async function hashingMeanwhile<T>(
  lake: Store,
  files: readonly StoredFile[],
  work: () => Promise<T>,
): Promise<[T, (string | undefined)[]]> {
  const workerData = files.map(({ path }) => lake.localPath(path));
  const worker = new Worker(HASH_FILES, { eval: true, workerData, execArgv: [] });
  try {
    const [result, hashes] = await Promise.all([work(), nextMessage<(string | undefined)[]>(worker)]);
    for (const [at, { path, version }] of files.entries())
      if ((await lake.stat(path))?.version !== version) hashes[at] = undefined;
    return [result, hashes];
  } finally {
    void worker.terminate();
  }
}
