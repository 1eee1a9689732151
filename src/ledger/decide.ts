import type { Pipeline } from '../pipeline/pipeline';
import type { EntryStatus, SourceVersion } from './entry';
import type { Ledger } from './ledger';
import { rulesOf } from './modes';
import { type Arrival, type LakeView, inArrivalOrder } from './ordering';

export interface Decision<Source extends SourceVersion = SourceVersion> {
  arrival: Arrival<Source>;
  status: EntryStatus;
}

/** What each source would mean for the table were it the only one; oldest first. None is in the ledger yet. */
export function decideEach<Source extends SourceVersion>(
  { target }: Pipeline,
  sources: readonly Source[],
  ledger: Ledger,
  lake: LakeView,
): Decision<Source>[] {
  const rules = rulesOf(target);
  return inArrivalOrder(sources, ledger, lake).map((arrival) => {
    const { entry, sameBytes } = arrival.sameWrite ?? {};
    // Bytes that are not known to be the same load in the old place, which changes nothing if they are.
    // So do those that only a dropped table had.
    const repeats =
      sameBytes && ledger.at(arrival.path).some(({ arrivedAt }) => arrivedAt >= entry!.arrivedAt);
    return { arrival, status: repeats ? 'repeated' : rules.statusOf(arrival, ledger) };
  });
}

/** What the sources mean for the table together; oldest first. */
export function decide<Source extends SourceVersion>(
  pipeline: Pipeline,
  sources: readonly Source[],
  ledger: Ledger,
  lake: LakeView,
): Decision<Source>[] {
  const decisions = decideEach(pipeline, sources, ledger, lake);
  if (!rulesOf(pipeline.target).newestOnly) return decisions;
  const older = decisions.filter(({ status }) => status === 'loaded').slice(0, -1);
  for (const decision of older) decision.status = 'superseded';
  return decisions;
}

/** What a user should know of how a source was decided. */
export function warningsOf(
  { name, target }: Pipeline,
  { arrival, status }: Decision,
  ledger: Ledger,
): string[] {
  const rules = rulesOf(target);
  const { sameWrite, path, version, storeTime } = arrival;
  const warnings: string[] = [];
  const reload = `If it was uploaded again and should count, run "lakeload run ${name} --reload --path PATH".`;
  const unsure = sameWrite && !sameWrite.certain && !rules.loadsBytesOnce;
  if (status === 'repeated' && unsure) {
    warnings.push(
      `It has the same bytes as before, and may only have been restored or given new metadata, so the table stays. ${reload}`,
    );
  } else if (status === 'repeated') {
    const loaded = rules.loadsBytesOnce;
    warnings.push(loaded ? 'The same bytes were loaded from this path before.' : 'It was not written again.');
  } else if (unsure && rules.ordersPaths) {
    warnings.push(
      `It may only have been restored or given new metadata, so it keeps its old place in the order. ${reload}`,
    );
  }
  if (storeTime !== undefined && !sameWrite && rules.ordersPaths) {
    warnings.push(
      'The ledger has an arrival that is later than the clock, so some clock was wrong. This file counts as the later one.',
    );
  }
  const rewritten = ledger.loadedAt(path).some((entry) => entry.version !== version);
  if (status === 'loaded' && rewritten && rules.rewriteWarning) warnings.push(rules.rewriteWarning);
  return warnings;
}
