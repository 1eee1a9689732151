import { appendFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf } from '../support/errors';
import { packageRoot } from '../support/package-root';

export const SCHEMA_FILE = 'pipeline.schema.json';
export const GIT_IGNORED = ['/data/', '.env', 'node_modules/'];

/** What every project has. It adds only what is missing. */
export function startProject(dir: string): void {
  mkdirSync(join(dir, 'pipelines'), { recursive: true });
  writeIfAbsent(join(dir, SCHEMA_FILE), readFileSync(join(packageRoot(), SCHEMA_FILE), 'utf8'));
  addLines(join(dir, '.gitignore'), GIT_IGNORED);
}

/** False if something is there, be it only a link that leads nowhere. */
export function writeIfAbsent(file: string, content: string | Buffer): boolean {
  mkdirSync(dirname(file), { recursive: true });
  try {
    writeFileSync(file, content, { flag: 'wx' });
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    throw error;
  }
}

/** False if the file had them all. */
export function addLines(file: string, lines: readonly string[]): boolean {
  const text = existsSync(file) ? readFileSync(file, 'utf8') : '';
  const missing = lines.filter((line) => !text.split(/\r?\n/).includes(line));
  if (missing.length === 0) return false;
  const lineEnd = text.includes('\r\n') ? '\r\n' : '\n';
  appendFileSync(file, [...(text === '' || text.endsWith('\n') ? [] : ['']), ...missing, ''].join(lineEnd));
  return true;
}
