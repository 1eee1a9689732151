import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** The folder of lakeload's own `package.json`, from the sources or from `dist`. */
export function packageRoot(): string {
  let dir = __dirname;
  while (!existsSync(join(dir, 'package.json')) && dirname(dir) !== dir) dir = dirname(dir);
  return dir;
}

export interface OwnManifest {
  version: string;
  files: string[];
  dependencies: Record<string, string>;
}

/** lakeload's own `package.json`. */
export function ownManifest(): OwnManifest {
  return JSON.parse(readFileSync(join(packageRoot(), 'package.json'), 'utf8')) as OwnManifest;
}
