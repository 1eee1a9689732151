import type { Services } from '../project/services';
import { totalRows } from '../runs/run-record';
import { forgetLoaded, markSeen } from '../intake/state/seen-files';
import { groupBy, sumOf } from '../support/collections';
import { sha256 } from '../support/ids';
import type { BatchCommit } from '../warehouses/commit-batch';
import { type InputOf, ROUNDS } from './flow/load-steps';
import { listSources } from './sources/list-sources';
import { type Plan, dataFolder } from './plan/plan';
import { resultOf } from './commit-result';
import { commitWhatFits } from './commit-what-fits';
import { type StagedDocument, loadDocument } from './documents';
import { reviewRefresh } from './refresh-rules';
import { putResults, runStep } from './run-step';

/** Commits staged batches: their rows and their ledger entries, together or not at all. */
export const commitBatches = runStep('load', async (input: InputOf<'commitBatches'>, context) => {
  const { services, abortSignal } = context;
  const { staging, state } = services;
  const plan = await loadDocument<Plan>(staging, input.plan);
  const { pipeline } = plan;
  const batches: StagedDocument[] = [];
  for (const path of input.staged) batches.push(await loadDocument<StagedDocument>(staging, path));

  const read = new Map(
    batches.flatMap(({ candidates }) => candidates).map((candidate) => [candidate.path, candidate]),
  );
  const failed = batches.flatMap((batch) => batch.failed);
  const unfit = new Set([...failed, ...batches.flatMap(({ empty }) => empty)]);
  const candidates = [
    ...read.values(),
    ...plan.rivals.filter(({ path }) => !read.has(path) && !unfit.has(path)),
  ];
  let warnings: string[] = [];
  const commit: BatchCommit = {
    pipeline,
    batchId: sha256([input.plan, ...input.staged].join('\n')).slice(0, 32),
    candidates,
    staged: batches.map(({ rows }) => rows),
    tableExpected: plan.table.columns !== undefined,
    refresh:
      plan.refresh &&
      ((ledger) => {
        const review = reviewRefresh(plan, failed, ledger, candidates.length);
        warnings = review || [];
        return review !== false;
      }),
    versionsInLake: (paths) => versionsInLake(services, plan, paths),
  };
  const settled =
    candidates.length > 0 || plan.refresh
      ? await (await services.warehouse()).use((session) => commitWhatFits(session, commit), { abortSignal })
      : [];
  if (settled === 'stale') return { stale: true };

  const results = settled.map((one) => resultOf(plan, one, read.get(one.candidate.path)?.result));
  await context.record((run) => {
    putResults(run, results);
    run.warnings = [...new Set([...run.warnings, ...warnings])];
  });
  if (plan.refresh) await forgetLoaded(state, pipeline);
  for (const [inLedger, those] of groupBy(settled, ({ status }) => status !== 'refused')) {
    await markSeen(
      state,
      pipeline,
      those.map(({ candidate }) => candidate),
      { inLedger },
    );
  }
  for (const { batch } of batches) await staging.removeFolder(dataFolder(plan, batch));
  if (results.length > 0) {
    const oldest = settled.find(({ status }) => status === 'loaded')?.candidate;
    services.log({
      event: 'batch',
      pipeline: pipeline.name,
      runId: input.runId,
      batchId: commit.batchId,
      files: results.length,
      bytes: sumOf([...read.values()], ({ size }) => size),
      delayMs: oldest ? Math.max(0, Math.round(Date.now() - oldest.arrivedAt / 1000)) : null,
      ...totalRows(results),
    });
  }
  // In `overwrite`, a file that the table refused leaves the older ones unsettled. One of them may fit.
  return { stale: settled.length < candidates.length && plan.round < ROUNDS };
});

async function versionsInLake(
  { lake }: Services,
  { pipeline }: Plan,
  paths: string[],
): Promise<Map<string, string>> {
  const { sources } = await listSources(lake, pipeline, { paths });
  return new Map(sources.map(({ path, version }) => [path, version]));
}
