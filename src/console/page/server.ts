import { useEffect, useState } from 'preact/hooks';
import type { Problem } from '../../support/errors';
import { urlOf } from './router';

const POLL_MS = 2000;
/** An answer that takes long is asked for less often, so that a container's bill stays small. */
const PAUSE_PER_MS_TAKEN = 8;
const LONGEST_PAUSE_MS = 60_000;
const GONE: Problem = { code: 'server_gone', message: 'The server does not answer.' };

const events = new EventTarget();
let isGone = false;

export const route: typeof urlOf = (names, query) => urlOf(['api', ...names], query);

export class RouteRefused extends Error {
  constructor(readonly problem: Problem) {
    super(problem.message);
  }
}

const problemOf = (error: unknown): Problem => (error instanceof RouteRefused ? error.problem : GONE);

export async function request(url: string, init: RequestInit = {}): Promise<Response> {
  const noteGone = (gone: boolean): void => {
    if (gone === isGone) return;
    isGone = gone;
    events.dispatchEvent(new Event('connection'));
  };
  const response = await fetch(url, init).catch((error: unknown) => {
    if (!init.signal?.aborted) noteGone(true);
    throw error;
  });
  noteGone(false);
  if (response.ok) return response;
  throw new RouteRefused(((await response.json()) as { error: Problem }).error);
}

export async function get<T>(url: string, signal?: AbortSignal): Promise<T> {
  return (await (await request(url, { signal })).json()) as T;
}

export async function post<T>(url: string, body?: object, signal?: AbortSignal): Promise<T> {
  const bytes = body instanceof Blob ? body : body && JSON.stringify(body);
  return (await (await request(url, { method: 'POST', body: bytes, signal })).json()) as T;
}

/** Makes all that is shown ask again now. */
export function refresh(): void {
  events.dispatchEvent(new Event('refresh'));
}

export function useIsServerGone(): boolean {
  const [gone, setGone] = useState(isGone);
  useEffect(() => {
    const update = (): void => setGone(isGone);
    update();
    events.addEventListener('connection', update);
    return () => events.removeEventListener('connection', update);
  }, []);
  useEffect(() => {
    // A view that polls nothing would not notice that the server is back.
    const probe = (): void => void request('/assets/icon.svg').then(refresh, () => undefined);
    const timer = gone ? setInterval(probe, POLL_MS) : undefined;
    return () => clearInterval(timer);
  }, [gone]);
  return gone;
}

/** Neither is set until the first answer. */
export interface Fetched<T> {
  data?: T;
  problem?: Problem;
  /** `data` is of the URL before, and the new one is under way. */
  isStale?: boolean;
}

/** A route's answer, kept current while the tab is visible. `everyMs` gives the pause; Infinity ends the polling. */
export function useLive<T>(
  url: string | undefined,
  everyMs: (data: T) => number = () => POLL_MS,
): Fetched<T> {
  const [answer, setAnswer] = useState<Fetched<T> & { url?: string }>({});
  useEffect(() => {
    if (url === undefined) return setAnswer({});
    let timer: ReturnType<typeof setTimeout> | undefined;
    let asking: AbortController | undefined;
    const stop = (): void => {
      clearTimeout(timer);
      asking?.abort();
    };
    const ask = async (): Promise<void> => {
      stop();
      const { signal } = (asking = new AbortController());
      const startedAt = performance.now();
      const { data, problem }: Fetched<T> = await get<T>(url, signal).then(
        (data) => ({ data }),
        (error) => ({ problem: problemOf(error) }),
      );
      if (signal.aborted) return;
      setAnswer((before) =>
        problem === GONE && before.url === url && before.data ? before : { url, data, problem },
      );
      const forCost = Math.min(LONGEST_PAUSE_MS, (performance.now() - startedAt) * PAUSE_PER_MS_TAKEN);
      const pauseMs = Math.max(data === undefined ? POLL_MS : everyMs(data), forCost);
      if (pauseMs < Infinity) timer = setTimeout(askIfVisible, pauseMs);
    };
    const askIfVisible = (): void => void (document.hidden || ask());
    void ask();
    events.addEventListener('refresh', askIfVisible);
    document.addEventListener('visibilitychange', askIfVisible);
    return () => {
      stop();
      events.removeEventListener('refresh', askIfVisible);
      document.removeEventListener('visibilitychange', askIfVisible);
    };
  }, [url]);
  return answer.url === url ? answer : { data: answer.data, isStale: true };
}

export interface Task<T> extends Fetched<T> {
  isBusy: boolean;
  /** In place of any that is under way. */
  start: (work: (signal: AbortSignal) => Promise<T>) => void;
  stop: () => void;
}

/** Work that a person starts. Its signal is aborted when the view is left. */
export function useTask<T>(): Task<T> {
  const [answer, setAnswer] = useState<Fetched<T> & { isBusy: boolean }>({ isBusy: false });
  const [current] = useState<{ working?: AbortController }>({});
  useEffect(() => () => current.working?.abort(), []);
  return {
    ...answer,
    start(work) {
      current.working?.abort();
      const { signal } = (current.working = new AbortController());
      const end = (result: Fetched<T>): void =>
        void (signal.aborted || setAnswer({ ...result, isBusy: false }));
      setAnswer({ isBusy: true });
      work(signal).then(
        (data) => end({ data }),
        (error) => end({ problem: problemOf(error) }),
      );
    },
    stop() {
      current.working?.abort();
      setAnswer({ isBusy: false });
    },
  };
}
