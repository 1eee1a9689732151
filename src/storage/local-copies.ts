import { createReadStream } from 'node:fs';
import { mkdir, mkdtemp, rename, rm, writeFile } from 'node:fs/promises';
import { randomUUID } from 'node:crypto';
import { tmpdir } from 'node:os';
import { dirname, join, posix } from 'node:path';
import type { CallOptions } from '../support/call-options';
import { codeOf } from '../support/errors';
import type { Store } from './store';

/** Holds the id of the process that made it. */
export const SCRATCH_NAME = /^lakeload-scratch-(\d+)-/;

/** A new, empty folder on this machine. */
export function makeScratch(): Promise<string> {
  return mkdtemp(join(tmpdir(), `lakeload-scratch-${process.pid}-`));
}

/** Runs `work` with a new, empty folder on this machine, and removes it afterwards. */
export async function withScratch<T>(work: (dir: string) => Promise<T>): Promise<T> {
  const dir = await makeScratch();
  try {
    return await work(dir);
  } finally {
    await rm(dir, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** Paths on this machine for stored files. Those of a container are downloaded into `scratch`. */
export async function localCopies(
  store: Store,
  paths: readonly string[],
  scratch: string,
  options?: CallOptions,
): Promise<string[]> {
  const copies: string[] = [];
  for (const path of paths) {
    const inPlace = store.localPath(path);
    const copy = inPlace ?? join(scratch, randomUUID() + posix.extname(path).replace(/[^\w.]/g, ''));
    if (inPlace === undefined) await writeFile(copy, store.read(path, options));
    copies.push(copy);
  }
  return copies;
}

/** Moves a finished local file into a store. */
export async function publish(
  store: Store,
  path: string,
  localFile: string,
  options?: CallOptions,
): Promise<void> {
  const target = store.localPath(path);
  if (target !== undefined) {
    await mkdir(dirname(target), { recursive: true });
    try {
      return await rename(localFile, target);
    } catch (error) {
      if (codeOf(error) !== 'EXDEV') throw error;
    }
  }
  await store.write(path, createReadStream(localFile, { highWaterMark: 1 << 20 }), options);
  await rm(localFile);
}
