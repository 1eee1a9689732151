import { posix } from 'node:path';

/** The folders above a store path, nearest first. The store's root is `.`. */
export function* foldersAbove(path: string): Generator<string> {
  for (let folder = path; folder !== '.' && folder !== '/';) yield (folder = posix.dirname(folder));
}
