import { rulesOf } from '../../ledger/modes';
import type { Store } from '../../storage/store';
import { mapConcurrently } from '../../support/map-concurrently';
import { saveDocument } from '../documents';
import type { Planned } from '../flow/load-steps';
import { type Plan, type PlannedBatch, batchPath } from './plan';

const WRITES_AT_ONCE = 8;
/** A try on Databricks costs money. 32 are enough to find one file among the 2,000 of a batch. */
const SEARCH_TRIES = { embedded: 1000, other: 32 };

/** Writes a plan and its batches to staging, for the steps that follow. */
export async function savePlan(staging: Store, plan: Plan, batches: PlannedBatch[]): Promise<Planned> {
  const path = await saveDocument(staging, `${plan.folder}/plan.json`, plan);
  await mapConcurrently([...batches.entries()], WRITES_AT_ONCE, ([at, batch]) =>
    saveDocument(staging, batchPath(plan, at + 1), batch),
  );
  const commit = rulesOf(plan.pipeline.target).newestOnly
    ? 'first-good'
    : plan.refresh || plan.repair?.action === 'unload'
      ? 'together'
      : 'each';
  const searchTries = SEARCH_TRIES[batches.every(({ engine }) => engine === 'duckdb') ? 'embedded' : 'other'];
  return {
    plan: path,
    batches: batches.length,
    commit,
    searchTries,
    ...(plan.refresh && plan.repair && { rebuilds: true }),
  };
}
