import { STATUS_CODES } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import type { CallOptions } from '../../support/call-options';
import { LakeloadError, codeOf, messageOf } from '../../support/errors';
import { type HttpAnswer, type OutgoingRequest, sendRequest } from '../../support/http-client';

/** One call, its waits included. Longer outages are left to the orchestration, which waits for free. */
const PATIENCE_MS = 45_000;
const REQUEST_TIMEOUT_MS = 20_000;
const BACKOFF_MS = [250, 1000, 2500];
const LONGEST_MESSAGE = 500;

/** How a workspace or a cluster that is still starting answers, with status 400 or 404. */
const NOT_READY = /worker ?env|ClusterNotReadyException/i;

type Request = Pick<OutgoingRequest, 'method' | 'headers' | 'body'>;

/** An answer that asking again would not change. */
export interface Refusal {
  status: number;
  errorCode?: string;
  message: string;
}

export type Answer = { body: object } | { refusal: Refusal };

interface Setback {
  reason: string;
  /** How long the service asked to be left alone. */
  retryAfterMs?: number;
}

/** Asks until there is a lasting answer, so the request must be safe to repeat: a reply may be lost. */
export async function sendWithRetries(
  url: URL,
  request: Request,
  options: CallOptions = {},
): Promise<Answer> {
  const deadline = Date.now() + PATIENCE_MS;
  const backoffs = [...BACKOFF_MS];
  let waited = 0;
  for (;;) {
    const outcome = await sendOnce(url, request, options);
    if (!('reason' in outcome)) return outcome;
    const pause = outcome.retryAfterMs ?? backoffs.shift() ?? Infinity;
    waited += pause;
    if (waited > PATIENCE_MS || Date.now() + pause > deadline) {
      throw new LakeloadError(
        'databricks_unavailable',
        `Databricks at ${url.host} did not take ${request.method} ${url.pathname}: ${outcome.reason}`,
        { kind: 'transient', remedy: 'If this lasts, check DATABRICKS_HOST, the network and HTTPS_PROXY.' },
      );
    }
    // Jitter keeps instances that were throttled together from coming back together.
    await sleep(pause + Math.random() * 100, undefined, { signal: options.abortSignal });
  }
}

async function sendOnce(url: URL, request: Request, { abortSignal }: CallOptions): Promise<Answer | Setback> {
  const timeout = AbortSignal.timeout(REQUEST_TIMEOUT_MS);
  let response: HttpAnswer;
  try {
    response = await sendRequest(url, {
      ...request,
      abortSignal: abortSignal ? AbortSignal.any([abortSignal, timeout]) : timeout,
    });
  } catch (error) {
    abortSignal?.throwIfAborted();
    return {
      reason: timeout.aborted ? 'it did not answer in time' : messageOf(error) || String(codeOf(error)),
    };
  }

  const { status } = response;
  const body = parseObject(response.text);
  if (response.ok && body) return { body };
  const refusal = describeRefusal(response, body);
  const busy = status === 408 || status === 429 || status >= 500 || NOT_READY.test(refusal.message);
  if (!busy) return { refusal };
  const asked = retryAfterMs(response.header('retry-after'));
  return {
    reason: `HTTP ${status}, ${refusal.message}`,
    retryAfterMs: asked ?? (status === 429 ? 1000 : undefined),
  };
}

function parseObject(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text || '{}');
    return typeof value === 'object' && value !== null ? (value as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}

/** The Jobs API, SCIM and OAuth each name an error's fields their own way; proxies send text or HTML. */
function describeRefusal({ status, text }: HttpAnswer, body: Record<string, unknown> | undefined): Refusal {
  const field = (...names: string[]): string | undefined =>
    names.map((name) => body?.[name]).find((value) => typeof value === 'string');
  const said = body ? field('message', 'detail', 'error_description') : text.replace(/<[^<>]*>/g, ' ');
  return {
    status,
    errorCode: field('error_code', 'scimType', 'error'),
    message: said?.replace(/\s+/g, ' ').trim().slice(0, LONGEST_MESSAGE) || (STATUS_CODES[status] ?? ''),
  };
}

/** The header holds seconds or a date. */
function retryAfterMs(header: string | undefined): number | undefined {
  if (!header) return undefined;
  const asked = /^\d+(\.\d+)?$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return asked > 0 ? asked : undefined;
}
