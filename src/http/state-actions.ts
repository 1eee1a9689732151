import { type ActionRequest, pausePipeline, resumePipeline, skipFiles } from '../load/state-actions';
import { type Api, type ApiRequest, type Reply, accepted } from './api';
import { PATHS_FORM, parseBody } from './request-body';

// These runs have ended by the time of the reply.

const NO_BODY = { paths: 'none', flags: [], forms: 'Send no body.' } as const;

function requestOf({ params }: ApiRequest, { host }: Api): ActionRequest {
  return { pipeline: params.name ?? '', trigger: 'http', inProcess: host.inProcess };
}

export async function handleSkip(request: ApiRequest, api: Api): Promise<Reply> {
  const { paths = [] } = parseBody(request.body, { paths: 'required', flags: [], forms: PATHS_FORM });
  return accepted(request, (await skipFiles(api, { ...requestOf(request, api), paths })).id);
}

export async function handlePause(request: ApiRequest, api: Api): Promise<Reply> {
  parseBody(request.body, NO_BODY);
  return accepted(request, (await pausePipeline(api.services, requestOf(request, api))).id);
}

export async function handleResume(request: ApiRequest, api: Api): Promise<Reply> {
  parseBody(request.body, NO_BODY);
  const { id, pipeline } = await resumePipeline(api.services, requestOf(request, api));
  // If the wake is lost, the timer makes up for it.
  await api.host.wake(pipeline).catch(() => undefined);
  return accepted(request, id);
}
