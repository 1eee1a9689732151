import { LakeloadError } from '../../support/errors';
import { nearest } from '../../support/nearest';
import { counted, printable } from '../../support/text';

/** What is wrong with one value. Whoever knows its line catches it. */
export class Mistake extends Error {}

export function didYouMean(name: string, candidates: readonly string[]): string {
  const meant = nearest(name, candidates);
  return meant === undefined ? '' : ` Did you mean "${meant}"?`;
}

/** Gathers the faults of a pipeline file, so that one run reports them all. */
export class Problems {
  private readonly found: { line: number; message: string }[] = [];

  constructor(private readonly file: string) {}

  add({ line }: { line: number }, message: string): void {
    this.found.push({ line, message });
  }

  /** Throws at once, for a problem after which the rest of the file cannot be checked. */
  stop(place: { line: number }, message: string): void {
    this.add(place, message);
    this.throwIfAny();
  }

  /** The result of `work`, or undefined after noting its `Mistake` under `key`. */
  attempt<T>(place: { line: number }, key: string, work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof Mistake)) throw error;
      this.add(place, `${key}: ${error.message}`);
      return undefined;
    }
  }

  throwIfAny(): void {
    const lines = this.found
      .toSorted((a, b) => a.line - b.line)
      .map(({ line, message }) => printable(`${this.file}, line ${line}: ${message}`));
    if (lines.length === 0) return;
    const others = lines.length > 1 ? ` (and ${counted(lines.length - 1, 'more problem')})` : '';
    throw new LakeloadError('invalid_pipeline', lines[0] + others, {
      kind: 'usage',
      details: lines.length > 1 ? lines : undefined,
      remedy: 'Correct the pipeline file. docs/pipelines.md describes every key.',
    });
  }
}
