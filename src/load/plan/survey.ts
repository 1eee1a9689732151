import type { Pipeline } from '../../pipeline/pipeline';
import type { Services } from '../../project/services';
import { forgetLoaded, unseen } from '../../intake/state/seen-files';
import type { CallOptions } from '../../support/call-options';
import { LakeloadError } from '../../support/errors';
import { Ledger } from '../../warehouses/ledger-rules';
import { checkTableFits } from '../../warehouses/table-fit';
import { findDocument } from '../documents';
import type { LoadInput } from '../flow/load-steps';
import { isInSourceFolder, outsideSource } from '../sources/lake-names';
import { type LakeSource, type Listing, listSources } from '../sources/list-sources';
import type { TableFacts } from './plan';
import { tableFacts } from './table-facts';

export interface Survey {
  listing: Listing;
  /** Those of the listing's sources that the run is for. */
  sources: LakeSource[];
  ledger: Ledger;
  table: TableFacts;
}

/** Undefined if an event brought nothing new; the warehouse is then left alone. */
export async function surveyLakeAndTable(
  input: LoadInput,
  pipeline: Pipeline,
  services: Services,
  options: CallOptions,
): Promise<Survey | undefined> {
  const { lake, state } = services;
  const paths = await pathsOf(input, pipeline, services);
  let asked: Pick<Survey, 'listing' | 'sources'> | undefined;
  if (input.trigger === 'event') {
    const listing = await listSources(lake, pipeline, { ...options, paths });
    asked = { listing, sources: await unseen(state, pipeline, listing.sources) };
    if (asked.sources.length === 0) return undefined;
  } else if (paths) {
    const listing = await listSources(lake, pipeline, { ...options, paths });
    if (listing.unmatched[0] !== undefined) throw outsideSource(pipeline, listing.unmatched[0]);
    asked = { listing, sources: listing.sources };
  }

  // A marked folder is also compared with those that were loaded above and below it.
  const filter = pipeline.source.marker ? {} : { paths: asked?.sources.map(({ path }) => path) };
  const warehouse = await services.warehouse();
  const [found, traits] = await warehouse.use(
    async (session) => [await session.inspect(pipeline.target.table, filter), session.traits] as const,
    options,
  );
  if (!input.fullRefresh) checkTableFits(pipeline, found);
  if (!found.columns) await forgetLoaded(state, pipeline);
  const dropped = !found.columns && found.record !== undefined;
  if (!asked || dropped) {
    // Listed after the ledger was read, so that a refresh finds every file that the table has.
    const listing = await listSources(lake, pipeline, options);
    asked = { listing, sources: listing.sources };
  }
  return {
    ...asked,
    ledger: new Ledger(found.columns ? found.entries : []),
    table: tableFacts(pipeline, traits, input.fullRefresh ? undefined : found.columns),
  };
}

async function pathsOf(
  input: LoadInput,
  pipeline: Pipeline,
  { staging }: Services,
): Promise<string[] | undefined> {
  const { paths } = input;
  if (paths && input.fullRefresh) {
    const message = 'A full refresh takes every file in the lake, so it takes no paths.';
    throw new LakeloadError('bad_request', message, { kind: 'usage', remedy: 'Leave out one or the other.' });
  }
  const all =
    paths && !Array.isArray(paths)
      ? (await findDocument<{ paths: string[] }>(staging, paths.staged))?.paths
      : paths;
  if (input.trigger === 'event') return all?.filter((path) => isInSourceFolder(pipeline, path));
  const outside = all?.find((path) => !isInSourceFolder(pipeline, path));
  if (outside !== undefined) throw outsideSource(pipeline, outside);
  return all;
}
