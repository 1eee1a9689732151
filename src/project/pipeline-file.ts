import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { parsePipeline } from '../pipeline/parse-pipeline';
import type { Pipeline } from '../pipeline/pipeline';
import { LakeloadError, codeOf, messageOf } from '../support/errors';

const MOST_MB = 1;
/** Some file systems keep times to two seconds, so a second edit within them may leave the same stamp. */
const COARSEST_CLOCK_MS = 2000;

const CAUSES: Record<string, string> = {
  ENOENT: 'it is a link to a file that does not exist',
  ELOOP: 'it is a link that leads back to itself',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
};

/** One file in `pipelines/`, which is read and parsed again only when it has changed. */
export class PipelineFile {
  private readonly path: string;
  /** Undefined where the next check must read the file, whatever its size and times. */
  private stamp?: string;
  /** Its text, or why it has none. */
  private content?: string | LakeloadError;
  private parsed?: Pipeline | LakeloadError;

  constructor(
    dir: string,
    readonly fileName: string,
    readonly name: string,
  ) {
    this.path = join(dir, fileName);
  }

  /** What the file held at the last check: a pipeline, or why it is broken. */
  get result(): Pipeline | LakeloadError {
    return (this.parsed ??= typeof this.content === 'string' ? this.parse(this.content) : this.content!);
  }

  /** Whether the file has changed since the last check. One that has not costs a stat. */
  check(): boolean {
    const [before, now] = [this.content, (this.content = this.read())];
    const same =
      typeof before === 'object' && typeof now === 'object' ? before.message === now.message : before === now;
    if (!same) this.parsed = undefined;
    return !same;
  }

  private read(): string | LakeloadError {
    try {
      const stats = statSync(this.path);
      const stamp = `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`;
      if (stamp === this.stamp) return this.content!;
      this.stamp = undefined;
      // Reading a named pipe would wait for ever.
      if (!stats.isFile())
        return this.unreadable(stats.isDirectory() ? 'it is a folder' : 'it is not a file');
      if (stats.size > MOST_MB * 2 ** 20)
        return this.unreadable(`it is larger than the limit of ${MOST_MB} MB`);
      const settled = Math.abs(Date.now() - stats.ctimeMs) > COARSEST_CLOCK_MS;
      const text = readFileSync(this.path, 'utf8');
      if (settled) this.stamp = stamp;
      return text;
    } catch (error) {
      this.stamp = undefined;
      return this.unreadable(CAUSES[codeOf(error) ?? ''] ?? messageOf(error), error);
    }
  }

  private parse(text: string): Pipeline | LakeloadError {
    const label = `pipelines/${this.fileName}`;
    try {
      return parsePipeline(this.name, text, label);
    } catch (error) {
      if (error instanceof LakeloadError) return error;
      // Every pipeline is compared with this one, so no fault of it may be thrown at them.
      return new LakeloadError('invalid_pipeline', `${label} cannot be checked: ${messageOf(error)}.`, {
        kind: 'usage',
        remedy: 'Simplify its longest or most deeply nested values.',
        cause: error,
      });
    }
  }

  private unreadable(why: string, cause?: unknown): LakeloadError {
    return new LakeloadError('bad_pipeline', `pipelines/${this.fileName} cannot be read: ${why}.`, {
      kind: 'usage',
      remedy: 'Put a readable pipeline file in its place, or remove it.',
      cause,
    });
  }
}
