import {
  confirmSeenIndex,
  readSeenIndex,
  resetSeenIndex,
  seenAsLoaded,
  unseen,
} from '../../intake/state/seen-files';
import type { LakeSource } from '../../ledger/entry';
import { Ledger } from '../../ledger/ledger';
import { checkProofs, wentBackWarning } from '../../ledger/proofs';
import type { LedgerFilter, TableState } from '../../ledger/session';
import { checkTableFits } from '../../ledger/table-fit';
import type { Pipeline } from '../../pipeline/pipeline';
import type { Services } from '../../project/services';
import type { CallOptions } from '../../support/call-options';
import type { LoadInput } from '../flow/load-steps';
import { outsideSource } from '../sources/lake-names';
import { type Listing, listSources } from '../sources/list-sources';
import { askedPaths } from './asked-paths';
import type { TableFacts } from './plan';
import { tableFacts } from './table-facts';

/** The lake and the table, as a plan finds them. */
export interface Survey {
  listing: Listing;
  /** The sources that the run is for. */
  sources: LakeSource[];
  state: TableState;
  ledger: Ledger;
  table: TableFacts;
  /** The index of seen files was emptied, and must learn again what the ledger has. */
  indexReset: boolean;
  warnings: string[];
}

/** Undefined if an event brought nothing new; the warehouse is then left alone. */
export async function surveyLakeAndTable(
  input: LoadInput,
  pipeline: Pipeline,
  services: Services,
  options: CallOptions,
): Promise<Survey | undefined> {
  const asked = await listAsked(input, pipeline, services, options);
  if (input.trigger === 'event' && asked?.sources.length === 0) return undefined;

  // Read before the ledger, so that the ledger must have every commit that the index names.
  const index = await readSeenIndex(services.state, pipeline);
  const warehouse = await services.warehouse();
  const { state, traits, check } = await warehouse.use(async (session) => {
    const inspect = (filter: LedgerFilter): Promise<TableState> =>
      session.inspect(pipeline.target.table, filter);
    // An export is also compared with those that were loaded above and below it.
    const narrow = asked && !pipeline.source.marker && !index.unproven;
    const paths = narrow ? [...asked.sources, ...index.proofs].map(({ path }) => path) : undefined;
    const first = await inspect({ paths });
    const check = checkProofs(index.proofs, first);
    const needsAll = narrow && (!check.holds || isDropped(first));
    return { state: needsAll ? await inspect({}) : first, traits: session.traits, check };
  }, options);
  if (!input.fullRefresh) checkTableFits(pipeline, state);
  const ledger = Ledger.of(state);
  const table = tableFacts(pipeline, traits, input.fullRefresh ? undefined : state.columns);

  const inDoubt = !check.holds || index.unproven;
  if (!inDoubt) await confirmSeenIndex(services.state, pipeline, index, check.newest);
  const found = { state, ledger, table, indexReset: inDoubt || index.isNew, warnings: [] };
  // A dropped table is made again from the whole lake, whatever the run was asked for.
  const only = isDropped(state) ? undefined : asked;
  if (only && !inDoubt) return { ...found, ...only };

  // Listed after the ledger was read, so that a refresh finds every file that the table has.
  const listing = await listSources(services.lake, pipeline, options);
  const believed = inDoubt ? await seenAsLoaded(services.state, pipeline, listing.sources) : [];
  if (inDoubt) await resetSeenIndex(services.state, pipeline, index);
  const lacking = believed.filter((source) => !ledger.find(source)).map(({ path }) => path);
  const wentBack = (check.wentBack || lacking.length > 0) && !isDropped(state);
  const warnings = wentBack ? [wentBackWarning(pipeline, lacking)] : [];
  // Other new files may still be being written, so a run that was asked for some leaves them to the sweep.
  const wanted = [...(only ? believed : listing.sources), ...(asked?.sources ?? [])];
  const sources = [...new Map(wanted.map((source) => [source.path, source])).values()];
  return {
    ...found,
    listing: { ...(only?.listing ?? listing), sources: listing.sources },
    sources,
    warnings,
  };
}

function isDropped({ columns, record }: TableState): boolean {
  return !columns && record !== undefined;
}

/** The sources that an event or `--path` names. Undefined for a run over the whole source. */
async function listAsked(
  input: LoadInput,
  pipeline: Pipeline,
  services: Services,
  options: CallOptions,
): Promise<Pick<Survey, 'listing' | 'sources'> | undefined> {
  const paths = await askedPaths(input, pipeline, services.staging);
  if (!paths && input.trigger !== 'event') return undefined;
  const listing = await listSources(services.lake, pipeline, { ...options, paths });
  if (input.trigger === 'event')
    return { listing, sources: await unseen(services.state, pipeline, listing.sources) };
  if (listing.unmatched[0] !== undefined) throw outsideSource(pipeline, listing.unmatched[0]);
  return {
    listing,
    sources: listing.sources.map((source) => (input.reload ? { ...source, reload: true } : source)),
  };
}
