import type { Pipeline } from '../../pipeline/pipeline';
import type { Store } from '../../storage/store';
import { mapConcurrently } from '../../support/map-concurrently';
import type { Arrival } from '../../warehouses/ledger-rules';
import type { InputOf, Planned } from '../flow/load-steps';
import { type Plan, type PlannedBatch, batchPath, runFolder } from './plan';
import type { Survey } from './survey';
import type { Triage } from './triage';
import { saveDocument, uniqueName } from '../documents';

const WRITES_AT_ONCE = 8;

interface Findings {
  pipeline: Pipeline;
  survey: Survey;
  sorted: Triage;
  batches: PlannedBatch[];
}

const arrival = ({ path, version, arrivedAt }: Arrival): Arrival => ({ path, version, arrivedAt });

/** Writes the plan and its batches to staging, for the steps that follow. */
export async function savePlan(
  staging: Store,
  { runId, round, fullRefresh }: InputOf<'planLoad'>,
  { pipeline, survey, sorted, batches }: Findings,
): Promise<Planned> {
  const overwrite = pipeline.target.mode === 'overwrite';
  const plan: Plan = {
    folder: `${runFolder(runId)}/${uniqueName('plan')}`,
    round,
    pipeline,
    table: survey.table,
    batches: batches.length,
    rivals: overwrite ? [...sorted.work, ...sorted.outdated].map(arrival) : [],
    refresh: fullRefresh ? refreshFacts(survey, sorted) : undefined,
  };
  const path = await saveDocument(staging, `${plan.folder}/plan.json`, plan);
  await mapConcurrently([...batches.entries()], WRITES_AT_ONCE, ([at, batch]) =>
    saveDocument(staging, batchPath(plan, at + 1), batch),
  );
  const commit = overwrite ? 'first-good' : fullRefresh ? 'together' : 'each';
  return { plan: path, batches: batches.length, commit };
}

function refreshFacts({ ledger, listing }: Survey, { work, settled }: Triage): Plan['refresh'] {
  const refused = settled.filter(({ result }) => result.status === 'failed').map(({ source }) => source);
  const unread = [...listing.setAside, ...settled.map(({ result }) => result)];
  return {
    knownBatches: [...new Set(ledger.entries.map(({ batchId }) => batchId))],
    listed: [...work, ...refused].map(arrival),
    refused: refused.map(({ path }) => path),
    waiting: unread.filter(({ status }) => status === 'skipped').map(({ path }) => path),
  };
}
