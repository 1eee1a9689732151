import { markUnloadable, seenAsUnloadable } from '../../intake/state/seen-files';
import { outcomeOf } from '../../ledger/outcome';
import { putOutcomes } from '../../runs/run-record';
import type { Store } from '../../storage/store';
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
      controls: (await controlsOf(services.staging, plan)).filter((control) => !isThisPart(control)),
      failedBefore:
        (await seenAsUnloadable(services.state, plan.pipeline, sources)).length === sources.length,
      eventLines: landed ? await countLines(services.lake, first!.files[0]!, { abortSignal }) : undefined,
    };
  },
);

/** The plan's last, first and middle source. The last is usually the newest, so a run that is held up tries each newcomer. */
async function controlsOf(staging: Store, plan: Plan): Promise<Part[]> {
  const controls = new Map<string, Part>();
  for (const share of [1, 0, 0.5]) {
    const batch = 1 + Math.floor(share * (plan.batches - 1));
    const { sources } = await loadPart(staging, plan, { batch });
    const from = Math.floor(share * (sources.length - 1));
    controls.set(`${batch}/${from}`, { batch, sources: { from, to: from + 1 } });
  }
  return [...controls.values()];
}

export const failSource = runStep('stage', async (input: InputOf<'failSource'>, context) => {
  const { staging, state } = context.services;
  const plan = await loadPlan(staging, input.plan);
  const source = (await loadPart(staging, plan, input)).sources[0]!;
  const { path } = source;
  const remedy = input.error.remedy ?? 'Mend the file, or take it out of the lake.';
  const error = { ...input.error, message: `${path}: ${input.error.message}`, remedy };
  const rows = { parquet: [], columns: [], rows: 0 };
  const document: StagedDocument = { batch: input.batch, rows, candidates: [], failed: [path], empty: [] };
  const staged = await saveDocument(
    staging,
    `${batchFolder(plan, input.batch)}/${uniqueName('staged')}.json`,
    document,
  );
  const record = await context.record((run) => putOutcomes(run, [outcomeOf(path, 'failed', { error })]));
  await markUnloadable(state, plan.pipeline, [source]);
  if (input.batch < plan.batches) checkNotebookFailures(plan.pipeline, record);
  return { staged };
});
