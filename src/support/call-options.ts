export interface CallOptions {
  abortSignal?: AbortSignal;
}

/** Aborts with `signal`, or after `ms`. Node 20 may collect an `AbortSignal.timeout` that only `any` holds. */
export function withTimeLimit(signal: AbortSignal, ms: number): AbortSignal {
  const limit = new AbortController();
  setTimeout(() => limit.abort(), ms).unref();
  return AbortSignal.any([signal, limit.signal]);
}
