import { createHash } from 'node:crypto';
import { readFileSync, readdirSync, statSync } from 'node:fs';
import { join, sep } from 'node:path';

/** Every file and folder under `dir`; a file with the hash of its bytes and the time of its last write. */
export function snapshotFolder(dir: string) {
  const entries = readdirSync(dir, { recursive: true, encoding: 'utf8' }).map((path) => {
    const stats = statSync(join(dir, path));
    const hash =
      stats.isFile() &&
      createHash('sha256')
        .update(readFileSync(join(dir, path)))
        .digest('hex');
    return [path.replaceAll(sep, '/'), hash ? `${hash} ${stats.mtimeMs}` : 'folder'];
  });
  return Object.fromEntries(entries) as Record<string, string>;
}
