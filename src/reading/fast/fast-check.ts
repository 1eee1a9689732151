import type { Typing } from '../typed/typing';
import { KernelDriver } from './kernel-driver';
import { ShapeBook } from './shape-book';

/** What the files of one batch and projection share, so that none need learn again what another has shown. */
export class FastCheck {
  readonly kernel = new KernelDriver();
  private readonly books = new Map<string, ShapeBook>();

  /** `typing` is for a format that can write typed parts itself. */
  constructor(readonly typing?: Typing) {}

  /** The shapes of one kind of record. */
  book(name: string): ShapeBook {
    if (!this.books.has(name)) this.books.set(name, new ShapeBook(this.kernel));
    return this.books.get(name)!;
  }
}
