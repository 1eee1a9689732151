import { sourceVersionOf } from '../../ledger/entry';
import { type RefreshFacts, heldEntries, matchesNothing, overlapping } from '../../ledger/refresh';
import type { Repair } from '../../ledger/repair';
import type { Triage } from '../../ledger/triage';
import type { Pipeline } from '../../pipeline/pipeline';
import { LOOKUPS_AT_ONCE, type Store } from '../../storage/store';
import type { CallOptions } from '../../support/call-options';
import { mapConcurrently } from '../../support/map-concurrently';
import type { Survey } from './survey';

/** What the commit of a rebuild needs to know of its scope. Throws if `source.path` is plainly mistyped. */
export async function refreshFacts(
  pipeline: Pipeline,
  { survey, sorted, repair }: { survey: Survey; sorted: Triage; repair?: Repair },
  lake: Store,
  options: CallOptions,
): Promise<RefreshFacts> {
  const { scope, state, ledger } = survey;
  const failed = sorted.unloadable
    .filter(({ outcome }) => outcome.status === 'failed')
    .map(({ source }) => source);
  const unread = [...scope.setAside, ...sorted.unloadable.map(({ outcome }) => outcome)];
  const listed = [...sorted.work, ...sorted.unread, ...failed];

  const isMatched = overlapping(
    [...scope.sources, ...scope.around, ...scope.setAside].map(({ path }) => path),
  );
  const elsewhere = new Set(
    heldEntries(pipeline, state, repair)
      .map(({ path }) => path)
      .filter((path) => !isMatched(path)),
  );
  const unmatched: string[] = [];
  await mapConcurrently([...elsewhere], LOOKUPS_AT_ONCE, async (path) => {
    if (!(await isInLake(lake, path, options))) return;
    if (listed.length === 0) throw matchesNothing(pipeline, path);
    unmatched.push(path);
  });
  return {
    knownBatches: [...new Set(ledger.entries.map(({ batchId }) => batchId))],
    listed: listed.map(sourceVersionOf),
    failed: failed.map(({ path }) => path),
    waiting: unread.filter(({ status }) => status === 'waiting').map(({ path }) => path),
    unmatched,
  };
}

/** As a file, or as an export's folder that still holds data. */
async function isInLake(lake: Store, path: string, options: CallOptions): Promise<boolean> {
  if (path !== '.' && (await lake.stat(path, options))) return true;
  for await (const page of lake.list(path === '.' ? '' : `${path}/`, options))
    if (page.some(({ path: file, size }) => size > 0 && !/(?:^|\/)[._][^/]*$/.test(file))) return true;
  return false;
}
