import { type Dirent, type Stats, lstatSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { sep } from 'node:path';
import { codeOf } from '../support/errors';
import { compareText } from '../support/text';
import type { StoredFile } from './store';

/** Starts the names of unfinished writes and locks, which no listing shows. */
export const HIDDEN_PREFIX = '.lakeload-';

export function isMissing(error: unknown): boolean {
  return ['ENOENT', 'ENOTDIR', 'ELOOP'].includes(codeOf(error) ?? '');
}

export function statIfThere(file: string): Stats | undefined {
  return unlessMissing(() => statSync(file, { throwIfNoEntry: false }));
}

const micros = (ms: number): number => Math.round(ms * 1000);

export function versionOf(stats: Stats): string {
  return `${stats.ino}-${stats.size}-${micros(stats.birthtimeMs)}-${micros(stats.mtimeMs)}~${micros(stats.ctimeMs)}`;
}

/** A folder, as it was reached from the store's root. */
export interface Folder {
  dir: string;
  /** Its real path, and those of the folders on the way to it. */
  realPaths: string[];
  modifiedMs: number;
  /** When it or a folder above it was last moved or linked into place; else 0. */
  movedMs: number;
}

/** A rename stamps the folder and its new parent in one go, but file clocks are coarse. */
const CLOCK_TICK_MS = 10;

/** Undefined where there is no such folder, or where a link leads back to a folder on the way to it. */
function enter(dir: string, parent?: Folder): Folder | undefined {
  const stats = statIfThere(dir);
  if (!stats?.isDirectory()) return undefined;
  const real = realpathSync.native(dir);
  if (!parent) return { dir, realPaths: [real], modifiedMs: stats.mtimeMs, movedMs: 0 };
  if (parent.realPaths.includes(real)) return undefined;
  // A move sets a folder's status-change time alone. So does `chmod`, but only a move modifies the parent with it.
  const moved = stats.ctimeMs > stats.mtimeMs && Math.abs(parent.modifiedMs - stats.ctimeMs) <= CLOCK_TICK_MS;
  return {
    dir,
    realPaths: [...parent.realPaths, real],
    modifiedMs: stats.mtimeMs,
    movedMs: Math.max(parent.movedMs, moved ? stats.ctimeMs : 0, linkedMs(dir)),
  };
}

function linkedMs(entry: string): number {
  const stats = lstatSync(entry, { throwIfNoEntry: false });
  return stats?.isSymbolicLink() ? stats.ctimeMs : 0;
}

function unlessMissing<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

/** Goes down from the root, so that a path has the same files however much of the store is asked for. */
export function openFolder(root: string, names: readonly string[]): Folder | undefined {
  return unlessMissing(() =>
    names.reduce((parent, name) => parent && enter(parent.dir + sep + name, parent), enter(root)),
  );
}

function toStoredFile(path: string, stats: Stats, movedMs: number): StoredFile {
  return {
    path,
    size: stats.size,
    version: versionOf(stats),
    // Copying and moving keep the modified time, but never the status-change time.
    arrivedAt: micros(stats.ctimeMs),
    ...(movedMs > stats.ctimeMs && { movedAt: micros(movedMs) }),
    stamp: { modifiedAt: micros(stats.mtimeMs) },
  };
}

/** The file `name` in a folder, under the store path `path`. */
export function fileIn(folder: Folder, name: string, path: string): StoredFile | undefined {
  const file = folder.dir + sep + name;
  const stats = statIfThere(file);
  return stats?.isFile() ? toStoredFile(path, stats, Math.max(folder.movedMs, linkedMs(file))) : undefined;
}

const UNREADABLE: Record<string, 'length' | 'access' | undefined> = {
  ENAMETOOLONG: 'length',
  EACCES: 'access',
  EPERM: 'access',
};

function unreadableEntry(path: string, unreadable: StoredFile['unreadable']): StoredFile {
  return { path, size: 0, version: '', arrivedAt: 0, unreadable };
}

function isFolder(folder: Folder, entry: Dirent): boolean {
  try {
    return entry.isSymbolicLink()
      ? statSync(folder.dir + sep + entry.name).isDirectory()
      : entry.isDirectory();
  } catch {
    // Looked at as a file, it meets the same fault.
    return false;
  }
}

/**
 * The files under a folder whose store path starts with `prefix`, in path order. `base` is the folder's own path.
 * Only names are held in memory, and an entry that cannot be opened does not stop the listing.
 */
export function* walk(folder: Folder, base: string, prefix: string): Generator<StoredFile> {
  const links = new Set<string>();
  const names = (unlessMissing(() => readdirSync(folder.dir, { withFileTypes: true })) ?? [])
    .filter(({ name }) => (base + name).startsWith(prefix) && !name.startsWith(HIDDEN_PREFIX))
    .map((entry) => {
      if (entry.isSymbolicLink()) links.add(entry.name);
      return isFolder(folder, entry) ? `${entry.name}/` : entry.name;
    })
    .sort(compareText);
  for (const marked of names) {
    const isInner = marked.endsWith('/');
    const name = isInner ? marked.slice(0, -1) : marked;
    const [local, path] = [folder.dir + sep + name, base + name];
    try {
      const inner = isInner ? unlessMissing(() => enter(local, folder)) : undefined;
      const stats = inner ? undefined : statIfThere(local);
      if (inner) yield* walk(inner, `${path}/`, prefix);
      else if (stats?.isFile())
        yield toStoredFile(path, stats, Math.max(folder.movedMs, links.has(name) ? linkedMs(local) : 0));
      else if (!stats && name.includes('\ufffd'))
        yield unreadableEntry(path, { cause: 'name', folder: isInner });
    } catch (error) {
      const cause = UNREADABLE[codeOf(error) ?? ''];
      if (!cause) throw error;
      yield unreadableEntry(path, { cause, folder: isInner });
    }
  }
}
