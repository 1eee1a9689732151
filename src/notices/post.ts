import { codeOf } from '../support/errors';
import { type HttpAnswer, sendRequest } from '../support/http-client';

/** Why a post did not get through. It holds no part of the URL, or of the answer. */
export interface PostFault {
  cause: string;
  /** The receiver is up, and will not take this body. */
  refused?: boolean;
  retryAfterMs?: number;
}

const TIMEOUT_MS = 10_000;
const BODY_REFUSED = [400, 413, 422];

export async function postNotice(
  address: string,
  body: string,
  abortSignal: AbortSignal,
): Promise<PostFault | undefined> {
  const timeout = new AbortController();
  const stop = (): void => timeout.abort();
  const timer = setTimeout(stop, TIMEOUT_MS);
  abortSignal.addEventListener('abort', stop);
  try {
    const { url, headers } = withBasicAuth(new URL(address));
    const response = await sendRequest(url, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...headers },
      body,
      headersOnly: true,
      abortSignal: timeout.signal,
    });
    return response.ok ? undefined : faultOf(response);
  } catch (error) {
    if (timeout.signal.aborted) return { cause: 'it did not answer in time' };
    // The message would name the host.
    const code = codeOf(error);
    return { cause: `it could not be reached${code ? ` (${code})` : ''}` };
  } finally {
    clearTimeout(timer);
    abortSignal.removeEventListener('abort', stop);
  }
}

function withBasicAuth(url: URL): { url: URL; headers?: Record<string, string> } {
  if (!url.username && !url.password) return { url };
  const pair = decodeURIComponent(`${url.username}:${url.password}`);
  url.username = url.password = '';
  return { url, headers: { authorization: `Basic ${Buffer.from(pair).toString('base64')}` } };
}

function faultOf(answer: HttpAnswer): PostFault {
  const { status } = answer;
  const seconds = Number(answer.header('retry-after'));
  return {
    cause: `it answered ${status}${status >= 300 && status < 400 ? ', and no redirect is followed' : ''}`,
    refused: BODY_REFUSED.includes(status),
    retryAfterMs: seconds > 0 ? seconds * 1000 : undefined,
  };
}
