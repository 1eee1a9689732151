// Compiling the command's bundle takes a tenth of a small load, so the build keeps V8's result beside it.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';

const BUNDLE = 'command.js';
const CACHE = 'command.cache';
const DIGEST_BYTES = 32;

/** The cache starts with it, since V8 checks only its own version and the length of the source. */
function digestOf(source: Buffer, code: Buffer): Buffer {
  return createHash('sha256').update(source).update(code).digest();
}

function compile(source: Buffer, filename: string, cachedData?: Buffer): Script {
  const wrapped = `(function (exports, require, __filename, __dirname) {${source.toString()}\n})`;
  return new Script(wrapped, { filename, cachedData });
}

export function writeCodeCache(dist: string): void {
  const source = readFileSync(join(dist, BUNDLE));
  // V8 compiles a function only when it is called. It refuses a cache that was written under other flags.
  setFlagsFromString('--no-lazy');
  const script = compile(source, BUNDLE);
  setFlagsFromString('--lazy');
  const code = script.createCachedData();
  writeFileSync(join(dist, CACHE), Buffer.concat([digestOf(source, code), code]));
}

/** Without a cache that is whole, of this bundle and of this version of Node, the bundle is compiled as usual. */
export function runBundle(dist: string): void {
  const [file, cacheFile] = [join(dist, BUNDLE), join(dist, CACHE)];
  const source = readFileSync(file);
  const cache = existsSync(cacheFile) ? readFileSync(cacheFile) : Buffer.alloc(0);
  const code = cache.subarray(DIGEST_BYTES);
  const isSound = digestOf(source, code).equals(cache.subarray(0, DIGEST_BYTES));
  const main = compile(source, file, isSound ? code : undefined).runInThisContext() as (
    ...scope: unknown[]
  ) => void;
  main({}, createRequire(file), file, dist);
}
