import { pageOfRejects } from '../runs/rejects';
import { isRunId } from '../runs/run-id';
import { RUN_STATUSES, type RunRecord, isFinished } from '../runs/run-record';
import { findRun, listRuns } from '../runs/find-runs';
import { requestCancel } from '../runs/run-store';
import { listed } from '../support/text';
import { type Api, type ApiRequest, type Reply, accepted, badRequest } from './api';
import { pageUrl, wholeNumber } from './query-string';

export async function handleGetRun({ params }: ApiRequest, { services, host }: Api): Promise<Reply> {
  const run = await findRun(services.state, params.id ?? '');
  if (isFinished(run.status)) return { status: 200, body: run };
  return { status: 200, body: { ...run, progress: (await progressOfRun(run, host)) ?? null } };
}

/** The record is the answer; it is still worth having when the host cannot say more. */
export async function progressOfRun(run: RunRecord, host: Api['host']): Promise<unknown> {
  return isFinished(run.status) ? undefined : host.progressOf(run.id).catch(() => undefined);
}

export async function handleListRuns({ url }: ApiRequest, { services }: Api): Promise<Reply> {
  const [pipeline, wanted, after] = ['pipeline', 'status', 'after'].map(
    (name) => url.searchParams.get(name) || undefined,
  );
  const status = RUN_STATUSES.find((known) => known === wanted);
  if (status !== wanted)
    throw badRequest(`"${wanted}" is not a status.`, `They are ${listed(RUN_STATUSES)}.`);
  if (after !== undefined && !isRunId(after)) throw badRequest('"after" must be the id of a run.');
  const limit = wholeNumber(url, 'limit', 1, 200) ?? 20;
  const idle = url.searchParams.get('idle') || undefined;
  if (![undefined, 'true', 'false'].includes(idle)) throw badRequest('"idle" must be true or false.');

  const { runs, next } = await listRuns(services.state, {
    pipeline,
    status,
    busy: idle === 'false',
    limit,
    after,
  });
  const nextUrl =
    next === undefined ? null : pageUrl(url, '/api/runs', { pipeline, status, idle, limit, after: next });
  return { status: 200, body: { runs, next: nextUrl } };
}

export async function handleListRejects({ url, params }: ApiRequest, { services }: Api): Promise<Reply> {
  const run = await findRun(services.state, params.id ?? '');
  const limit = wholeNumber(url, 'limit', 1, 1000) ?? 100;
  const offset = wholeNumber(url, 'offset', 0, Number.MAX_SAFE_INTEGER);

  const { rejects, next } = await pageOfRejects(services.state, run, { offset, limit });
  const nextUrl =
    next === undefined ? null : pageUrl(url, `/api/runs/${run.id}/rejects`, { limit, offset: next });
  return { status: 200, body: { rejects, next: nextUrl } };
}

/** A run that has already ended stays as it is. */
export async function handleCancelRun(request: ApiRequest, { services }: Api): Promise<Reply> {
  const run = await findRun(services.state, request.params.id ?? '');
  if (!isFinished(run.status)) await requestCancel(services.state, run.id);
  return accepted(request, run.id);
}
