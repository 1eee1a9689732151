import { MissingFile, Mistake } from '../pipeline/file/problems';
import { type Surroundings, parsePipeline, parseReceivers } from '../pipeline/parse-pipeline';
import type { Pipeline } from '../pipeline/pipeline';
import type { Receiver } from '../pipeline/receiver';
import { LakeloadError, messageOf } from '../support/errors';
import type { Settings } from '../support/settings';
import { ProjectFile } from './project-file';
import type { References } from './services';

/** One file in `pipelines/`, which is parsed again only when it, or a file that it refers to, has changed. */
export class PipelineFile {
  private readonly own: ProjectFile;
  private referred: ProjectFile[] = [];
  private settingNames = new Set<string>();
  private parsed?: Pipeline | LakeloadError;
  private parsedReceivers?: Receiver[];
  private readonly around: Surroundings = {
    setting: (name) => this.readSetting(name),
    readFile: (path) => this.readReferred(path),
  };

  constructor(
    private readonly settings: Settings,
    readonly fileName: string,
    readonly name: string,
  ) {
    this.own = new ProjectFile(settings.projectDir, `pipelines/${fileName}`);
  }

  /** What the files held at the last check: a pipeline, or why it is broken. */
  get result(): Pipeline | LakeloadError {
    return (this.parsed ??= this.parse());
  }

  /** Undefined while the file is so broken that its `notify` cannot be told. */
  get receivers(): Receiver[] | undefined {
    const isBroken = this.result instanceof LakeloadError;
    const { path, content } = this.own;
    if (this.parsedReceivers || 'why' in content) return this.parsedReceivers;
    const known = [...this.referred];
    try {
      const found = parseReceivers(content.text, path, this.around);
      if (found.length > 0 || !isBroken) this.parsedReceivers = found;
      return this.parsedReceivers;
    } catch {
      return undefined;
    } finally {
      this.referred = known;
    }
  }

  get references(): References {
    this.parsed ??= this.parse();
    // A SQL file's variant for one warehouse is watched for, but need not be there.
    const found = this.referred.filter(({ content }) => !('why' in content && content.missing));
    return { files: [this.own, ...found].map(({ path }) => path), settings: [...this.settingNames] };
  }

  /** Whether any of its files has changed since the last check. */
  check(): boolean {
    const changed = [this.own, ...this.referred].filter((file) => file.check()).length > 0;
    if (changed) this.parsed = this.parsedReceivers = undefined;
    return changed;
  }

  private parse(): Pipeline | LakeloadError {
    const { path, content } = this.own;
    [this.referred, this.settingNames] = [[], new Set()];
    if ('why' in content) {
      return new LakeloadError('bad_pipeline', `${path} cannot be read: ${content.why}.`, {
        kind: 'usage',
        remedy: 'Put a readable pipeline file in its place, or remove it.',
      });
    }
    try {
      return parsePipeline(this.name, content.text, path, this.around);
    } catch (error) {
      if (error instanceof LakeloadError) return error;
      // Every pipeline is compared with this one, so no fault of it may be thrown at them.
      return new LakeloadError('invalid_pipeline', `${path} cannot be checked: ${messageOf(error)}.`, {
        kind: 'usage',
        remedy: 'Simplify its longest or most deeply nested values.',
        cause: error,
      });
    }
  }

  private readSetting(name: string): string | undefined {
    this.settingNames.add(name);
    return this.settings.get(name);
  }

  private readReferred(path: string): string {
    const file = new ProjectFile(this.settings.projectDir, path);
    file.check();
    this.referred.push(file);
    const { content } = file;
    if (!('why' in content)) return content.text;
    throw new (content.missing ? MissingFile : Mistake)(`${path} cannot be read: ${content.why}.`);
  }
}
