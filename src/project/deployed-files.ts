import { existsSync, readFileSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { join, sep } from 'node:path';
import ignore, { type Ignore } from 'ignore';
import { LakeloadError } from '../support/errors';

/** Refuses files, given from the project's root, that the app in Azure would not find. */
export function checkFilesDeploy(projectDir: string, paths: readonly string[]): void {
  const leftOut = funcignoreOf(projectDir);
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

/** Refuses a Functions app whose package would take along settings or data from this machine. */
export function checkNothingElseDeploys(projectDir: string): void {
  const leftOut = funcignoreOf(projectDir);
  const refuse = (cause: string, path: string): LakeloadError =>
    new LakeloadError('private_file_deployed', cause, {
      kind: 'usage',
      remedy: `Add the line /${path} to .funcignore.`,
    });
  for (const path of ['.env', 'data/']) {
    if (existsSync(join(projectDir, path)) && !leftOut.ignores(path))
      throw refuse(`${path} would be deployed with the app.`, path);
  }
  const root = realpathSync(projectDir) + sep;
  for (const folders = ['']; folders.length > 0;) {
    const folder = folders.pop()!;
    for (const entry of readdirSync(join(projectDir, folder), { withFileTypes: true })) {
      const [path, fullPath] = [`${folder}${entry.name}/`, join(projectDir, folder, entry.name)];
      const isLinkedFolder =
        entry.isSymbolicLink() && existsSync(fullPath) && statSync(fullPath).isDirectory();
      if (!(entry.isDirectory() || isLinkedFolder) || leftOut.ignores(path)) continue;
      if (!isLinkedFolder) folders.push(path);
      // azd follows a link, and applies no rule to what it finds outside the project.
      else if (!(realpathSync(fullPath) + sep).startsWith(root))
        throw refuse(
          `${path} is a link out of the project, so all that it holds would be deployed.`,
          path.slice(0, -1),
        );
    }
  }
}

function funcignoreOf(projectDir: string): Ignore {
  const file = join(projectDir, '.funcignore');
  // Without the file, azd leaves out only the installed packages.
  const patterns = existsSync(file) ? readFileSync(file, 'utf8') : 'node_modules/';
  return ignore({ ignoreCase: false, allowRelativePaths: true }).add(patterns);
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
