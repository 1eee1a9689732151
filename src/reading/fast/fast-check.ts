import type { BufferPool } from '../projection/buffer-pool';
import type { Typing } from '../typed/typing';
import { KernelDriver } from './kernel-driver';
import { ShapeBook } from './shape-book';

/** How a batch's lines get to staging, where they are staged. */
export interface LineStaging {
  /** Has the buffers that they are written to. */
  pool?: BufferPool;
  typing?: Typing;
}

/** What the files of one batch and projection share, so that none need learn again what another has shown. */
export class FastCheck {
  readonly kernel = new KernelDriver();
  private readonly books = new Map<string, ShapeBook>();

  constructor(readonly staging: LineStaging = {}) {}

  /** The shapes of one kind of record. */
  book(name: string): ShapeBook {
    if (!this.books.has(name)) this.books.set(name, new ShapeBook(this.kernel));
    return this.books.get(name)!;
  }
}
