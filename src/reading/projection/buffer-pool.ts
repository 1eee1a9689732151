import { MB } from '../limits';

export const POOLED_BYTES = MB;

/**
 * Lends one batch the buffers that hold its lines until they are staged. With a new one for each megabyte, the
 * garbage collector would take a quarter of the time of a read.
 */
export class BufferPool {
  private readonly free: ArrayBufferLike[] = [];
  /** Where the last line ends, in each buffer that gets no more. */
  private readonly ends = new WeakMap<ArrayBufferLike, number>();

  /** Another thread can read `shared` buffers without a copy. */
  constructor(private readonly shared: boolean) {}

  lend(): Buffer {
    return Buffer.from(this.free.pop() ?? new (this.shared ? SharedArrayBuffer : ArrayBuffer)(POOLED_BYTES));
  }

  /** A buffer that was lent holds lines up to `end`, and gets no more. */
  noteFull({ buffer }: Buffer, end: number): void {
    this.ends.set(buffer, end);
  }

  /** These lines, and all before them, are no longer needed. */
  release(chunks: readonly Uint8Array[]): void {
    for (const { buffer, byteOffset, length } of chunks) {
      if (this.ends.get(buffer) !== byteOffset + length) continue;
      this.ends.delete(buffer);
      this.free.push(buffer);
    }
  }
}
