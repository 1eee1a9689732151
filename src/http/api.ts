import type { Services } from '../project/services';
import { LakeloadError, type Problem } from '../support/errors';
import type { Host } from '../intake/host';

export const MAX_BODY_BYTES = 4 << 20;

/** What the routes work with, under the Functions host or `serve`. */
export interface Api {
  services: Services;
  host: Host;
}

export interface ApiRequest {
  /** In Azure its query may hold the caller's key, so no reply repeats it. */
  url: URL;
  /** Decoded. */
  params: Record<string, string | undefined>;
  body: string;
  /** Aborted when the caller has gone, where the host can tell. */
  abortSignal?: AbortSignal;
}

export interface Reply {
  status: number;
  headers?: Record<string, string>;
  /** Sent as JSON. */
  body: unknown;
}

export interface Route<Needs = Api, Request = ApiRequest, Answer = Reply> {
  method: 'GET' | 'POST';
  /** Below `/api/`, with `{name}` for a parameter. */
  path: string;
  handle(request: Request, api: Needs): Promise<Answer>;
}

export function refusal(status: number, error: Problem): Reply {
  return { status, body: { error } };
}

export function badRequest(message: string, remedy?: string): LakeloadError {
  return new LakeloadError('bad_request', message, { kind: 'usage', remedy });
}

export function bodyTooLarge(): Reply {
  return refusal(413, {
    code: 'body_too_large',
    message: `The body is larger than ${MAX_BODY_BYTES >> 20} MB.`,
    remedy: 'Name folders in place of their files, or leave "paths" out to load all that is new.',
  });
}

/** The answer to a request whose work goes on after it. */
export function accepted(request: ApiRequest, runId: string): Reply {
  const statusUrl = `${request.url.origin}/api/runs/${runId}`;
  return { status: 202, headers: { location: statusUrl }, body: { id: runId, statusUrl } };
}
