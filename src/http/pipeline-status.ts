import { checkPipelineExists } from '../project/enabled-pipelines';
import type { Recency } from '../status/file-index';
import { FILE_STATES } from '../status/file-statuses';
import { listFiles } from '../status/list-files';
import { pipelineStatus, allStatuses } from '../status/pipeline-status';
import { listed } from '../support/text';
import { type Api, type ApiRequest, type Reply, badRequest } from './api';
import { pageUrl, wholeNumber } from './query-string';

export async function handleListStatuses(_request: ApiRequest, { services }: Api): Promise<Reply> {
  return { status: 200, body: { pipelines: await allStatuses(services) } };
}

export async function handleGetStatus({ params }: ApiRequest, { services }: Api): Promise<Reply> {
  return { status: 200, body: await pipelineStatus(services, params.name ?? '') };
}

export async function handleListFiles({ url, params }: ApiRequest, { services }: Api): Promise<Reply> {
  const { name = '' } = params;
  checkPipelineExists(services.pipelines, name);
  const [wanted, search, cursor] = ['status', 'search', 'after'].map(
    (key) => url.searchParams.get(key) || undefined,
  );
  const status = FILE_STATES.find((known) => known === wanted);
  if (status !== wanted)
    throw badRequest(`"${wanted}" is not a status of a file.`, `They are ${listed(FILE_STATES)}.`);
  const limit = wholeNumber(url, 'limit', 1, 1000) ?? 100;

  const after = cursor === undefined ? undefined : parseCursor(cursor);
  const { files, next } = await listFiles(services.state, name, { status, search, limit, after });
  const path = `/api/pipelines/${encodeURIComponent(name)}/files`;
  const nextUrl = next ? pageUrl(url, path, { status, search, limit, after: next.join(':') }) : null;
  return { status: 200, body: { files, next: nextUrl } };
}

function parseCursor(text: string): Recency {
  const [, at, arrivedAt, path] = /^(-?\d+):(-?\d+):(.*)$/s.exec(text) ?? [];
  if (path === undefined) throw badRequest('"after" must be as "next" gave it.');
  return [Number(at), Number(arrivedAt), path];
}
