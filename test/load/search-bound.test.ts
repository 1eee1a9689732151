import { load } from '../../src/load/flow/load';

/** Drives the real flow over one batch whose transform fails for some files. Gives what it cost and found. */
function search(files: number, poison: number[], searchTries: number) {
  const flow = load({ runId: 'r', pipeline: 'p', trigger: 'cli', patience: 'brief' });
  const seen = { jobs: 0, loaded: 0, failed: [] as number[], stop: undefined as any };
  let part = { from: 0, to: files, trial: false };
  const single = (from: number) => ({ batch: 1, sources: { from, to: from + 1 } });
  const answers: Record<string, (input: any) => unknown> = {
    planLoad: () => ({ plan: 'plan', batches: 1, commit: 'each', searchTries }),
    readBatch: ({ sources = { from: 0, to: files }, trial }) => (
      (part = { ...sources, trial }),
      { transform: true }
    ),
    startTransform() {
      seen.jobs++;
      const fails = poison.some((at) => at >= part.from && at < part.to);
      return fails ? { state: 'failed', retry: 'never', error: { code: 'spark_failed' } } : { state: 'done' };
    },
    stageBatch: () => ({ good: 1, rows: 1, changed: 0 }),
    commitBatches: () => ((seen.loaded += part.to - part.from), { stale: false }),
    describePart: ({ sources = { from: 0, to: files } }) => ({
      sources: sources.to - sources.from,
      controls: [files - 1, 0, files >> 1].map(single),
    }),
    failSource: ({ sources }) => (seen.failed.push(sources.from), {}),
    reportRun: ({ stop }) => (seen.stop = stop),
  };
  for (let next = flow.next(); !next.done;) {
    const step = next.value;
    next = flow.next(
      step.kind === 'activity' ? { ok: true, value: answers[step.name](step.input) } : undefined,
    );
  }
  return seen;
}

test.each([0, 777, 1999])('one file among 2,000 is found in at most 25 jobs, at place %d', (at) => {
  const { jobs, ...found } = search(2000, [at], 32);
  expect(found).toEqual({ loaded: 1999, failed: [at], stop: undefined });
  expect(jobs).toBeLessThanOrEqual(25);
});

test('a search that runs out of tries keeps what it has found, and leaves the rest to the next run', () => {
  const { jobs, failed, stop } = search(2000, [3, 400, 900, 1500], 32);
  expect([jobs, failed, stop.kind, stop.error.code]).toEqual([33, [3], 'transient', 'too_many_faults']);
});
