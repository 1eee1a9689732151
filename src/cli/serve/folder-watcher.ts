import { type FSWatcher, statSync, watch } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join, sep } from 'node:path';

/** Node has no recursive watch on Linux but one that holds a handle for every file. */
const RECURSIVE = process.platform === 'darwin' || process.platform === 'win32';
/** Other programs need some of the user's allowance too. */
const MOST_FOLDERS = 20_000;

/**
 * Tells which paths under a folder have changed. These are only hints: network shares give none, and the system
 * may drop some, so whoever uses them also looks for itself from time to time.
 */
export class FolderWatcher {
  private readonly watchers = new Map<string, FSWatcher>();
  private wanted: readonly string[] = [];
  private watching?: string;
  private closed = false;

  /** `onChange` gets a path from the root, with `/` between names. */
  constructor(
    private readonly root: string,
    private readonly onChange: (path: string, isFolder: boolean) => void,
  ) {}

  /** Watches these folders and all within them. Each ends in `/`, but the root, which is empty. It is cheap to repeat. */
  async watch(folders: readonly string[]): Promise<void> {
    const stats = this.statOf('');
    // A folder that is removed and made again keeps its name, but not its watcher.
    const key = JSON.stringify([stats?.ino, stats?.birthtimeMs, folders]);
    if (key === this.watching) return;
    [this.watching, this.wanted] = [key, folders];
    await this.watchTree('');
  }

  close(): void {
    this.closed = true;
    for (const watcher of this.watchers.values()) watcher.close();
  }

  private async watchTree(folder: string): Promise<void> {
    const matters =
      folder === '' || this.wanted.some((wanted) => wanted.startsWith(folder) || folder.startsWith(wanted));
    if (this.closed || !matters || !this.watchOne(folder) || RECURSIVE) return;
    const entries = await readdir(join(this.root, folder), { withFileTypes: true }).catch(() => []);
    // Dated folders sort oldest first, and the newest are the likeliest to get a file.
    const inner = entries.filter((entry) => entry.isDirectory()).reverse();
    for (const { name } of inner) await this.watchTree(`${folder}${name}/`);
  }

  /** False if it is missing or unreadable, or there are no watchers left. */
  private watchOne(folder: string): boolean {
    this.unwatch(folder);
    if (this.watchers.size >= MOST_FOLDERS) return false;
    try {
      const watcher = watch(join(this.root, folder), { recursive: RECURSIVE }, (_, name) => {
        if (name) this.changed(folder + name.replaceAll(sep, '/'));
      });
      this.watchers.set(
        folder,
        watcher.on('error', () => this.unwatch(folder)),
      );
      return true;
    } catch {
      return false;
    }
  }

  private unwatch(folder: string): void {
    this.watchers.get(folder)?.close();
    this.watchers.delete(folder);
  }

  private changed(path: string): void {
    const stats = this.statOf(path);
    if (!stats) this.unwatch(`${path}/`);
    if (!stats?.isDirectory()) return this.onChange(path, false);
    // The folder is told of once it is watched, so that no file in it comes between a look and the watch.
    if (!RECURSIVE) void this.watchTree(`${path}/`).then(() => this.onChange(path, true));
    else this.onChange(path, true);
  }

  private statOf(path: string): ReturnType<typeof statSync> {
    try {
      return statSync(join(this.root, path));
    } catch {
      return undefined;
    }
  }
}
