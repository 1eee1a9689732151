// Compiling the command's bundle takes a tenth of a small load, so the build keeps V8's result beside it.
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';

const BUNDLE = 'command.js';
const CACHE = 'command.cache';

function compile(filename: string, cachedData?: Buffer): Script {
  const source = readFileSync(filename, 'utf8');
  return new Script(`(function (exports, require, __filename, __dirname) {${source}\n})`, {
    filename,
    cachedData,
  });
}

export function writeCodeCache(dist: string): void {
  // V8 compiles a function only when it is called. It refuses a cache that was written under other flags.
  setFlagsFromString('--no-lazy');
  const script = compile(join(dist, BUNDLE));
  setFlagsFromString('--lazy');
  writeFileSync(join(dist, CACHE), script.createCachedData());
}

/** Another version of Node ignores the cache, and compiles the bundle as usual. */
export function runBundle(dist: string): void {
  const file = join(dist, BUNDLE);
  const main = compile(file, readFileSync(join(dist, CACHE))).runInThisContext() as (
    ...scope: unknown[]
  ) => void;
  main({}, createRequire(file), file, dist);
}
