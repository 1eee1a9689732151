import { notePendingSql } from '../../intake/state/pending-sql';
import { markRecorded } from '../../intake/state/seen-files';
import { rollbackWarning, staysOutWarning } from '../../ledger/decide';
import { sourceVersionOf } from '../../ledger/entry';
import { proofOf } from '../../ledger/ledger';
import { rulesOf } from '../../ledger/modes';
import { type SourceOutcome, outcomeOf } from '../../ledger/outcome';
import { lossesOf, reviewLosses } from '../../ledger/refresh';
import { TABLE_SHRINKS } from '../../ledger/shrink';
import { type Pipeline, tableLabel } from '../../pipeline/pipeline';
import { castsOf } from '../../reading/typed/casts';
import { sourceLabel } from '../../pipeline/source-glob';
import { enabledPipeline } from '../../project/enabled-pipelines';
import type { Services } from '../../project/services';
import { type FileResult, putOutcomes, putWarnings } from '../../runs/run-record';
import { queueRun } from '../../runs/run-store';
import { noteUnloadable } from '../../status/unrecorded-files';
import { randomHex } from '../../support/ids';
import { uniqueName } from '../documents';
import type { InputOf, LoadInput, Planned } from '../flow/load-steps';
import { indexCommits } from '../index-commits';
import { runStep } from '../run-step';
import { Batcher } from './batches';
import { foreseeArrivals } from './foresee-losses';
import type { Planning } from './identify';
import { type Plan, runFolder } from './plan';
import { refreshFacts } from './plan-refresh';
import { type RepairPlan, planRepair } from './plan-repair';
import { savePlan } from './save-plan';
import { withoutSkipped } from './skipped-files';
import { sortSources } from './sort-sources';
import { type RunScope, type Survey, surveyLakeAndTable } from './survey';
import { takesTypedParts } from './table-facts';

const NOTHING_TO_DO: Planned = { plan: '', batches: 0, commit: 'each' };

/** Compares the lake with the ledger, and writes down the batches. */
export const planLoad = runStep('plan', async (input: InputOf<'planLoad'>, context): Promise<Planned> => {
  const { services, abortSignal } = context;
  const { state, staging, lake } = services;
  const { runId, round, action } = input;
  await queueRun(state, input);
  const pipeline = pipelineOfRun(input, services);
  const record = await context.record((run) => {
    run.status = 'running';
    run.table = tableLabel(pipeline.target.table);
    putWarnings(run, pipeline.warnings ?? []);
  });
  const batcher = new Batcher(services.settings, pipeline, input.engine);
  const found = await surveyLakeAndTable(input, pipeline, services, { abortSignal });
  const after = pipeline.after && { after: true as const };
  if (!found) return { ...NOTHING_TO_DO, ...after };
  const { record: tableRecord, columns } = found.state;
  if (tableRecord?.pendingSql) await notePendingSql(state, pipeline, runId);
  if (found.warnings.length > 0) await context.record((run) => putWarnings(run, found.warnings));
  await indexCommits(pipeline, runId, context, found.state);

  const basis = {
    planId: `${Date.now()}-${randomHex(16)}`,
    rebuildId: tableRecord?.rebuildId ?? '',
    revision: tableRecord?.revision,
    hadTable: columns !== undefined,
  };
  const ofRun = { runId, pipeline, basis, context };
  let earlier = round > 1 ? (record?.files ?? []) : [];
  const doneIn = (survey: Survey): Set<string> =>
    new Set(earlier.filter((file) => isDone(file, survey)).map(({ path }) => path));
  const repairPlan: RepairPlan = action
    ? await planRepair({ ...input, action }, found, doneIn(found), { ...ofRun, ledger: found.ledger })
    : { survey: found, warnings: [] };
  const { repair, rebuild } = repairPlan;
  const rebuilds = input.fullRefresh || rebuild !== undefined;
  if (rebuilds && earlier.length > 0) {
    // An earlier round of a rebuild committed nothing, so all is read again.
    earlier = [];
    await context.record((run) => Object.assign(run, { files: [], rejectFiles: [] }));
  }
  const done = doneIn(repairPlan.survey);
  const reloaded = repairPlan.survey.scope.sources.filter(({ reload, path }) => reload && !done.has(path));
  const { ledger: whole } = repairPlan.survey;
  const ledger = (rebuilds ? whole.emptied() : whole).without(
    repair?.paths ?? reloaded.map(({ path }) => path),
  );
  const planning: Planning = { ...ofRun, ledger };
  const named = new Set(Array.isArray(input.paths) ? input.paths.map((path) => path.replace(/\/$/, '')) : []);
  const scope = await withoutSkipped(repairPlan.survey.scope, named, planning);
  const survey = { ...repairPlan.survey, scope };
  const sorted = await sortSources(survey, { done, rebuilds }, batcher, planning);
  const { known, unloadable, unread, work } = sorted;

  const refresh = rebuilds
    ? {
        ...(await refreshFacts(pipeline, { survey, sorted, repair }, lake, { abortSignal })),
        ofRepair: rebuild,
      }
    : undefined;
  // The commit looks again. This way a repair that is refused costs no transform.
  if (refresh && repair && !repair.allowLoss) {
    const arrivals = await foreseeArrivals([...work, ...unread], planning);
    reviewLosses(pipeline, refresh, lossesOf(pipeline, refresh, survey.state, arrivals, repair), repair);
  }
  const refused = earlier.filter(
    ({ error }) => error?.code === 'rows_refused' || error?.code === TABLE_SHRINKS,
  ).length;
  const batches = batcher.cut(work, refused);
  // An engine that cannot work with these settings says so before any file is read.
  if (batches[0]) {
    const engine = await services.engine(batches[0].engine);
    // Where the reader types the rows, the engine seldom has work.
    if (!takesTypedParts(engine.name, survey.table, staging) || !castsOf(pipeline, [], survey.table.limits))
      engine.prepare?.();
    (await services.warehouse()).prepare?.();
  }
  const plan: Plan = {
    folder: `${runFolder(runId)}/${uniqueName('plan')}`,
    round,
    pipeline,
    table: survey.table,
    batches: batches.length,
    basis,
    rivals: rulesOf(pipeline.target).newestOnly ? [...work, ...unread].map(sourceVersionOf) : [],
    fallbacks: refused > 0,
    refresh,
    repair,
  };
  const idle = !rebuilds && action !== 'unload' && work.length + plan.rivals.length === 0;
  const planned = idle ? NOTHING_TO_DO : await savePlan(staging, plan, batches);

  const outcomes = [
    ...scope.setAside,
    ...unloadable.map(({ outcome }) => outcome),
    ...(input.trigger === 'event' ? [] : missingFiles(scope)),
    ...known.flatMap((source) => {
      const entry = ledger.find(source)!;
      const isNamed = input.trigger !== 'event' && named.has(source.path);
      const warnings =
        isNamed && entry.status === 'unloaded'
          ? [staysOutWarning(pipeline)]
          : rollbackWarning(pipeline, entry, ledger);
      // A path that a person named is listed even where there is nothing to do.
      return isNamed || warnings.length > 0 ? outcomeOf(source.path, 'known', { warnings }) : [];
    }),
  ];
  await context.record((run) => {
    putOutcomes(
      run,
      outcomes.filter(({ path }) => !done.has(path)),
    );
    putWarnings(run, repairPlan.warnings);
    run.filesAlreadyLoaded = scope.recorded + known.length;
    if (rebuild) run.rebuilt = rebuild.cause;
    if (!input.paths && scope.recorded + scope.sources.length + scope.setAside.length === 0)
      putWarnings(run, [`No file in ${lake.location} matches ${sourceLabel(pipeline)}.`]);
  });
  const last = ledger.entries.at(-1);
  if (last && survey.indexIsBehind)
    await markRecorded(state, pipeline, known, [proofOf(last, basis.rebuildId)]);
  await noteUnloadable(state, pipeline, runId, [
    ...unloadable,
    ...scope.setAside.map((outcome) => ({ outcome })),
  ]);
  return { ...planned, ...after };
});

/** `--allow-loss` lifts `checks.max_shrink` for one run. The fingerprint stays, as the rows are read the same. */
function pipelineOfRun({ pipeline: name, allowLoss }: LoadInput, { pipelines }: Services): Pipeline {
  const pipeline = enabledPipeline(pipelines, name);
  return allowLoss && pipeline.checks
    ? { ...pipeline, checks: { ...pipeline.checks, maxShrink: undefined } }
    : pipeline;
}

/** Whether an earlier round of this run has dealt with a file for good. */
function isDone({ path, status }: FileResult, { ledger }: Survey): boolean {
  return status === 'failed' || (status === 'loaded' && ledger.loadedAt(path).length > 0);
}

function missingFiles({ missing }: RunScope): SourceOutcome[] {
  const remedy = 'Check the path, or put the file there with "lakeload upload".';
  return missing.map((path) =>
    outcomeOf(path, 'failed', {
      error: { code: 'file_missing', message: `${path} is not in the lake.`, remedy },
    }),
  );
}
