import { randomInt } from 'node:crypto';
import { seenAsUnloadable } from '../../intake/state/seen-files';
import { outcomeOf } from '../../ledger/outcome';
import type { Services } from '../../project/services';
import { putOutcomes } from '../../runs/run-record';
import { noteUnloadable } from '../../status/unrecorded-files';
import { counted } from '../../support/text';
import { saveDocument, uniqueName } from '../documents';
import type { InputOf, Part, PartFacts } from '../flow/load-steps';
import { checkNotebookFailures } from '../notebook-limit';
import { type Plan, batchFolder } from '../plan/plan';
import { runStep } from '../run-step';
import { type StagedDocument, loadPart, loadPlan } from '../step-documents';
import { countLines } from './chosen-events';

// The activities of flow/search.ts.

export const describePart = runStep(
  'plan',
  async (input: InputOf<'describePart'>, context): Promise<PartFacts> => {
    const { services, abortSignal } = context;
    const plan = await loadPlan(services.staging, input.plan);
    const { sources } = await loadPart(services.staging, plan, input);
    const [first] = sources;
    const landed = sources.length === 1 && first!.files.length === 1 && first!.files[0]!.events;
    const others = sources.length > 1 ? ` and ${counted(sources.length - 1, 'other file')}` : '';
    const isThisPart = ({ batch, sources: range }: Part): boolean =>
      sources.length === 1 && batch === input.batch && range!.from === (input.sources?.from ?? 0);
    return {
      sources: sources.length,
      label: first!.path + others,
      controls: (await controlsOf(services, plan)).filter((control) => !isThisPart(control)),
      failedBefore:
        (await seenAsUnloadable(services.state, plan.pipeline, sources)).length === sources.length,
      eventLines: landed ? await countLines(services.lake, first!.files[0]!, { abortSignal }) : undefined,
    };
  },
);

/** On the embedded engine a try is cheap. */
const CONTROLS = { embedded: 8, other: 3 };

/**
 * Sources from all over the plan that have not failed before. The first is the plan's last, so a run that is held up
 * tries each newcomer. The others differ from run to run.
 */
async function controlsOf({ staging, state }: Services, plan: Plan): Promise<Part[]> {
  const pool: Part[] = [];
  let most = CONTROLS.embedded;
  for (const batch of new Set([1, randomInt(plan.batches) + 1, plan.batches].sort((a, b) => a - b))) {
    const { sources, engine } = await loadPart(staging, plan, { batch });
    if (engine !== 'duckdb') most = CONTROLS.other;
    const failed = new Set(await seenAsUnloadable(state, plan.pipeline, sources));
    for (const [from, source] of sources.entries())
      if (!failed.has(source)) pool.push({ batch, sources: { from, to: from + 1 } });
  }
  const controls = pool.splice(-1);
  while (controls.length < most && pool.length > 0) controls.push(...pool.splice(randomInt(pool.length), 1));
  return controls;
}

export const failSource = runStep('stage', async (input: InputOf<'failSource'>, context) => {
  const { staging, state } = context.services;
  const plan = await loadPlan(staging, input.plan);
  const source = (await loadPart(staging, plan, input)).sources[0]!;
  const { path } = source;
  const remedy = input.error.remedy ?? 'Fix the file, or take it out of the lake.';
  const error = { ...input.error, message: `${path}: ${input.error.message}`, remedy };
  const rows = { parquet: [], columns: [], rows: 0 };
  const document: StagedDocument = { batch: input.batch, rows, candidates: [], failed: [path], empty: [] };
  const staged = await saveDocument(
    staging,
    `${batchFolder(plan, input.batch)}/${uniqueName('staged')}.json`,
    document,
  );
  const outcome = outcomeOf(path, 'failed', { error });
  const record = await context.record((run) => putOutcomes(run, [outcome]));
  await noteUnloadable(state, plan.pipeline, input.runId, [{ source, outcome }]);
  if (input.batch < plan.batches) checkNotebookFailures(plan.pipeline, record);
  return { staged };
});
