import type { LakeSource } from '../../ledger/entry';
import { rulesOf } from '../../ledger/modes';
import { type Triage, triage } from '../../ledger/triage';
import type { Batcher } from './batches';
import { hashPossibleCopies, recordDuplicates } from './find-duplicates';
import {
  type Planning,
  backfillEntries,
  hashPossibleRepeats,
  hashWithinBudget,
  lackingHashes,
  recordRepeats,
  restoreFirstArrivals,
} from './identify';
import type { Survey } from './survey';

/** Sorts the sources that are not `done`. Those that were not written again are recorded at once, and join `done`. */
export async function sortSources(
  { scope }: Survey,
  { done, rebuilds }: { done: Set<string>; rebuilds: boolean },
  batcher: Batcher,
  planning: Planning,
): Promise<Triage> {
  const { pipeline, ledger } = planning;
  const left = (): LakeSource[] => scope.sources.filter(({ path }) => !done.has(path));
  const sort = (sources: LakeSource[]): Triage =>
    triage({
      ...{ pipeline, sources, ledger, listed: scope.around, now: Date.now() * 1000 },
      engineProblem: (source) => batcher.refusal(source),
    });
  await restoreFirstArrivals(left(), planning);
  for await (const chunk of hashPossibleRepeats(left(), planning)) {
    const { repeats } = sort(chunk);
    // In a rebuild they are files that stay unloaded. It has only its one commit, so the next run records them.
    const paths = rebuilds ? repeats.map(({ path }) => path) : await recordRepeats(repeats, planning);
    for (const path of paths) done.add(path);
  }
  for (const path of rebuilds ? [] : await recordDuplicates(left(), planning)) done.add(path);
  await hashPossibleCopies(left(), planning);
  const sorted = sort(left());
  // Repeats are left only if the ledger has changed since it was read. They are read, and their commit decides.
  sorted.work = sorted.work.concat(sorted.repeats);

  const incomplete = rebuilds ? [] : lackingHashes(sorted.known, ledger);
  const neverRead = rulesOf(pipeline.target).newestOnly ? [...sorted.work.slice(1), ...sorted.unread] : [];
  await hashWithinBudget([...neverRead, ...incomplete], planning);
  await backfillEntries(incomplete, planning);
  return sorted;
}
