import { skipsDuplicates } from '../../ledger/duplicates';
import type { LakeSource } from '../../ledger/entry';
import { inspectForRebuild } from '../../ledger/foreign-values';
import { Ledger } from '../../ledger/ledger';
import { type Arrival, inOrder } from '../../ledger/ordering';
import { lossesOf } from '../../ledger/refresh';
import { mayRepeat } from '../../ledger/same-write';
import type { Pipeline } from '../../pipeline/pipeline';
import type { ActivityContext } from '../activity';
import { listSources } from '../sources/list-sources';
import { type Hashing, hashAll } from './identify';

/** The places and hashes that a rebuild's commit will find, as far as its losses depend on them. No file is parsed. */
export async function foreseeArrivals(sources: readonly LakeSource[], hashing: Hashing): Promise<Arrival[]> {
  const { pipeline, ledger } = hashing;
  const versions = new Map(sources.map(({ path, version }) => [path, version]));
  const gone = skipsDuplicates(pipeline) ? ledger.dropped.filter(({ path }) => !versions.has(path)) : [];
  const sizes = new Set(gone.map(({ size }) => size));
  const mayHaveMoved = ({ path, size }: LakeSource): boolean =>
    sizes.has(size) && ledger.historyOf(path).length === 0;
  await hashAll(
    sources.filter((source) => mayRepeat(source, ledger) || mayHaveMoved(source)),
    hashing,
  );
  return inOrder(pipeline, sources, ledger, {
    now: Date.now() * 1000,
    versionAt: (path) => versions.get(path),
  });
}

/** What a full refresh would lose if it ran now, each loss as a phrase. It changes nothing. */
export async function lossesOfRefresh(pipeline: Pipeline, context: ActivityContext): Promise<string[]> {
  const { services, abortSignal } = context;
  const warehouse = await services.warehouse();
  const { state, losses } = await warehouse.use((session) => inspectForRebuild(session, pipeline), {
    abortSignal,
  });
  const { sources } = await listSources(services.lake, pipeline, { abortSignal });
  const listed = sources.filter(({ size }) => size > 0);
  const arrivals = await foreseeArrivals(listed, { pipeline, ledger: Ledger.of(state).emptied(), context });
  return [...lossesOf(pipeline, { listed, unmatched: [] }, state, arrivals), ...losses];
}
