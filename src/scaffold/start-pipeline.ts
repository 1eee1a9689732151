import { rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { lakeNames } from '../load/sources/lake-names';
import { typeName } from '../pipeline/column-type';
import { parsePipeline } from '../pipeline/parse-pipeline';
import type { Format, Pipeline } from '../pipeline/pipeline';
import type { Pipelines, Services } from '../project/services';
import { FileBytes } from '../reading/file-bytes';
import { namingFile } from '../reading/file-fault';
import { type Inference, inferPipeline } from './inference/infer-pipeline';
import { pipelineText } from './inference/pipeline-text';
import { FolderStore } from '../storage/folder-store';
import type { Store } from '../storage/store';
import type { CallOptions } from '../support/call-options';
import { LakeloadError } from '../support/errors';
import { startProject } from './start-project';

const LONGEST_NAME = 60;
const DATE_IN_NAME =
  /[_-]?(?<!\d)(?:19|20)\d\d[_-]?(?:0[1-9]|1[0-2])(?:[_-]?[0-3]\d)?(?:[T_-]?\d{4,6})?(?!\d)/;

export interface StartedPipeline {
  pipeline: string;
  file: string;
  table: string;
  /** Of the copy in the lake. */
  path: string;
  format: Format;
  records: number;
  columns: { name: string; from: string; type: string }[];
  notes: string[];
}

/** A pipeline that has not been written yet. */
export interface DraftPipeline {
  pipeline: Pipeline;
  text: string;
  /** Where the file would go in the lake. */
  path: string;
  inference: Inference;
  bytes: FileBytes;
}

type StartOptions = CallOptions & {
  name?: string;
  /** The file's name in messages. */
  label?: string;
};

/** Reads a file on this machine, and works out its pipeline. */
export async function draftPipeline(
  fileName: string,
  pipelines: Pipelines,
  { name: asked, label = fileName, abortSignal }: StartOptions,
): Promise<DraftPipeline> {
  const folder = new FolderStore(dirname(resolve(fileName)));
  const file = await folder.stat(basename(resolve(fileName)));
  if (!file)
    throw usage('file_missing', `There is no file ${label}.`, 'Check the path. It must name one file.');
  const name = asked === undefined ? nameFor(file.path) : checkedName(asked);
  refuseTaken(name, pipelines);

  const bytes = new FileBytes(folder, file, { abortSignal, hash: true });
  const inference = await inferPipeline(bytes).catch((error: unknown) => {
    throw namingFile(error, label);
  });
  const text = pipelineText(name, inference);
  const pipeline = parsePipeline(name, text, `pipelines/${name}.yaml`);
  const ignored = lakeNames(pipeline).isIgnored(`${name}/${file.path}`);
  return { pipeline, text, path: `${name}/${ignored ? name : file.path}`, inference, bytes };
}

/** A name for the pipeline of a file and of its successors. */
export function undatedName(fileName: string): string {
  return nameFor(nameFor(fileName).replace(DATE_IN_NAME, ''));
}

/** Writes a pipeline for a file on this machine, and puts the file into the lake. */
export async function startPipeline(
  fileName: string,
  { lake, pipelines, settings }: Services,
  options: StartOptions,
): Promise<StartedPipeline> {
  const { pipeline, text, path, inference, bytes } = await draftPipeline(fileName, pipelines, options);
  const { name } = pipeline;
  const pipelineFile = `pipelines/${name}.yaml`;

  startProject(settings.projectDir);
  writeFileSync(join(settings.projectDir, pipelineFile), text, { flag: 'wx' });
  try {
    // This fails if another pipeline loads a table of that name.
    pipelines.get(name);
    await copyIntoLake(bytes, lake, path);
  } catch (error) {
    rmSync(join(settings.projectDir, pipelineFile));
    throw error;
  }

  const { format, records } = inference;
  const columns = inference.columns.map(({ name, from, type }) => ({ name, from, type: typeName(type) }));
  const notes = [...inference.notes, ...(options.name === undefined ? dateNote(name) : [])];
  return { pipeline: name, file: pipelineFile, table: name, path, format, records, columns, notes };
}

function usage(code: string, message: string, remedy: string): LakeloadError {
  return new LakeloadError(code, message, { kind: 'usage', remedy });
}

/** The file's base name, with nothing that a glob, a shell or a table name would read as more. */
function nameFor(fileName: string): string {
  const stem = fileName
    .replace(/\.(?:gz|zip|zstd?|bz2)$/i, '')
    .replace(/(?<=.)(?:\.(?:snappy|zstd|gz))?\.[^.]*$/i, '');
  const name = stem.normalize().replace(/[^\p{L}\p{M}\p{N}_-]+/gu, '_');
  return (
    [...name]
      .slice(0, LONGEST_NAME)
      .join('')
      .replace(/^[_-]+|_+$/g, '') || 'data'
  );
}

function checkedName(asked: string): string {
  if (nameFor(asked) === asked.normalize()) return asked.normalize();
  const remedy = `Use up to ${LONGEST_NAME} letters, digits, "_" and "-", such as ${nameFor(asked)}.`;
  throw usage('bad_usage', `"${asked}" cannot name a pipeline, its table and its lake folder.`, remedy);
}

function dateNote(name: string): string[] {
  if (!DATE_IN_NAME.test(name)) return [];
  return [
    `The pipeline, its table and its folder have this file's date in their name. For a name that suits later files too, delete pipelines/${name}.yaml and add --name ${undatedName(name)}.`,
  ];
}

function refuseTaken(name: string, pipelines: Pipelines): void {
  const existing = pipelines.names().find((other) => other.toLowerCase() === name.toLowerCase());
  if (existing === undefined) return;
  const remedy =
    'To add the file to it, use "lakeload upload". For a new pipeline, give another name with --name.';
  throw usage('pipeline_exists', `The project already has a pipeline named ${existing}.`, remedy);
}

/** Never over another file. */
export async function copyIntoLake(bytes: FileBytes, lake: Store, path: string): Promise<void> {
  const { abortSignal } = bytes.options;
  const there = await lake.stat(path, { abortSignal });
  const copied = there
    ? (await new FileBytes(lake, there, { abortSignal, hash: true }).wholeHash()) ===
      (await bytes.wholeHash())
    : await lake.write(path, bytes.read(), { ifAbsent: true, abortSignal });
  if (!copied)
    throw usage('file_exists', `The lake already has another file at ${path}.`, 'Rename this one.');
}
