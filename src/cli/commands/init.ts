import {
  appendFileSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { lakeNames } from '../../load/sources/lake-names';
import { typeName } from '../../pipeline/column-type';
import { parsePipeline } from '../../pipeline/parse-pipeline';
import type { Pipelines } from '../../project/services';
import { FileBytes } from '../../reading/file-bytes';
import { namingFile } from '../../reading/file-fault';
import { inferPipeline } from '../../reading/inference/infer-pipeline';
import { pipelineText } from '../../reading/inference/pipeline-text';
import { FolderStore } from '../../storage/folder-store';
import type { Store } from '../../storage/store';
import { LakeloadError } from '../../support/errors';
import { packageRoot } from '../../support/package-root';
import { counted } from '../../support/text';
import type { CommandContext, ExitCode } from '../command';

const SCHEMA_FILE = 'pipeline.schema.json';
const GIT_IGNORED = ['/data/', '.env'];
const LONGEST_NAME = 60;

export async function init(args: { file?: string }, context: CommandContext): Promise<ExitCode> {
  const { output, settings } = context;
  if (args.file !== undefined) return initFrom(args.file, context);
  startProject(settings.projectDir);
  output.result({ project: settings.projectDir }, () => [
    `The project is in ${settings.projectDir}.`,
    'Next, write a pipeline in its pipelines folder, or have one written:',
    '  lakeload init FILE',
  ]);
  return 0;
}

async function initFrom(fileName: string, context: CommandContext): Promise<ExitCode> {
  const { output, settings, abortSignal } = context;
  const { lake, pipelines } = await context.services();
  const folder = new FolderStore(dirname(resolve(fileName)));
  const file = await folder.stat(basename(resolve(fileName)));
  if (!file)
    throw usage('file_missing', `There is no file ${fileName}.`, 'Check the path. It must name one file.');
  const name = nameFor(file.path);
  refuseTaken(name, pipelines);

  const bytes = new FileBytes(folder, file, { abortSignal, hash: true });
  const inference = await inferPipeline(bytes).catch((error: unknown) => {
    throw namingFile(error, fileName);
  });
  const text = pipelineText(name, inference);
  const pipelineFile = `pipelines/${name}.yaml`;
  const ignored = lakeNames(parsePipeline(name, text, pipelineFile)).isIgnored(`${name}/${file.path}`);
  const path = `${name}/${ignored ? name : file.path}`;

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

  const { format, records, notes } = inference;
  const columns = inference.columns.map((column) => ({
    name: column.name,
    from: column.from,
    type: typeName(column.type),
  }));
  const table = /^[A-Za-z_]\w*$/.test(name) ? name : `"${name}"`;
  output.result(
    { pipeline: name, file: pipelineFile, table: name, path, format, records, columns, notes },
    () => [
      `Wrote ${pipelineFile}: ${counted(columns.length, 'column')}, from ${counted(records, 'record')}.`,
      `Copied the file into the lake as ${path}.`,
      'Next:',
      `  lakeload run ${name}`,
      `  lakeload query ${table === name ? `"select * from ${name}"` : `'select * from ${table}'`}`,
    ],
  );
  output.note(...notes.map((note) => `note: ${note}`));
  return 0;
}

function usage(code: string, message: string, remedy: string): LakeloadError {
  return new LakeloadError(code, message, { kind: 'usage', remedy });
}

/** The file's base name, with nothing that a glob, a shell or a table name would read as more. */
function nameFor(fileName: string): string {
  const stem = fileName.replace(/\.gz$/i, '').replace(/(?<=.)(?:\.(?:snappy|zstd|gz))?\.[^.]*$/i, '');
  const name = stem.normalize().replace(/[^\p{L}\p{M}\p{N}_-]+/gu, '_');
  return (
    [...name]
      .slice(0, LONGEST_NAME)
      .join('')
      .replace(/^[_-]+|_+$/g, '') || 'data'
  );
}

function refuseTaken(name: string, pipelines: Pipelines): void {
  const existing = pipelines.names().find((other) => other.toLowerCase() === name.toLowerCase());
  if (existing === undefined) return;
  const remedy = 'To add the file to it, use "lakeload upload". For a new pipeline, rename the file.';
  throw usage('pipeline_exists', `The project already has a pipeline named ${existing}.`, remedy);
}

function startProject(dir: string): void {
  mkdirSync(join(dir, 'pipelines'), { recursive: true });
  if (!existsSync(join(dir, SCHEMA_FILE)))
    copyFileSync(join(packageRoot(), SCHEMA_FILE), join(dir, SCHEMA_FILE));
  const ignoreFile = join(dir, '.gitignore');
  const ignored = existsSync(ignoreFile) ? readFileSync(ignoreFile, 'utf8') : '';
  const missing = GIT_IGNORED.filter((line) => !ignored.split(/\r?\n/).includes(line));
  const lineEnd = ignored === '' || ignored.endsWith('\n') ? '' : '\n';
  if (missing.length > 0) appendFileSync(ignoreFile, `${lineEnd}${missing.join('\n')}\n`);
}

async function copyIntoLake(bytes: FileBytes, lake: Store, path: string): Promise<void> {
  const { abortSignal } = bytes.options;
  const there = await lake.stat(path, { abortSignal });
  const copied = there
    ? (await new FileBytes(lake, there, { abortSignal, hash: true }).wholeHash()) ===
      (await bytes.wholeHash())
    : await lake.write(path, bytes.read(), { ifAbsent: true, abortSignal });
  if (!copied)
    throw usage('file_exists', `The lake already has another file at ${path}.`, 'Rename this one.');
}
