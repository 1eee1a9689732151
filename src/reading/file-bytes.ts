import { createHash } from 'node:crypto';
import type { ReadOptions, Store, StoredFile } from '../storage/store';
import type { CallOptions } from '../support/call-options';
import { MB } from './limits';

/** A file up to this size is fetched once and kept, however often it is read. */
const SMALL_FILE = 2 * MB;

/** One version of a file, which can be read again and again. */
export class FileBytes {
  /** The SHA-256 in hex, once the file has been read to its end. */
  hash?: string;
  /** Why the store could not read it. */
  fault?: unknown;
  private kept?: Promise<Buffer>;
  private reported = 0;

  constructor(
    readonly store: Store,
    readonly file: StoredFile,
    readonly options: CallOptions & { hash?: boolean; onBytes?: (count: number) => void } = {},
  ) {}

  /** Starts to fetch a small file, so that the wait for it overlaps the work on others. */
  prefetch(): void {
    if (this.file.size > SMALL_FILE || this.kept) return;
    this.kept = collect(this.stream(), Infinity).then(({ bytes }) => bytes);
    // Whoever reads the file meets the fault.
    this.kept.catch(() => undefined);
  }

  async *read({ borrow }: Pick<ReadOptions, 'borrow'> = {}): AsyncIterable<Buffer> {
    this.prefetch();
    if (this.kept) yield await this.kept;
    else yield* this.stream(borrow);
  }

  /** Reads to the end, if the hash is wanted and no read has got there yet. */
  async wholeHash(): Promise<string | undefined> {
    if (this.options.hash && this.hash === undefined) for await (const chunk of this.read()) void chunk;
    return this.hash;
  }

  private async *stream(borrow = false): AsyncIterable<Buffer> {
    const { abortSignal, onBytes } = this.options;
    const digest = this.options.hash && this.hash === undefined ? createHash('sha256') : undefined;
    let size = 0;
    try {
      for await (const chunk of this.store.read(this.file.path, {
        ifVersion: this.file.version,
        abortSignal,
        borrow,
      })) {
        abortSignal?.throwIfAborted();
        digest?.update(chunk);
        size += chunk.length;
        if (size > this.reported) onBytes?.(size - this.reported);
        this.reported = Math.max(this.reported, size);
        yield chunk;
      }
    } catch (error) {
      throw (this.fault = error);
    }
    if (digest) this.hash = digest.digest('hex');
  }
}

/** The first `most` bytes of a stream, and whether they are all of it. */
export async function collect(
  chunks: AsyncIterable<Buffer>,
  most: number,
): Promise<{ bytes: Buffer; whole: boolean }> {
  const parts: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    parts.push(chunk);
    size += chunk.length;
    if (size > most) return { bytes: Buffer.concat(parts, most), whole: false };
  }
  return { bytes: parts.length === 1 ? parts[0]! : Buffer.concat(parts), whole: true };
}
