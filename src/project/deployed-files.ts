import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import ignore from 'ignore';
import { LakeloadError } from '../support/errors';

/** Refuses files, given from the project's root, that the app in Azure would not find. */
export function checkFilesDeploy(projectDir: string, paths: readonly string[]): void {
  const ignoreFile = join(projectDir, '.funcignore');
  if (!existsSync(ignoreFile)) return;
  const leftOut = ignore({ ignoreCase: false }).add(readFileSync(ignoreFile, 'utf8'));
  for (const path of paths) {
    if (leftOut.ignores(path)) {
      throw notDeployed(
        `${paths[0]} needs ${path}, which .funcignore keeps out of the app.`,
        'Move the file to a folder such as defaults/, or let it through in .funcignore.',
      );
    }
    if (!hasExactName(projectDir, path)) {
      throw notDeployed(
        `${paths[0]} needs ${path}, which is spelled otherwise on the disk.`,
        'Use the same letter case in both. In Azure it counts.',
      );
    }
  }
}

function notDeployed(message: string, remedy: string): LakeloadError {
  return new LakeloadError('file_not_deployed', message, { kind: 'usage', remedy });
}

function hasExactName(projectDir: string, path: string): boolean {
  const names = path.normalize().split('/');
  return names.every((name, at) =>
    readdirSync(join(projectDir, ...path.split('/').slice(0, at))).some(
      (found) => found.normalize() === name,
    ),
  );
}
