import { chmodSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { parseEnv } from 'node:util';
import { tempFolder } from './project';

/** Stands in for `azd env set --file FILE`. `path` is a PATH that finds it, and `values` are what it was given. */
export function azdStandIn() {
  const dir = tempFolder();
  const script = `#!${process.execPath}
const [env, set, flag, file] = process.argv.slice(2);
if ([env, set, flag].join(' ') !== 'env set --file') process.exit(1);
require('node:fs').copyFileSync(file, require('node:path').join(__dirname, 'values'));`;
  writeFileSync(join(dir, 'azd'), script);
  writeFileSync(join(dir, 'azd.cmd'), `@"${process.execPath}" "%~dp0azd" %*`);
  chmodSync(join(dir, 'azd'), 0o755);
  const file = join(dir, 'values');
  return {
    path: dir + delimiter + process.env.PATH,
    values: () =>
      existsSync(file) ? (parseEnv(readFileSync(file, 'utf8')) as Record<string, string>) : undefined,
  };
}
