import { randomUUID } from 'node:crypto';
import { linkSync, renameSync, rmSync, utimesSync } from 'node:fs';
import { type FileHandle, mkdir, open, rm, writeFile } from 'node:fs/promises';
import { dirname, join, resolve, sep } from 'node:path';
import { setImmediate as breathe } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import type { CallOptions } from '../support/call-options';
import { LakeloadError, asLakeloadError, codeOf, messageOf } from '../support/errors';
import { HIDDEN_PREFIX, fileIn, isMissing, openFolder, statIfThere, versionOf, walk } from './folder-entries';
import { whileLocked } from './folder-lock';
import { fileChanged, fileMissing } from './store';
import type { Content, ReadOptions, Store, StoredFile, WriteOptions } from './store';

const PAGE_SIZE = 5000;
/** Some callers want only the first few files. */
const FIRST_PAGE_SIZE = 500;
const CHUNK_BYTES = 1 << 20;

export interface FolderStoreOptions {
  /** Flush each file to the disk before it appears. Otherwise a power cut can leave it empty. */
  durable?: boolean;
}

export class FolderStore implements Store {
  readonly location: string;

  constructor(
    dir: string,
    private readonly options: FolderStoreOptions = {},
  ) {
    this.location = resolve(dir);
  }

  async *list(prefix: string, options: CallOptions = {}): AsyncIterable<StoredFile[]> {
    const base = prefix.slice(0, prefix.lastIndexOf('/') + 1);
    let page: StoredFile[] = [];
    let pageSize = FIRST_PAGE_SIZE;
    try {
      options.abortSignal?.throwIfAborted();
      const folder = openFolder(this.location, base ? this.namesIn(base.slice(0, -1)) : []);
      for (const file of folder ? walk(folder, base, prefix) : []) {
        if (page.push(file) < pageSize) continue;
        pageSize = Math.min(pageSize * 10, PAGE_SIZE);
        yield page;
        page = [];
        await breathe(undefined, { signal: options.abortSignal });
      }
    } catch (error) {
      throw this.fault(error, prefix);
    }
    if (page.length > 0) yield page;
  }

  stat(path: string): Promise<StoredFile | undefined> {
    return this.guarded(path, () => {
      const names = this.namesIn(path);
      const folder = openFolder(this.location, names.slice(0, -1));
      return Promise.resolve(folder && fileIn(folder, names.at(-1)!, path));
    });
  }

  async *read(path: string, options: ReadOptions = {}): AsyncIterable<Buffer> {
    const handle = await this.openIfThere(path);
    if (!handle) throw fileMissing(path);
    try {
      const sizeOfVersion = async (): Promise<number> => {
        const stats = await handle.stat();
        if (options.ifVersion !== undefined && versionOf(stats) !== options.ifVersion)
          throw fileChanged(path);
        return stats.size;
      };
      const end = Math.min(await sizeOfVersion(), options.end ?? Infinity);
      // One that the caller has, and one that is being filled.
      const lent: Buffer[] = [];
      const chunkAt = async (at: number): Promise<Buffer> => {
        const size = Math.min(CHUNK_BYTES, end - at);
        const chunk = lent.length === 2 ? lent.shift()! : Buffer.allocUnsafe(size);
        if (options.borrow) lent.push(chunk);
        const { bytesRead } = await handle.read(chunk, 0, size, at);
        if (bytesRead === 0) throw fileChanged(path);
        return chunk.subarray(0, bytesRead);
      };
      let ahead: Promise<Buffer> | undefined;
      for (let at = options.start ?? 0; at < end;) {
        options.abortSignal?.throwIfAborted();
        const chunk = await (ahead ?? chunkAt(at));
        at += chunk.length;
        // The next chunk is read while this one is used, and its fault waits for its turn.
        ahead = at < end ? chunkAt(at) : undefined;
        ahead?.catch(() => undefined);
        yield chunk;
      }
      await sizeOfVersion();
    } catch (error) {
      throw this.fault(error, path);
    } finally {
      await handle.close();
    }
  }

  async readWhole(path: string): Promise<{ bytes: Buffer; version: string } | undefined> {
    const handle = await this.openIfThere(path);
    if (!handle) return undefined;
    return this.guarded(path, async () => ({
      version: versionOf(await handle.stat()),
      bytes: await handle.readFile(),
    })).finally(() => handle.close());
  }

  write(path: string, content: Content, options: WriteOptions = {}): Promise<boolean> {
    return this.guarded(path, async () => {
      const file = this.localPath(path);
      const draft = join(dirname(file), `${HIDDEN_PREFIX}${randomUUID()}.tmp`);
      await mkdir(dirname(file), { recursive: true });
      try {
        await writeFile(draft, content, { signal: options.abortSignal, flush: this.options.durable });
        if (options.ifAbsent) return await placeIfAbsent(draft, file);
        if (options.ifVersion !== undefined) return await placeOver(draft, file, options.ifVersion);
        renameSync(draft, file);
        return true;
      } finally {
        rmSync(draft, { force: true });
      }
    });
  }

  remove(path: string, { ifVersion }: { ifVersion?: string } = {}): Promise<void> {
    return this.guarded(path, async () => {
      const file = this.localPath(path);
      if (!statIfThere(file)?.isFile()) return;
      if (ifVersion === undefined) return rm(file, { force: true });
      await whileLocked(file, () => {
        const stats = statIfThere(file);
        if (stats && versionOf(stats) === ifVersion) rmSync(file, { force: true });
      });
    });
  }

  removeFolder(folder: string): Promise<void> {
    return this.guarded(folder, async () => {
      const dir = this.localPath(folder.replace(/\/$/, ''));
      if (statIfThere(dir)?.isDirectory()) await rm(dir, { recursive: true, force: true, maxRetries: 3 });
    });
  }

  localPath(path: string): string {
    return join(this.location, ...this.namesIn(path));
  }

  url(path: string): string {
    return pathToFileURL(path === '' ? this.location : this.localPath(path)).href;
  }

  private namesIn(path: string): string[] {
    const names = path.split('/');
    const leaves = (name: string): boolean =>
      ['', '.', '..'].includes(name) || name.includes('\0') || name.includes(sep);
    if (names.some(leaves)) {
      throw new LakeloadError('bad_path', `"${path}" is not a path within ${this.location}.`, {
        kind: 'usage',
        remedy: 'Write it from the root, with / between names and without "..".',
      });
    }
    return names;
  }

  private openIfThere(path: string): Promise<FileHandle | undefined> {
    return this.guarded(path, async () => {
      const file = this.localPath(path);
      // A folder would open, and a named pipe would wait for a writer.
      if (!statIfThere(file)?.isFile()) return undefined;
      return open(file).catch((error: unknown) => {
        if (isMissing(error)) return undefined;
        throw error;
      });
    });
  }

  private async guarded<T>(path: string, work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      throw this.fault(error, path);
    }
  }

  private fault(error: unknown, path: string): unknown {
    const code = codeOf(error) ?? '';
    if (code === 'ENOSPC') return asLakeloadError(error);
    if (!/^E[A-Z]+$/.test(code)) return error;
    const denied = ['EACCES', 'EPERM', 'EROFS'].includes(code);
    return new LakeloadError(
      denied ? 'storage_denied' : 'storage_failed',
      `${path} in ${this.location} cannot be used: ${messageOf(error)}`,
      {
        kind: ['EBUSY', 'EMFILE', 'ENFILE', 'EAGAIN', 'EIO', 'EDQUOT'].includes(code)
          ? 'transient'
          : 'permanent',
        remedy: denied ? 'Give this user access to it.' : undefined,
        cause: error,
      },
    );
  }
}

/** A hard link fails where the name is taken, by whatever program. */
function placeIfAbsent(draft: string, file: string): boolean | Promise<boolean> {
  try {
    linkSync(draft, file);
    rmSync(draft);
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    // Some file systems, such as FAT and many network shares, have no hard links.
    if (!['EPERM', 'ENOTSUP', 'ENOSYS', 'EISDIR'].includes(codeOf(error) ?? '')) throw error;
    return whileLocked(file, () => {
      if (statIfThere(file)) return false;
      renameSync(draft, file);
      return true;
    });
  }
}

function placeOver(draft: string, file: string, version: string): Promise<boolean> {
  return whileLocked(file, () => {
    const stats = statIfThere(file);
    if (!stats || versionOf(stats) !== version) return false;
    // File clocks are coarse and inodes are reused, so without this a version could come back.
    const later = Math.max(Date.now(), stats.mtimeMs + 1) / 1000;
    utimesSync(draft, later, later);
    renameSync(draft, file);
    return true;
  });
}
