import { tableLabel } from '../../pipeline/pipeline';
import { type FileResult, fileResult } from '../../runs/run-record';
import { queueRun } from '../../runs/run-store';
import { markSeen } from '../../intake/state/seen-files';
import type { InputOf, LoadInput, Planned } from '../flow/load-steps';
import { Batcher } from './batches';
import type { LakeSource, Listing } from '../sources/list-sources';
import { surveyLakeAndTable } from './survey';
import { triage } from './triage';
import { putResults, runStep } from '../run-step';
import { savePlan } from './save-plan';

const NOTHING_TO_DO: Planned = { plan: '', batches: 0, commit: 'each' };

/** Compares the lake with the ledger, and writes down the batches. */
export const planLoad = runStep('plan', async (input: InputOf<'planLoad'>, context): Promise<Planned> => {
  const { services, abortSignal } = context;
  const { state, staging, lake } = services;
  await queueRun(state, input);
  const pipeline = services.pipelines.get(input.pipeline);
  const refresh = input.fullRefresh ?? false;
  const record = await context.record((run) => {
    run.status = 'running';
    run.table = tableLabel(pipeline.target.table);
    // An earlier round of a refresh committed nothing, so all is read again.
    if (refresh) Object.assign(run, { files: [], rejectFiles: [] });
  });
  const batcher = new Batcher(services.settings, pipeline, input.engine);
  const survey = await surveyLakeAndTable(input, pipeline, services, { abortSignal });
  if (!survey) return NOTHING_TO_DO;
  const { listing, table } = survey;

  const judged = record?.files.filter(
    ({ status }) => status === 'failed' || (status === 'loaded' && table.columns),
  );
  const dealtWith = new Set(input.round > 1 ? judged?.map(({ path }) => path) : []);
  const isLeft = ({ path }: { path: string }): boolean => !dealtWith.has(path);
  const sorted = triage(pipeline, { ...survey, sources: survey.sources.filter(isLeft) }, batcher, refresh);
  const { known, settled, outdated, work } = sorted;
  const batches = batcher.cut(work);
  // An engine that cannot work with these settings says so before any file is read.
  if (batches[0]) {
    (await services.engine(batches[0].engine)).prepare?.();
    (await services.warehouse()).prepare?.();
  }

  const idle = !refresh && work.length + outdated.length === 0;
  const planned = idle
    ? NOTHING_TO_DO
    : await savePlan(staging, input, { pipeline, survey, sorted, batches });
  const results = [
    ...listing.setAside,
    ...settled.map(({ result }) => result),
    ...answersToPaths(input, listing, known),
  ];
  await context.record((run) => {
    putResults(run, results.filter(isLeft));
    run.filesAlreadyLoaded = known.length;
    if (!input.paths && listing.sources.length + listing.setAside.length === 0)
      run.warnings = [`No file in ${lake.location} matches ${pipeline.source.path}.`];
  });
  if (input.trigger === 'event') await markSeen(state, pipeline, known, { inLedger: true });
  const unread = settled.map(({ source }) => source);
  await markSeen(state, pipeline, unread, { inLedger: false });
  return planned;
});

/** A path that a person named is listed even where there is nothing to do. */
function answersToPaths({ trigger, paths }: LoadInput, listing: Listing, known: LakeSource[]): FileResult[] {
  if (trigger === 'event') return [];
  const named = new Set(Array.isArray(paths) ? paths.map((path) => path.replace(/\/$/, '')) : []);
  const remedy = 'Check the path, or put the file there with "lakeload upload".';
  return [
    ...listing.missing.map((path) =>
      fileResult(path, 'failed', {
        error: { code: 'file_missing', message: `${path} is not in the lake.`, remedy },
      }),
    ),
    ...known.filter(({ path }) => named.has(path)).map(({ path }) => fileResult(path, 'skipped')),
  ];
}
