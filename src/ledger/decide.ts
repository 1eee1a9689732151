import type { Pipeline } from '../pipeline/pipeline';
import { originalOf, skipLaterCopies } from './duplicates';
import type { EntryStatus, SourceVersion } from './entry';
import { type Ledger, newestOf } from './ledger';
import { rulesOf } from './modes';
import { type Arrival, type LakeView, inOrder, isInFuture } from './ordering';

export interface Decision<Source extends SourceVersion = SourceVersion> {
  arrival: Arrival<Source>;
  status: EntryStatus;
  /** For a duplicate that is skipped: the path that had its bytes first. */
  copyOf?: string;
}

/** What each source would mean for the table were it the only one; oldest first. None is in the ledger yet. */
export function decideEach<Source extends SourceVersion>(
  pipeline: Pipeline,
  sources: readonly Source[],
  ledger: Ledger,
  lake: LakeView,
): Decision<Source>[] {
  const rules = rulesOf(pipeline.target);
  return inOrder(pipeline, sources, ledger, lake).map((arrival) => {
    if (staysOut(arrival, ledger)) return { arrival, status: 'unloaded' };
    const { entry, sameBytes } = arrival.sameWrite ?? {};
    // A source is skipped only if its bytes match and the table has had this version or a later one.
    // Otherwise it loads again at its old arrival time, which changes nothing if the bytes are the same.
    const repeats =
      sameBytes && ledger.at(arrival.path).some(({ arrivedAt }) => arrivedAt >= entry!.arrivedAt);
    const copyOf = repeats ? undefined : originalOf(pipeline, arrival.source, ledger);
    if (copyOf !== undefined) return { arrival, status: 'repeated', copyOf };
    return { arrival, status: repeats ? 'repeated' : rules.statusOf(arrival, ledger) };
  });
}

/** Whether a source has the bytes that were unloaded from its path. */
function staysOut({ path, hash, sameWrite }: Arrival, ledger: Ledger): boolean {
  const unloaded = ledger.unloadedAt(path);
  if (!unloaded) return false;
  return hash !== undefined && unloaded.hash !== undefined
    ? hash === unloaded.hash
    : sameWrite?.entry === unloaded;
}

export const staysOutWarning = ({ name }: Pipeline): string =>
  `It was unloaded, and stays out until its bytes change. To bring it back, run "lakeload run ${name} --reload --path PATH".`;

/** What the sources mean for the table together; oldest first. */
export function decide<Source extends SourceVersion>(
  pipeline: Pipeline,
  sources: readonly Source[],
  ledger: Ledger,
  lake: LakeView,
): Decision<Source>[] {
  const decisions = skipLaterCopies(pipeline, decideEach(pipeline, sources, ledger, lake));
  const { slotOf } = rulesOf(pipeline.target);
  if (!slotOf) return decisions;
  const loading = decisions.filter(({ status }) => status === 'loaded');
  const winners = new Set(new Map(loading.map((decision) => [slotOf(decision.arrival), decision])).values());
  for (const decision of loading) if (!winners.has(decision)) decision.status = 'superseded';
  return decisions;
}

const reloadAdvice = ({ name }: Pipeline): string =>
  `If it should count as a new arrival, run "lakeload run ${name} --reload --path PATH".`;

/** For a version that is back in the lake after a later one has loaded. */
export function rollbackWarning(
  pipeline: Pipeline,
  { path, arrivedAt }: SourceVersion,
  ledger: Ledger,
): string[] {
  const isBehind = ledger.loadedAt(path).some((entry) => entry.arrivedAt > arrivedAt);
  if (!isBehind || rulesOf(pipeline.target).loadsBytesOnce) return [];
  return [
    `The lake has an earlier version of it again, and the table keeps the later one. ${reloadAdvice(pipeline)}`,
  ];
}

/** What a user should know of how a source was decided. `now` is in microseconds since 1970. */
export function warningsOf(pipeline: Pipeline, decision: Decision, ledger: Ledger, now: number): string[] {
  const rules = rulesOf(pipeline.target);
  const { arrival, status } = decision;
  const { sameWrite, path, version, storeTime, source } = arrival;
  if (status === 'unloaded') return [staysOutWarning(pipeline)];
  if (decision.copyOf !== undefined) return copyWarnings(pipeline, arrival, decision.copyOf, ledger);
  if (status === 'repeated') return repeatWarning(pipeline, arrival, ledger);
  const warnings: string[] = [];
  if (rules.ordersPaths && sameWrite && !sameWrite.certain) {
    warnings.push(
      `It may only have been restored or given new metadata, so it keeps its old place in the order. ${reloadAdvice(pipeline)}`,
    );
  }
  if (rules.ordersPaths && !sameWrite && storeTime !== undefined) {
    warnings.push(
      'The ledger has an arrival that is later than the clock, so some clock was wrong. This file counts as the later one.',
    );
  }
  if (rules.ordersPaths && !sameWrite && isInFuture(source.arrivedAt, now))
    warnings.push(
      'Its time in the lake is later than the clock, so it counts as newer than the files beside it.',
    );
  if (status === 'superseded' && source.reload && arrival.fileDate === undefined)
    warnings.push(
      'Its time in the lake is before that of the file in the table. To make it the newest, upload it again.',
    );
  const rewritten = ledger.loadedAt(path).some((entry) => entry.version !== version);
  if (status === 'loaded' && rewritten && rules.rewriteWarning) warnings.push(rules.rewriteWarning);
  return warnings;
}

function copyWarnings(pipeline: Pipeline, { path, hash }: Arrival, copyOf: string, ledger: Ledger): string[] {
  const skipped = `It has the same bytes as ${copyOf} had, and source.duplicates is skip.`;
  const latest = newestOf(ledger.loadedAt(path));
  if (!latest || latest.hash === hash || rulesOf(pipeline.target).loadsBytesOnce) return [skipped];
  return [skipped, `So it does not take the place of what loaded from this path. ${reloadAdvice(pipeline)}`];
}

function repeatWarning(pipeline: Pipeline, arrival: Arrival, ledger: Ledger): string[] {
  if (rulesOf(pipeline.target).loadsBytesOnce) return ['The same bytes were loaded from this path before.'];
  const rolledBack = arrival.laterVersions.length === 0 ? rollbackWarning(pipeline, arrival, ledger) : [];
  if (rolledBack.length > 0) return rolledBack;
  if (arrival.sameWrite?.certain) return ['It was not written again.'];
  return [
    `It has the same bytes as before, and may only have been restored or given new metadata, so the table stays. ${reloadAdvice(pipeline)}`,
  ];
}
