import { markRecorded } from '../../intake/state/seen-files';
import type { LakeSource } from '../../ledger/entry';
import { Ledger, proofOf } from '../../ledger/ledger';
import type { TableState } from '../../ledger/session';
import type { Pipeline } from '../../pipeline/pipeline';
import type { Services } from '../../project/services';
import type { CallOptions } from '../../support/call-options';
import { foldersAbove } from '../../support/paths';
import type { SourcePage } from '../sources/list-sources';
import { MOST_BACKFILLS } from './identify';

/** What is left of a whole listing once the sources that the ledger has are counted out. */
export interface Comparison extends SourcePage {
  /** How many were counted out. `sources` also has some that the ledger has, but without a hash. */
  recorded: number;
  /** The exports above those in `sources`. */
  around: LakeSource[];
}

/**
 * Compares the lake with the ledger a page at a time, so that memory grows only with what is new.
 * With `fillIndex`, it also tells the index of seen files what the ledger has.
 */
export async function compareWithLedger(
  pages: AsyncIterable<SourcePage>,
  pipeline: Pipeline,
  services: Services,
  { fillIndex, ...options }: CallOptions & { fillIndex: boolean },
): Promise<Comparison> {
  const { table } = pipeline.target;
  const warehouse = await services.warehouse();
  const left: Comparison = { sources: [], setAside: [], around: [], recorded: 0 };
  let unhashed = 0;
  for await (const { sources, setAside } of pages) {
    const { doubtful, state } = await warehouse.use(
      async (session): Promise<{ doubtful: LakeSource[]; state: TableState }> => {
        const quick = !fillIndex && session.findUnrecorded !== undefined;
        const doubtful = quick
          ? (await session.findUnrecorded!(table, sources)).map((at) => sources[at]!)
          : sources;
        const paths = doubtful.map(({ path }) => path);
        return {
          doubtful,
          state: paths.length > 0 ? await session.inspect(table, { paths }) : { entries: [] },
        };
      },
      options,
    );
    const ledger = Ledger.of(state);
    const kept = doubtful.filter((source) => {
      const entry = ledger.find(source);
      return !entry || (entry.hash === undefined && unhashed++ < MOST_BACKFILLS);
    });
    const last = ledger.entries.at(-1);
    if (fillIndex && last) {
      const recorded = sources.filter((source) => ledger.find(source));
      await markRecorded(services.state, pipeline, recorded, [proofOf(last, state.record!.rebuildId)]);
    }
    const above = new Set(pipeline.source.marker ? kept.flatMap(({ path }) => [...foldersAbove(path)]) : []);
    left.recorded += sources.length - kept.length;
    left.sources = left.sources.concat(kept);
    left.setAside = left.setAside.concat(setAside);
    left.around = left.around.concat(sources.filter(({ path }) => above.has(path)));
  }
  return left;
}
