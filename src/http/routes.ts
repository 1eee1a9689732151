import { asLakeloadError, toProblem } from '../support/errors';
import { type ApiRequest, MAX_BODY_BYTES, type Reply, type Route, bodyTooLarge, refusal } from './api';
import { handleCancelRun, handleGetRun, handleListRejects, handleListRuns } from './follow-runs';
import { handleGetStatus, handleListFiles, handleListStatuses } from './pipeline-status';
import { handleStartRun, handleUnload } from './start-run';
import { handlePause, handleResume, handleSkip } from './state-actions';

export const ROUTES = {
  startRun: { method: 'POST', path: 'pipelines/{name}/runs', handle: handleStartRun },
  listRuns: { method: 'GET', path: 'runs', handle: handleListRuns },
  getRun: { method: 'GET', path: 'runs/{id}', handle: handleGetRun },
  listRejects: { method: 'GET', path: 'runs/{id}/rejects', handle: handleListRejects },
  cancelRun: { method: 'POST', path: 'runs/{id}/cancel', handle: handleCancelRun },
  listStatuses: { method: 'GET', path: 'status', handle: handleListStatuses },
  getStatus: { method: 'GET', path: 'pipelines/{name}/status', handle: handleGetStatus },
  listFiles: { method: 'GET', path: 'pipelines/{name}/files', handle: handleListFiles },
  unloadFiles: { method: 'POST', path: 'pipelines/{name}/unload', handle: handleUnload },
  skipFiles: { method: 'POST', path: 'pipelines/{name}/skip', handle: handleSkip },
  pausePipeline: { method: 'POST', path: 'pipelines/{name}/pause', handle: handlePause },
  resumePipeline: { method: 'POST', path: 'pipelines/{name}/resume', handle: handleResume },
} satisfies Record<string, Route>;

const STATUSES: Record<string, number | undefined> = {
  bad_query: 400,
  bad_request: 400,
  outside_source: 400,
  unknown_pipeline: 404,
  unknown_run: 404,
  unknown_upload: 404,
  bad_pipeline: 409,
  cannot_add: 409,
  invalid_pipeline: 409,
  no_dry_run: 409,
  not_failed: 409,
  pipeline_disabled: 409,
  table_shared: 409,
};

/** Never throws: every fault becomes `{ error }` with a fitting status. */
export async function answer<Needs, Request extends ApiRequest, Answer>(
  route: Route<Needs, Request, Answer>,
  request: Request,
  api: () => Needs | Promise<Needs>,
): Promise<Answer | Reply> {
  if (Buffer.byteLength(request.body) > MAX_BODY_BYTES) return bodyTooLarge();
  try {
    return await route.handle(request, await api());
  } catch (error) {
    const { code, kind } = asLakeloadError(error);
    return refusal(STATUSES[code] ?? (kind === 'transient' ? 503 : 500), toProblem(error));
  }
}
