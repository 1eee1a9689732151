import {
  dropSpareProofs,
  readSeenHead,
  resetSeenIndex,
  seenAsRecorded,
  unseen,
} from '../../intake/state/seen-files';
import type { LakeSource } from '../../ledger/entry';
import { pathsDeciding } from '../../ledger/exports';
import { Ledger } from '../../ledger/ledger';
import { checkProofs, wentBackWarning } from '../../ledger/proofs';
import type { TableState } from '../../ledger/session';
import { checkTableFits } from '../../ledger/table-fit';
import type { Pipeline } from '../../pipeline/pipeline';
import type { Services } from '../../project/services';
import { distrustCopy } from '../../status/copy-ledger';
import type { CallOptions } from '../../support/call-options';
import type { LoadInput } from '../flow/load-steps';
import { outsideSource } from '../sources/lake-names';
import { type Listing, type SourcePage, listSourcePages, listSources } from '../sources/list-sources';
import { askedPaths } from './asked-paths';
import { type Comparison, compareWithLedger } from './compare-with-ledger';
import type { TableFacts } from './plan';
import { tableFacts } from './table-facts';

/** The part of the lake that a run is for. */
export type RunScope = Comparison & Pick<Listing, 'missing'>;

/** The lake and the table, as a plan finds them. */
export interface Survey {
  scope: RunScope;
  /** It has the entries that decide the scope's sources. For a table that is rebuilt, it has all. */
  state: TableState;
  ledger: Ledger;
  table: TableFacts;
  /** The index of seen files lacks those of the scope's sources that the ledger has. */
  indexIsBehind: boolean;
  warnings: string[];
}

/** Undefined if an event brought nothing new; the warehouse is then left alone. */
export async function surveyLakeAndTable(
  input: LoadInput,
  pipeline: Pipeline,
  services: Services,
  options: CallOptions,
): Promise<Survey | undefined> {
  const { lake } = services;
  const asked = await listAsked(input, pipeline, services, options);
  if (input.trigger === 'event' && asked?.sources.length === 0) return undefined;
  const pages = listSourcePages(lake, pipeline, options);
  // Most lakes are one page, and then one look at the warehouse is enough.
  const first = asked || input.fullRefresh ? undefined : await firstOf(pages);
  const listed = asked ?? (first?.last ? scopeOf(first) : undefined);

  // Read before the ledger, so that the ledger must have every commit that the index names.
  const head = await readSeenHead(services.state, pipeline);
  const proofs = head?.proofs ?? [];
  const warehouse = await services.warehouse();
  const inspect = (paths?: string[]): Promise<[TableState, TableFacts]> =>
    warehouse.use(async (session) => {
      const state = await session.inspect(pipeline.target.table, { paths });
      if (!input.fullRefresh) checkTableFits(pipeline, state);
      return [state, tableFacts(pipeline, session.traits, input.fullRefresh ? undefined : state)];
    }, options);
  const surveyOf = (
    scope: RunScope,
    [state, table]: [TableState, TableFacts],
    indexIsBehind: boolean,
  ): Survey => ({
    ...{ scope, state, table, indexIsBehind },
    ledger: Ledger.of(state),
    warnings: [],
  });

  const paths = [...pathsDeciding(pipeline, listed?.sources ?? []), ...proofs.map(({ path }) => path)];
  const found = await inspect(input.fullRefresh ? undefined : paths);
  const check = checkProofs(proofs, found[0]);
  const trusted = check.holds && head?.epoch !== '';
  if (!trusted) await distrustCopy(services.state, pipeline.name);
  if (trusted && head) await dropSpareProofs(services.state, pipeline, head, check.newest);

  // A dropped table is made again from the whole lake, whatever the run was asked for.
  if (input.fullRefresh || (!found[0].columns && found[0].record)) {
    if (!trusted) await resetSeenIndex(services.state, pipeline);
    const whole = input.fullRefresh ? found : await inspect();
    // Listed after the ledger was read, so that a refresh finds every file that the table has.
    const everything = scopeOf(await listSources(lake, pipeline, options));
    return surveyOf(
      asked ? widened(asked, everything.sources, everything.around, everything.setAside) : everything,
      whole,
      false,
    );
  }
  if (trusted && listed) return surveyOf(listed, found, !head || input.trigger === 'event');

  const all = first ? startingWith(first, pages) : pages;
  const compare = (): Promise<Comparison> =>
    compareWithLedger(all, pipeline, services, { ...options, fillIndex: !trusted || !head });
  if (trusted) {
    const scope = { ...(await compare()), missing: [] };
    return surveyOf(
      scope,
      scope.sources.length > 0 ? await inspect(pathsDeciding(pipeline, scope.sources)) : found,
      false,
    );
  }

  let left!: Comparison;
  let indexedAsLoaded: LakeSource[] = [];
  await resetSeenIndex(services.state, pipeline, async (old) => {
    left = await compare();
    indexedAsLoaded = await seenAsRecorded(services.state, pipeline, left.sources, old);
  });
  // Other new files may still be being written, so a run that was asked for some leaves them to the sweep.
  const scope = asked ? widened(asked, indexedAsLoaded, left.around) : { ...left, missing: [] };
  const survey = surveyOf(scope, await inspect(pathsDeciding(pipeline, scope.sources)), true);
  const lacking = indexedAsLoaded.filter((source) => !survey.ledger.find(source)).map(({ path }) => path);
  return check.wentBack || lacking.length > 0
    ? { ...survey, warnings: [wentBackWarning(pipeline, input.action === 'unload' ? [] : lacking)] }
    : survey;
}

export function scopeOf(page: SourcePage & Partial<RunScope>): RunScope {
  const { sources, setAside, around = sources, missing = [] } = page;
  return { sources, setAside, around, missing, recorded: 0 };
}

function widened(
  scope: RunScope,
  more: LakeSource[],
  around: LakeSource[],
  setAside = scope.setAside,
): RunScope {
  const sources = new Map([...more, ...scope.sources].map((source) => [source.path, source]));
  return { ...scope, sources: [...sources.values()], around: [...scope.around, ...around], setAside };
}

async function firstOf<T>(items: AsyncGenerator<T>): Promise<T> {
  return (await items.next()).value as T;
}

async function* startingWith<T>(first: T, rest: AsyncIterable<T>): AsyncIterable<T> {
  yield first;
  yield* rest;
}

/** The sources that an event or `--path` names. Undefined for a run by hand over the whole source. */
async function listAsked(
  input: LoadInput,
  pipeline: Pipeline,
  { lake, state, staging }: Services,
  options: CallOptions,
): Promise<RunScope | undefined> {
  // An unload goes by the ledger. Its files may have left the lake, or the source.
  const paths = input.action === 'unload' ? [] : await askedPaths(input, pipeline, staging);
  if (!paths && input.trigger !== 'event') return undefined;
  const listing = await listSources(lake, pipeline, { ...options, paths });
  if (input.trigger === 'event')
    return scopeOf({ ...listing, sources: await unseen(state, pipeline, listing.sources) });
  if (listing.unmatched[0] !== undefined) throw outsideSource(pipeline, listing.unmatched[0]);
  for (const source of input.action === 'reload' ? listing.sources : []) source.reload = true;
  return scopeOf(listing);
}
