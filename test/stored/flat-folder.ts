// Spark's paths in staging are too long for a checkout on Windows, so those files are kept side by side.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { filesIn } from './open-fixture';

const flatName = (path: string, at: number) => `${at + 1}-${basename(path)}`;

/** Copies the files below `from` into `flat`, and lists their paths beside that folder. */
export function flattenFolder(from: string, flat: string) {
  const paths = filesIn(from)
    .map(({ path }) => path)
    // Hadoop writes checksum files only on a local disk.
    .filter((path) => !path.endsWith('.crc'))
    .sort();
  paths.forEach((path, at) => cpSync(join(from, path), join(flat, flatName(path, at))));
  writeFileSync(`${flat}.json`, `${JSON.stringify(paths, null, 2)}\n`);
}

export function restoreFolder(flat: string, to: string) {
  const paths: string[] = JSON.parse(readFileSync(`${flat}.json`, 'utf8'));
  paths.forEach((path, at) => cpSync(join(flat, flatName(path, at)), join(to, path)));
}
