import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { CallOptions } from '../../support/call-options';
import { isPassing } from './storage-faults';

/** How long one request is kept up. Longer outages are for the caller, which retries whole steps. */
export interface RequestLimits {
  /** The pauses between tries, before jitter. */
  pausesMs: readonly number[];
  /** A try that shows no sign of life for this long is dropped. */
  silenceMs: number;
}

export const DEFAULT_REQUEST_LIMITS: RequestLimits = {
  pausesMs: [50, 150, 400, 900, 1500, 2000],
  silenceMs: 15_000,
};

/** An upload cannot show signs of life, so it gets the time that a line this slow would need. */
const SLOWEST_BYTES_PER_MS = 30;

/** Paces the tries of one request. */
export class Tries {
  private failures = 0;
  private silences = 0;

  constructor(
    private readonly patience: RequestLimits,
    private readonly options: CallOptions,
  ) {
    // Many requests at once may share one signal, which Node would warn of as a leak.
    if (options.abortSignal) setMaxListeners(0, options.abortSignal);
  }

  /** Sends a request until it passes. `isRepeat` says that an earlier try may have reached the service. */
  async send<T>(request: (abortSignal: AbortSignal, isRepeat: boolean) => Promise<T>, bytes = 0): Promise<T> {
    for (let isRepeat = false; ; isRepeat = true) {
      try {
        return await this.watch((abortSignal) => request(abortSignal, isRepeat), bytes);
      } catch (error) {
        await this.pauseAfter(error);
      }
    }
  }

  /** Waits for `work`, unless the caller aborts or the silence grows too long. */
  async watch<T>(work: (abortSignal: AbortSignal) => Promise<T>, bytes = 0): Promise<T> {
    const { abortSignal } = this.options;
    abortSignal?.throwIfAborted();
    const controller = new AbortController();
    let drop!: (reason: Error) => void;
    const dropped = new Promise<never>((_, reject) => {
      drop = (reason) => {
        reject(reason);
        controller.abort();
      };
    });
    const limitMs = this.patience.silenceMs + bytes / SLOWEST_BYTES_PER_MS;
    const timer = setTimeout(() => {
      this.silences++;
      drop(new Error(`no answer within ${Math.ceil(limitMs / 1000)} s.`));
    }, limitMs);
    const onAbort = (): void => drop(abortSignal?.reason as Error);
    abortSignal?.addEventListener('abort', onAbort);
    try {
      return await Promise.race([work(controller.signal), dropped]);
    } finally {
      clearTimeout(timer);
      abortSignal?.removeEventListener('abort', onAbort);
    }
  }

  /** Waits for the next try, or throws `error` if there is to be none. */
  async pauseAfter(error: unknown): Promise<void> {
    const { abortSignal } = this.options;
    abortSignal?.throwIfAborted();
    const pauseMs = this.patience.pausesMs[this.failures++];
    if (pauseMs === undefined || this.silences > 1 || !isPassing(error)) throw error;
    await sleep(pauseMs * (0.5 + Math.random()), undefined, { signal: abortSignal });
  }

  /** Bytes have arrived, so earlier failures no longer count. */
  progressed(): void {
    this.failures = 0;
    this.silences = 0;
  }
}
