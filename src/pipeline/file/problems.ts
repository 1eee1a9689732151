import { LakeloadError } from '../../support/errors';
import { nearest } from '../../support/nearest';
import { hideAs, redact } from '../../support/secrets';
import { counted, listed, printable } from '../../support/text';
import type { Origin } from './origin';

/** What is wrong with one value. Whoever knows its line catches it. */
export class Mistake extends Error {}

export class UnsetSetting extends Mistake {}

export class MissingFile extends Mistake {}

export function didYouMean(name: string, candidates: readonly string[]): string {
  const meant = nearest(name, candidates);
  return meant === undefined ? '' : ` Did you mean "${meant}"?`;
}

/** Gathers the faults of a pipeline file and of the files that it extends, so that one run reports them all. */
export class Problems {
  /** What is allowed, but is unlikely to be meant. */
  readonly warnings: string[] = [];
  /** Whether one of the faults is a setting that is not set. */
  lacksSetting = false;
  private readonly found: { origin: Origin; message: string }[] = [];

  constructor(private readonly file: string) {}

  add(origin: Origin, message: string): void {
    this.found.push({ origin, message });
  }

  warn(origin: Origin, message: string): void {
    this.warnings.push(describe(origin, message));
  }

  /** Throws at once, for a problem after which the rest of the file cannot be checked. */
  stop(origin: Origin, message: string): void {
    this.add(origin, message);
    this.throwIfAny();
  }

  /** The result of `work`, or undefined after noting its `Mistake` under `key`. */
  attempt<T>(origin: Origin, key: string, work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof Mistake)) throw error;
      this.lacksSetting ||= error instanceof UnsetSetting;
      this.add(origin, `${key}: ${error.message}`);
      return undefined;
    }
  }

  throwIfAny(code = 'invalid_pipeline'): void {
    if (this.found.length === 0) return;
    const files = [...new Set([this.file, ...this.found.map(({ origin }) => origin.file)])];
    const sorted = this.found.toSorted(
      ({ origin: a }, { origin: b }) => files.indexOf(a.file) - files.indexOf(b.file) || a.line - b.line,
    );
    const lines = [...new Set(sorted.map(({ origin, message }) => describe(origin, message)))];
    const others = lines.length > 1 ? ` (and ${counted(lines.length - 1, 'more problem')})` : '';
    const bases = files.length > 1 ? ` ${this.file} extends ${listed(files.slice(1))}.` : '';
    throw new LakeloadError(code, lines[0] + others, {
      kind: 'usage',
      details: lines.length > 1 ? lines : undefined,
      remedy: printable(`Correct the pipeline file.${bases} docs/pipelines.md describes every key.`),
    });
  }
}

/** Any setting may be a secret, so a message has its name in place of its value. */
function describe({ file, line, settings }: Origin, message: string): string {
  let text = message;
  for (const [name, value] of settings ?? []) text = hideAs(text, value, `\${env:${name}}`);
  const origin = settings?.size ? ` Its value comes from the setting ${listed([...settings.keys()])}.` : '';
  return printable(`${file}, line ${line}: ${redact(text)}${origin}`);
}
