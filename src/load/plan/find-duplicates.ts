import { filterFor, lostOriginals, originalOf, skipsDuplicates } from '../../ledger/duplicates';
import type { LakeSource } from '../../ledger/entry';
import { exportObstacle } from '../../ledger/exports';
import { Ledger } from '../../ledger/ledger';
import { rulesOf } from '../../ledger/modes';
import { groupBy } from '../../support/collections';
import { type Planning, hashAll, recordRepeats } from './identify';

/** What a plan reads to spare duplicates their transform. The commit finds those beyond it. */
const BUDGET = { sources: 2000, bytes: 2 * 1024 ** 3 };

const newAmong = (sources: readonly LakeSource[], { ledger }: Planning): LakeSource[] =>
  sources.filter((source) => source.size > 0 && !ledger.find(source));

/** With `duplicates: skip`, records the new sources whose bytes the ledger has, and gives their paths. */
export async function recordDuplicates(
  sources: readonly LakeSource[],
  planning: Planning,
): Promise<string[]> {
  const { pipeline, ledger, context } = planning;
  // With no entry the table is new, or is being rebuilt.
  if (!skipsDuplicates(pipeline) || ledger.entries.every(({ status }) => status === 'unloaded')) return [];
  let bytes = 0;
  const chosen = newAmong(sources, planning)
    .filter((source) => !exportObstacle(pipeline, source, ledger, sources))
    .sort((a, b) => b.arrivedAt - a.arrivedAt)
    .filter(({ size }) => bytes + size <= BUDGET.bytes && (bytes += size) > 0)
    .slice(0, BUDGET.sources);
  if (chosen.length === 0) return [];
  await hashAll(chosen, planning);
  const warehouse = await context.services.warehouse();
  const state = await warehouse.use(
    (session) => session.inspect(pipeline.target.table, filterFor(pipeline, chosen)),
    { abortSignal: context.abortSignal },
  );
  const withOriginals = Ledger.of(state);
  return recordRepeats(
    chosen.filter((source) => originalOf(pipeline, source, withOriginals) !== undefined),
    planning,
  );
}

/** Where only the newest source is read, only the plan can see that it is a copy of an older one, new or gone. */
export async function hashPossibleCopies(sources: readonly LakeSource[], planning: Planning): Promise<void> {
  const { pipeline, ledger } = planning;
  if (!skipsDuplicates(pipeline) || !rulesOf(pipeline.target).newestOnly) return;
  const bySize = groupBy(newAmong(sources, planning), ({ size }) => size);
  const lostSizes = new Set([...lostOriginals(pipeline, sources, ledger).values()].map(({ size }) => size));
  const alike = [...bySize].filter(([size, same]) => same.length > 1 || lostSizes.has(size));
  await hashAll(
    alike.flatMap(([, same]) => same),
    planning,
  );
}
