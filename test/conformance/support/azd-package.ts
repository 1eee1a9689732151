import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, statSync } from 'node:fs';
import { basename, join, relative, sep } from 'node:path';
import ignore from 'ignore';
import { cleanEnv } from '../../support/cli';
import { tempFolder } from '../../support/project';

/** What Azure unpacks after `azd deploy`: all that `.funcignore` and azd's own rules let through. */
export function azdPackage(projectDir: string) {
  const leftOut = ignore().add(readFileSync(join(projectDir, '.funcignore'), 'utf8'));
  const filter = (path: string) => {
    const inside =
      relative(projectDir, path).replaceAll(sep, '/') + (statSync(path).isDirectory() ? '/' : '');
    if (['.azure', '.funcignore', 'local.settings.json'].includes(basename(path))) return false;
    return path === projectDir || !leftOut.ignores(inside);
  };
  const unpacked = tempFolder();
  cpSync(projectDir, unpacked, { recursive: true, filter });
  return unpacked;
}

export function functionsOf(appDir: string, env: Record<string, string> = {}): string[] {
  const options = { cwd: appDir, env: cleanEnv(env), encoding: 'utf8' } as const;
  return JSON.parse(execFileSync(process.execPath, [join(__dirname, 'list-functions.cjs')], options));
}
