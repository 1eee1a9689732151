import type { EventEmitter } from 'node:events';
import type { HttpMethods, PipelinePolicy } from '@azure/core-rest-pipeline';

export interface OutgoingRequest {
  method: HttpMethods;
  headers: Record<string, string>;
  body?: string;
  /** Also ends a reply that has begun. */
  abortSignal: AbortSignal;
  /** The reply's body is not read. */
  headersOnly?: boolean;
}

export interface HttpAnswer {
  status: number;
  ok: boolean;
  text: string;
  header(name: string): string | undefined;
}

function isLoopback({ hostname }: URL): boolean {
  return /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
}

/** Whether a token may be sent there. It travels in the clear only within this machine. */
export function isSafeForTokens(url: URL): boolean {
  return url.protocol === 'https:' || (url.protocol === 'http:' && isLoopback(url));
}

/** The agent that the proxy policy gives a request, from https-proxy-agent. */
interface TunnelAgent extends EventEmitter {
  connectOpts: { signal?: AbortSignal };
}

/** Left alone, the agent waits for a silent proxy for ever, and passes off its refusal as the server's answer. */
function watchTunnel(abortSignal: AbortSignal): PipelinePolicy {
  return {
    name: 'watchTunnel',
    async sendRequest(request, next) {
      const agent = request.agent as TunnelAgent | undefined;
      if (!agent) return next(request);
      const connecting = new AbortController();
      let status: number | undefined;
      agent.connectOpts.signal = connecting.signal;
      agent.once('proxyConnect', ({ statusCode }: { statusCode: number }) => (status = statusCode));
      const giveUp = (): void => void (status === undefined && connecting.abort());
      abortSignal.addEventListener('abort', giveUp);
      const response = await next(request).finally(() => abortSignal.removeEventListener('abort', giveUp));
      if (status === 200) return response;
      throw Object.assign(new Error(`the proxy in HTTPS_PROXY answered ${status}`), {
        code: 'PROXY_REFUSED',
      });
    },
  };
}

/**
 * Sends one request, and follows no redirect. Unlike `fetch`, it uses the proxy in HTTPS_PROXY and honours NO_PROXY,
 * by the same code as the storage and identity SDKs.
 */
export async function sendRequest(url: URL, request: OutgoingRequest): Promise<HttpAnswer> {
  const core = await import('@azure/core-rest-pipeline');
  const { headersOnly, headers, ...rest } = request;
  const pipeline = core.createEmptyPipeline();
  if (!isLoopback(url)) {
    pipeline.addPolicy(core.proxyPolicy());
    if (url.protocol === 'https:') pipeline.addPolicy(watchTunnel(request.abortSignal));
  }
  const response = await pipeline.sendRequest(
    core.createDefaultHttpClient(),
    core.createPipelineRequest({
      ...rest,
      url: url.href,
      headers: core.createHttpHeaders({ 'user-agent': 'lakeload', ...headers }),
      allowInsecureConnection: true,
      // Node's global agents then hold the sockets, whichever client made them.
      disableKeepAlive: true,
      // The library leaves an IPv6 address in its brackets.
      requestOverrides: { hostname: url.hostname.replace(/^\[|\]$/g, '') },
      ...(headersOnly && { streamResponseStatusCodes: new Set([Infinity]) }),
    }),
  );
  const { status, bodyAsText, readableStreamBody } = response;
  (readableStreamBody as { destroy(): void } | undefined)?.destroy();
  return {
    status,
    ok: status >= 200 && status < 300,
    text: bodyAsText ?? '',
    header: (name) => response.headers.get(name),
  };
}
