import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { needsOf } from '../pipeline/after-steps';
import { type Pipeline, tableLabel } from '../pipeline/pipeline';
import type { Receiver } from '../pipeline/receiver';
import { groupBy } from '../support/collections';
import { LakeloadError, codeOf } from '../support/errors';
import { didYouMean } from '../pipeline/file/problems';
import type { Settings } from '../support/settings';
import { compareText, listed } from '../support/text';
import { PipelineFile } from './pipeline-file';
import type { Pipelines, References, Services } from './services';

const PIPELINE_FILE = /^([^.].*)\.ya?ml$/;
const HOW_TO_START = 'Start one with "lakeload init FILE", or name the project with --project.';
/** `get` trusts what is known of the other files for this long, so that getting all is not quadratic. */
const LOOK_LASTS_MS = 1000;

const tableOf = ({ result }: PipelineFile): string | undefined =>
  result instanceof LakeloadError || result.disabled
    ? undefined
    : tableLabel(result.target.table).toLowerCase();

/**
 * A project's pipeline files. `names` takes a new look at all of them. `get` checks the file that is asked for,
 * unless it follows a look with no wait between.
 */
export class PipelineFiles implements Pipelines {
  private readonly dir: string;
  private files = new Map<string, PipelineFile>();
  private byName = new Map<string, PipelineFile[]>();
  private sortedNames: string[] = [];
  /** Made when it is first needed after a change. A broken or disabled pipeline loads no table. */
  private byTable?: Map<string | undefined, PipelineFile[]>;
  private lookedAt = -Infinity;
  private justLooked = false;

  constructor(private readonly settings: Settings) {
    this.dir = join(settings.projectDir, 'pipelines');
  }

  names(): string[] {
    this.look();
    this.justLooked = true;
    queueMicrotask(() => (this.justLooked = false));
    return [...this.sortedNames];
  }

  get(name: string): Pipeline {
    if (!this.isCurrent(name)) this.look();
    const [file, twin] = this.byName.get(name) ?? [];
    if (file === undefined) throw this.unknown(name);
    if (twin !== undefined) {
      const message = `pipelines/${file.fileName} and pipelines/${twin.fileName} have the same name.`;
      throw new LakeloadError('bad_pipeline', message, {
        kind: 'usage',
        remedy: 'Rename or remove one of them.',
      });
    }
    const pipeline = file.result;
    if (pipeline instanceof LakeloadError) throw this.explained(pipeline, file);
    this.checkNeeds(pipeline, file);
    const rival = this.rivalOf(file);
    if (rival === undefined) return pipeline;
    throw new LakeloadError(
      'table_shared',
      `pipelines/${file.fileName} and pipelines/${rival.fileName} both load ${tableLabel(pipeline.target.table)}.`,
      { kind: 'usage', remedy: 'One table belongs to one pipeline: change target.table in one of them.' },
    );
  }

  receiversOf(name: string): Receiver[] | undefined {
    if (!this.isCurrent(name)) this.look();
    return this.byName.get(name)?.[0]?.receivers;
  }

  /** As of the last `get`. */
  referencesOf(name: string): References {
    return this.byName.get(name)?.[0]?.references ?? { files: [], settings: [] };
  }

  private checkNeeds(pipeline: Pipeline, file: PipelineFile): void {
    const findUnknown = (): string | undefined => needsOf(pipeline).find((name) => !this.byName.has(name));
    // It may have been added since the last look.
    if (findUnknown() !== undefined) this.look();
    const unknown = findUnknown();
    if (unknown === undefined) return;
    const message = `pipelines/${file.fileName}: after.needs names "${unknown}", and there is no such pipeline.`;
    throw new LakeloadError('invalid_pipeline', message + didYouMean(unknown, this.sortedNames), {
      kind: 'usage',
      remedy: `It takes the names of pipelines, not of tables. The project has ${listed(this.sortedNames)}.`,
    });
  }

  /** A file that is only meant to be extended is seldom a whole pipeline. */
  private explained(error: LakeloadError, file: PipelineFile): LakeloadError {
    const path = `pipelines/${file.fileName}`;
    const heir = [...this.files.values()].find(({ references }) => references.files.includes(path, 1));
    if (!heir) return error;
    const advice = `pipelines/${heir.fileName} extends this file. If it is not a pipeline itself, move it out of pipelines/.`;
    return new LakeloadError(error.code, error.message, { ...error, remedy: `${error.remedy} ${advice}` });
  }

  /** Whether the last look still holds for a pipeline, and for any file that it would be refused for. */
  private isCurrent(name: string): boolean {
    const named = this.byName.get(name);
    if (!named || performance.now() - this.lookedAt > LOOK_LASTS_MS) return false;
    if (this.justLooked) return true;
    const rival = this.rivalOf(named[0]!);
    if (!named.some((file) => file.check()) && !rival?.check()) return true;
    this.byTable = undefined;
    return false;
  }

  private look(): void {
    const fileNames = this.list();
    if (fileNames.length !== this.files.size || !fileNames.every((fileName) => this.files.has(fileName))) {
      const files = fileNames.map(
        (fileName) => this.files.get(fileName) ?? new PipelineFile(this.settings, fileName, nameOf(fileName)),
      );
      this.files = new Map(files.map((file) => [file.fileName, file]));
      this.byName = groupBy(files, (file) => file.name);
      this.sortedNames = [...this.byName.keys()].sort(compareText);
      this.byTable = undefined;
    }
    for (const file of this.files.values()) if (file.check()) this.byTable = undefined;
    this.lookedAt = performance.now();
  }

  private list(): string[] {
    try {
      return readdirSync(this.dir).filter((file) => PIPELINE_FILE.test(file));
    } catch (error) {
      if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return [];
      throw error;
    }
  }

  private rivalOf(file: PipelineFile): PipelineFile | undefined {
    const table = tableOf(file);
    if (table === undefined) return undefined;
    this.byTable ??= groupBy([...this.files.values()], tableOf);
    return this.byTable.get(table)!.find((other) => other !== file);
  }

  private unknown(name: string): LakeloadError {
    const names = this.sortedNames;
    return new LakeloadError('unknown_pipeline', `There is no pipeline "${name}" in ${this.dir}.`, {
      kind: 'usage',
      remedy:
        names.length > 0
          ? `${didYouMean(name, names)} The project has ${listed(names)}.`.trim()
          : HOW_TO_START,
    });
  }
}

/** The names of a project's pipelines, of which there must be one at least. */
export function requirePipelines({
  pipelines,
  settings,
}: Pick<Services, 'pipelines' | 'settings'>): string[] {
  const names = pipelines.names();
  if (names.length > 0) return names;
  throw noPipelines(settings.projectDir);
}

export function noPipelines(projectDir: string): LakeloadError {
  const message = existsSync(projectDir)
    ? `${projectDir} has no pipelines/*.yaml.`
    : `There is no folder ${projectDir}.`;
  return new LakeloadError('no_pipelines', message, { kind: 'usage', remedy: HOW_TO_START });
}

function nameOf(file: string): string {
  return PIPELINE_FILE.exec(file)![1]!;
}
