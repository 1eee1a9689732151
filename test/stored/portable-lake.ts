import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { fileChanged, fileMissing } from '../../src/storage/store';
import type { Content, ReadOptions, Store, StoredFile, WriteOptions } from '../../src/storage/store';
import { compareText } from '../../src/support/text';

const LISTING = 'lake.json';

/** A lake in memory that can be saved with its versions and arrivals, which a copied folder would lose. */
export class PortableLake implements Store {
  readonly location = 'the lake';
  /** Whether files have a creation time, as blobs do. It never changes. */
  showsCreation = false;
  private readonly files = new Map<string, { facts: StoredFile; bytes: Buffer }>();

  static open(dir: string) {
    const lake = new PortableLake();
    for (const facts of JSON.parse(readFileSync(join(dir, LISTING), 'utf8')) as StoredFile[])
      lake.files.set(facts.path, { facts, bytes: readFileSync(join(dir, 'lake', facts.path)) });
    return lake;
  }

  save(dir: string) {
    for (const [path, { bytes }] of this.files) {
      mkdirSync(dirname(join(dir, 'lake', path)), { recursive: true });
      writeFileSync(join(dir, 'lake', path), bytes);
    }
    writeFileSync(join(dir, LISTING), `${JSON.stringify(this.listing(), null, 2)}\n`);
  }

  listing(prefix = '') {
    return [...this.files.values()]
      .map(({ facts }) => ({ ...facts, ...(this.showsCreation && { stamp: { createdAt: 1 } }) }))
      .filter(({ path }) => path.startsWith(prefix))
      .sort((a, b) => compareText(a.path, b.path));
  }

  async *list(prefix: string) {
    yield this.listing(prefix);
  }

  async stat(path: string) {
    return this.listing(path).find((facts) => facts.path === path);
  }

  async *read(path: string, { ifVersion, start, end }: ReadOptions = {}) {
    const file = await this.readWhole(path);
    if (!file) throw fileMissing(path);
    if (ifVersion !== undefined && ifVersion !== file.version) throw fileChanged(path);
    yield file.bytes.subarray(start, end);
  }

  async readWhole(path: string) {
    const file = this.files.get(path);
    return file && { bytes: Buffer.from(file.bytes), version: file.facts.version };
  }

  async write(path: string, content: Content, { ifAbsent }: WriteOptions = {}) {
    const whole = typeof content === 'string' || ArrayBuffer.isView(content);
    const bytes = await buffer(Readable.from(whole ? [content] : content));
    if (ifAbsent && this.files.has(path)) return false;
    const arrivedAt = Math.max(Date.now() * 1000, ...this.listing().map((file) => file.arrivedAt + 1));
    const version = `0x${arrivedAt.toString(16).toUpperCase()}`;
    this.files.set(path, { facts: { path, size: bytes.length, version, arrivedAt }, bytes });
    return true;
  }

  /** As new metadata does to a blob. */
  touch(path: string) {
    Object.assign(this.files.get(path)!.facts, { version: `0x${Date.now()}`, arrivedAt: Date.now() * 1000 });
  }

  remove = () => Promise.reject(new Error('Nothing may be removed from a lake.'));
  removeFolder = this.remove;
  localPath = () => undefined;
  url = (path: string) => `memory:///${path}`;
}
