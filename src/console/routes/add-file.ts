import { dirname } from 'node:path';
import { type Reply, badRequest } from '../../http/api';
import { parseTexts } from '../../http/request-body';
import { type Preview, previewFile } from '../../load/preview';
import { isInSourceFolder, lakeNames, outsideSource } from '../../load/sources/lake-names';
import type { Pipeline } from '../../pipeline/pipeline';
import { sourceFolder } from '../../pipeline/source-glob';
import { enabledPipeline } from '../../project/enabled-pipelines';
import type { Services } from '../../project/services';
import { FileBytes } from '../../reading/file-bytes';
import { copyIntoLake, draftPipeline, startPipeline, undatedName } from '../../scaffold/start-pipeline';
import { FolderStore } from '../../storage/folder-store';
import { isFolderStore, type StoredFile } from '../../storage/store';
import { LakeloadError, asLakeloadError } from '../../support/errors';
import { type LocalApi, type LocalRequest, found } from '../local-api';
import type { Upload } from '../uploads';
import { type PipelineSummary, summarize } from './pipeline';

export interface UploadPreview extends Preview {
  pipeline: string;
  summary: PipelineSummary;
  /** The lake already has a file at `result.path`. */
  pathIsTaken: boolean;
  /** For a new pipeline: its file, and what to check in it. */
  draft: { text: string; notes: string[] } | null;
}

const ROWS_SHOWN = 20;

/** A deployment runs the pipelines that it was deployed with, so a new file here would load nothing there. */
export function canStartPipelines({ lake }: Services): boolean {
  return isFolderStore(lake);
}

export async function handleUpload({ url, bytes }: LocalRequest, { uploads }: LocalApi): Promise<Reply> {
  return found(described(await uploads.add(url.searchParams.get('name') ?? '', bytes)));
}

export function handleGetUpload({ params }: LocalRequest, { uploads }: LocalApi): Promise<Reply> {
  return Promise.resolve(found(described(uploads.get(params.id))));
}

function described({ id, name, size }: Upload): Upload & { suggestedName: string } {
  return { id, name, size, suggestedName: undatedName(name) };
}

export async function handlePreviewUpload(
  request: LocalRequest,
  { services, uploads }: LocalApi,
): Promise<Reply> {
  const { abortSignal } = request;
  const upload = uploads.get(request.params.id);
  const asked = parseTexts(request.body, ['pipeline', 'path', 'name']);
  const known =
    asked.pipeline === undefined ? undefined : enabledPipeline(services.pipelines, asked.pipeline);
  if (!known) checkCanStart(services);
  return aboutTheFile(async () => {
    const options = { name: asked.name ?? undatedName(upload.name), label: upload.name, abortSignal };
    const draft = known ? undefined : await draftPipeline(upload.localPath, services.pipelines, options);
    const pipeline = known ?? draft!.pipeline;
    const lakePath = draft?.path ?? lakePathOf(upload, pipeline, asked.path);
    const preview = await previewFile(
      { pipeline, ...(await opened(upload)), lakePath, limit: ROWS_SHOWN },
      { abortSignal },
    );
    return found({
      ...preview,
      pipeline: pipeline.name,
      summary: summarize(pipeline),
      pathIsTaken: (await services.lake.stat(lakePath)) !== undefined,
      draft: draft
        ? { text: draft.text, notes: [...draft.inference.notes, ...(await folderNote(services, pipeline))] }
        : null,
    } satisfies UploadPreview);
  });
}

/** Puts the file into the lake. It takes the place of another only with `existing: replace`. */
export async function handleLandUpload(
  request: LocalRequest,
  { services, uploads }: LocalApi,
): Promise<Reply> {
  const upload = uploads.get(request.params.id);
  const asked = parseTexts(request.body, ['pipeline', 'path', 'existing']);
  if (![undefined, 'replace'].includes(asked.existing)) throw badRequest('"existing" can only be replace.');
  if (asked.pipeline === undefined) throw badRequest('The body lacks "pipeline".');
  const pipeline = enabledPipeline(services.pipelines, asked.pipeline);
  const path = lakePathOf(upload, pipeline, asked.path);
  const { from, file } = await opened(upload);
  const bytes = new FileBytes(from, file, { hash: true });
  await aboutTheFile<unknown>(() =>
    asked.existing ? services.lake.write(path, bytes.read()) : copyIntoLake(bytes, services.lake, path),
  );
  return found({ pipeline: pipeline.name, path });
}

export async function handleStartPipeline(
  request: LocalRequest,
  { services, uploads }: LocalApi,
): Promise<Reply> {
  const upload = uploads.get(request.params.id);
  const { name = undatedName(upload.name) } = parseTexts(request.body, ['name']);
  checkCanStart(services);
  const options = { name, label: upload.name };
  const { pipeline, path } = await aboutTheFile(() => startPipeline(upload.localPath, services, options));
  return found({ pipeline, path });
}

async function folderNote({ lake }: Services, pipeline: Pipeline): Promise<string[]> {
  for await (const [file] of lake.list(sourceFolder(pipeline)))
    if (file)
      return [
        `The lake has files in ${sourceFolder(pipeline)} already, such as ${file.path}. They will load too.`,
      ];
  return [];
}

function checkCanStart(services: Services): void {
  if (canStartPipelines(services)) return;
  throw new LakeloadError('cannot_add', 'The console starts a pipeline only where the lake is a folder.', {
    kind: 'usage',
    remedy: 'Write it with "lakeload init FILE", and deploy it.',
  });
}

function lakePathOf({ name }: Upload, pipeline: Pipeline, path = sourceFolder(pipeline) + name): string {
  const { marker } = pipeline.source;
  if (marker !== undefined) {
    const message = `${pipeline.name} loads folders that end with the file ${marker}, and the console adds single files.`;
    throw new LakeloadError('cannot_add', message, {
      kind: 'usage',
      remedy: 'Copy the whole folder into the lake.',
    });
  }
  const names = lakeNames(pipeline);
  if (path.endsWith('/') || !isInSourceFolder(pipeline, path) || !names.matches(path))
    throw outsideSource(pipeline, path);
  if (names.isIgnored(path))
    throw badRequest(`A file named ${path} is ignored.`, 'Give it another path in the lake.');
  return path;
}

async function opened({
  localPath,
  name,
}: Upload & { localPath: string }): Promise<{ from: FolderStore; file: StoredFile }> {
  const from = new FolderStore(dirname(localPath));
  return { from, file: (await from.stat(name))! };
}

/** A file or a name that will not do is no fault of the server's. */
function aboutTheFile<T>(work: () => Promise<T>): Promise<T> {
  return work().catch((cause: unknown) => {
    const { code, kind, message, details, remedy } = asLakeloadError(cause);
    if (kind === 'transient' || ['unexpected', 'bad_request', 'outside_source'].includes(code)) throw cause;
    throw new LakeloadError('cannot_add', message, { kind, details, remedy, cause });
  });
}
