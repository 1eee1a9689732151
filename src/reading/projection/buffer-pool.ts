import { MB } from '../limits';

export const POOLED_BYTES = MB;
/** Enough for a part that is being written and the next. */
const MOST_POOLED = 80;

/**
 * Lends one batch the buffers that hold its lines until they are staged. With a new one for each megabyte, the
 * garbage collector would take a quarter of the time of a read. Lines must be staged in the order of their buffers.
 */
export class BufferPool {
  private readonly free: ArrayBufferLike[] = [];
  /** The pool's own buffers that are in use, oldest first. */
  private readonly lent: ArrayBufferLike[] = [];
  private readonly turns = new WeakMap<ArrayBufferLike, number>();
  private turn = 0;

  /** Another thread can read `shared` buffers without a copy. */
  constructor(private readonly shared: boolean) {}

  lend(): Buffer {
    // The garbage collector does not count shared memory, so there must be an end to it.
    const isPooled = this.lent.length < MOST_POOLED;
    const buffer =
      this.free.pop() ?? new (isPooled && this.shared ? SharedArrayBuffer : ArrayBuffer)(POOLED_BYTES);
    if (isPooled) this.lent.push(buffer);
    this.turns.set(buffer, ++this.turn);
    return Buffer.from(buffer);
  }

  /** These lines, and all before them, are no longer needed. The newest of their buffers may hold later ones too. */
  release(chunks: readonly Uint8Array[]): void {
    const newest = chunks.reduce((turn, { buffer }) => Math.max(turn, this.turns.get(buffer) ?? 0), 0);
    while (this.lent[0] && this.turns.get(this.lent[0])! < newest) this.free.push(this.lent.shift()!);
  }
}
