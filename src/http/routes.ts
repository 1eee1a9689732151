import { asLakeloadError, toProblem } from '../support/errors';
import {
  type Api,
  type ApiRequest,
  MAX_BODY_BYTES,
  type Reply,
  type Route,
  bodyTooLarge,
  refusal,
} from './api';
import { handleCancelRun, handleGetRun, handleListRejects, handleListRuns } from './follow-runs';
import { handleStartRun } from './start-run';

export const ROUTES = {
  startRun: { method: 'POST', path: 'pipelines/{name}/runs', handle: handleStartRun },
  listRuns: { method: 'GET', path: 'runs', handle: handleListRuns },
  getRun: { method: 'GET', path: 'runs/{id}', handle: handleGetRun },
  listRejects: { method: 'GET', path: 'runs/{id}/rejects', handle: handleListRejects },
  cancelRun: { method: 'POST', path: 'runs/{id}/cancel', handle: handleCancelRun },
} satisfies Record<string, Route>;

const STATUSES: Record<string, number | undefined> = {
  bad_request: 400,
  outside_source: 400,
  unknown_pipeline: 404,
  unknown_run: 404,
  bad_pipeline: 409,
  invalid_pipeline: 409,
  no_dry_run: 409,
  pipeline_disabled: 409,
  table_shared: 409,
};

/** Never throws: every fault becomes `{ error }` with a fitting status. */
export async function answer(
  route: Route,
  request: ApiRequest,
  api: () => Api | Promise<Api>,
): Promise<Reply> {
  if (Buffer.byteLength(request.body) > MAX_BODY_BYTES) return bodyTooLarge();
  try {
    return await route.handle(request, await api());
  } catch (error) {
    const { code, kind } = asLakeloadError(error);
    return refusal(STATUSES[code] ?? (kind === 'transient' ? 503 : 500), toProblem(error));
  }
}
