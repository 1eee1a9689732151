import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { FolderStore } from '../../../src/storage/folder-store';
import type { Store, StoredFile } from '../../../src/storage/store';
import type { Azurite } from '../../support/azurite';
import { tempFolder } from '../../support/project';

/** What a user can do to a lake. Each call gives the time that the store then shows for the file. */
export interface UserLake {
  store: Store;
  /** `sameTick`: if it can be done, within the store's same tick as the write before. */
  write(path: string, bytes: string | Buffer, sameTick: boolean): Promise<number>;
  /** New metadata or permissions. */
  touch(path: string): Promise<number>;
  /** Brings these files back from an archive, in this order. A container gets new metadata instead. */
  restore(paths: string[]): Promise<number[]>;
}

const DAY = 86_400_000_000;

class FolderWithWrongClock extends FolderStore {
  /** The versions that are shown a day ahead. */
  readonly ahead = new Set<string>();

  private shown = (file: StoredFile) =>
    this.ahead.has(file.version) ? { ...file, arrivedAt: file.arrivedAt + DAY } : file;

  override async *list(prefix: string) {
    for await (const page of super.list(prefix)) yield page.map(this.shown);
  }

  override async stat(path: string) {
    const file = await super.stat(path);
    return file && this.shown(file);
  }
}

export class FolderLake implements UserLake {
  readonly store = new FolderWithWrongClock(tempFolder());
  private ticks = 0;

  /** Outlasts a tick of the file clock. */
  private async tick() {
    await sleep(12);
    return ++this.ticks;
  }

  async write(path: string, bytes: string | Buffer) {
    const time = await this.tick();
    await this.store.write(path, bytes);
    // Minutes apart, as real deliveries are, so that an archive's whole seconds still tell them apart.
    const modified = 1.7e9 + 60 * time + 0.25;
    fs.utimesSync(this.store.localPath(path), modified, modified);
    return time;
  }

  async touch(path: string) {
    const time = await this.tick();
    fs.chmodSync(this.store.localPath(path), time % 2 ? 0o664 : 0o644);
    return time;
  }

  async restore(paths: string[]) {
    const times = [];
    for (const path of paths) {
      const file = this.store.localPath(path);
      const [bytes, seconds] = [fs.readFileSync(file), Math.floor(fs.statSync(file).mtimeMs / 1000)];
      times.push(await this.tick());
      fs.rmSync(file);
      fs.writeFileSync(file, bytes);
      fs.utimesSync(file, seconds, seconds);
    }
    return times;
  }

  /** Writes a file in a folder outside the lake, and gives the function that moves the folder in. */
  prepareMove(path: string, bytes: string) {
    const outside = tempFolder();
    const target = this.store.localPath(path);
    fs.writeFileSync(join(outside, path.split('/').at(-1)!), bytes);
    return async () => {
      const time = await this.tick();
      fs.mkdirSync(dirname(dirname(target)), { recursive: true });
      fs.renameSync(outside, dirname(target));
      return time;
    };
  }

  linkToParent(folder: string) {
    fs.mkdirSync(this.store.localPath(folder), { recursive: true });
    const link = this.store.localPath(`${folder}/up`);
    if (!fs.existsSync(link)) fs.symlinkSync('..', link, 'junction');
  }

  async showADayAhead(path: string) {
    this.store.ahead.add((await this.store.stat(path))!.version);
  }
}

/** A second on this Azurite lasts 25 ms. */
export const CLOCK_RATE = 40;

export async function containerLake(azurite: Azurite): Promise<UserLake> {
  const url = await azurite.container();
  const store = await azurite.store(url);
  const blob = (path: string) => azurite.blobs.getContainerClient(url.split('/').at(-1)!).getBlobClient(path);
  const nextSecond = () => sleep(1000 / CLOCK_RATE + 2);
  const timeOf = async (path: string) => (await blob(path).getProperties()).lastModified!.getTime();
  const touch = async (path: string) => {
    await nextSecond();
    await blob(path).setMetadata({ owner: 'finance' });
    return timeOf(path);
  };
  return {
    store,
    touch,
    async write(path, bytes, sameTick) {
      if (!sameTick) await nextSecond();
      await store.write(path, bytes);
      return timeOf(path);
    },
    async restore(paths) {
      const times = [];
      for (const path of paths) times.push(await touch(path));
      return times;
    },
  };
}
