import { copiesAmong, skipsDuplicates } from '../../ledger/duplicates';
import type { LakeSource } from '../../ledger/entry';
import { inspectForRebuild } from '../../ledger/foreign-values';
import { Ledger } from '../../ledger/ledger';
import { rulesOf } from '../../ledger/modes';
import { FILE } from '../../ledger/own-columns';
import type { RefreshFacts } from '../../ledger/refresh';
import {
  REPAIR_REFUSED,
  type Repair,
  heldAt,
  placeReloaded,
  repairNeedsWholeLedger,
  standIns,
  whyRebuild,
} from '../../ledger/repair';
import { findSameWrite, mayRepeat } from '../../ledger/same-write';
import type { LedgerFilter, TableState } from '../../ledger/session';
import { findColumn } from '../../ledger/table-fit';
import { tableLabel } from '../../pipeline/pipeline';
import { LakeloadError } from '../../support/errors';
import { foldersAbove } from '../../support/paths';
import { listed } from '../../support/text';
import type { WarehouseSession } from '../../warehouses/warehouse';
import type { LoadInput } from '../flow/load-steps';
import { listSources } from '../sources/list-sources';
import { namedPaths } from './asked-paths';
import { type Planning, backfillEntries, hashAll } from './identify';
import { type Survey, scopeOf } from './survey';

export interface RepairPlan {
  /** For a rebuild it has all the sources that the table is made from. */
  survey: Survey;
  repair?: Repair;
  rebuild?: RefreshFacts['ofRepair'];
  warnings: string[];
}

/** Works out which paths an unload or a reload takes back, and whether the table has to be rebuilt for it. */
export async function planRepair(
  input: LoadInput & { action: Repair['action'] },
  survey: Survey,
  done: ReadonlySet<string>,
  planning: Planning,
): Promise<RepairPlan> {
  const { action, allowLoss } = input;
  const { pipeline } = planning;
  const asked =
    action === 'reload' ? survey.scope.sources.filter(({ path, reload }) => reload && !done.has(path)) : [];
  const { paths: unloaded, state } = await (action === 'unload'
    ? findUnloaded(input, planning)
    : inspectAt(
        asked.map(({ path }) => path),
        planning,
      ));
  const ledger = Ledger.of(state);
  await hashAll(asked, { ...planning, ledger });
  // A copy counts as a new arrival only where it is named itself, and not for its folder.
  const named = new Set(await namedPaths(input, planning.context.services.staging));
  for (const copy of copiesAmong(pipeline, asked, ledger)) if (!named.has(copy.path)) delete copy.reload;
  const reloaded = asked.filter(({ reload }) => reload);
  const paths = action === 'unload' ? unloaded : reloaded.map(({ path }) => path);
  for (const source of reloaded) placeReloaded(source, ledger);
  // With no table there is nothing to take back.
  if (!state.columns) return { survey, warnings: [] };
  checkNoneIsEmpty(reloaded, ledger, planning);

  const repair: Repair = {
    action,
    paths,
    allowLoss,
    allRowsHaveFile: await allRowsHaveFile(state, paths, planning),
  };
  const warnings = action === 'unload' ? await prepareUnload(paths, ledger, planning) : [];
  const cause = whyRebuild(pipeline, repair, reloaded, ledger);
  if (cause === undefined)
    return {
      survey: action === 'unload' ? { ...survey, scope: scopeOf({ sources: [], setAside: [] }) } : survey,
      repair,
      warnings,
    };

  const whole = await inWarehouse(planning, (session) => inspectForRebuild(session, pipeline));
  const all = Ledger.of(whole.state);
  const scope = {
    ...(await sourcesOfRebuild(repair, reloaded, all, planning)),
    missing: survey.scope.missing,
  };
  return {
    survey: { ...survey, scope, state: whole.state, ledger: all, indexIsBehind: false },
    repair,
    rebuild: { cause, losses: whole.losses },
    warnings: [...warnings, ...newArrivalWarning(scope.sources, all, planning)],
  };
}

/** A file that was put back for a rebuild may have lost its place in the order. */
function newArrivalWarning(sources: LakeSource[], ledger: Ledger, { pipeline }: Planning): string[] {
  if (!rulesOf(pipeline.target).ordersPaths || skipsDuplicates(pipeline)) return [];
  const moved = sources.filter(
    (source) => !source.reload && !ledger.find(source) && !findSameWrite(source, ledger),
  );
  if (moved.length === 0) return [];
  const paths = listed(
    moved.map(({ path }) => path),
    5,
  );
  return [
    `What was written again since it loaded counts as a new arrival, and may win over later files: ${paths}.`,
  ];
}

async function inWarehouse<T>(
  { context }: Planning,
  work: (session: WarehouseSession) => Promise<T>,
): Promise<T> {
  return (await context.services.warehouse()).use(work, { abortSignal: context.abortSignal });
}

async function inspectAt(
  paths: string[],
  planning: Planning,
  whole = false,
): Promise<{ paths: string[]; state: TableState }> {
  const { pipeline } = planning;
  const filter: LedgerFilter = whole || repairNeedsWholeLedger(pipeline) ? {} : { paths };
  return {
    paths,
    state: await inWarehouse(planning, (session) => session.inspect(pipeline.target.table, filter)),
  };
}

/** The ledger's paths that were named, or that are in a folder which was. */
async function findUnloaded(
  input: LoadInput,
  planning: Planning,
): Promise<{ paths: string[]; state: TableState }> {
  const { pipeline, context } = planning;
  const all = (await namedPaths(input, context.services.staging)) ?? [];
  const named = [...new Set(all.map((path) => path.replace(/\/$/, '')))];
  const exact = await inspectAt(named, planning);
  const atNamed = Ledger.of(exact.state);
  if (named.every((path) => atNamed.at(path).length > 0)) return exact;

  const { state } = await inspectAt(named, planning, true);
  const ledger = Ledger.of(state);
  const isSource = (path: string): boolean => ledger.at(path).length > 0;
  // A script that leaves a name out must not unload the whole lake.
  const folders = new Set(named.filter((path) => !isSource(path) && path !== '.'));
  const paths = new Set(named.filter(isSource));
  const used = new Set(paths);
  for (const { path } of ledger.entries) {
    for (const folder of [...foldersAbove(path)].filter((above) => folders.has(above))) {
      paths.add(path);
      used.add(folder);
    }
  }
  const unknown = named.find((path) => !used.has(path));
  if (unknown === undefined) return { paths: [...paths], state };
  const whole = [...foldersAbove(unknown)].find(isSource);
  throw new LakeloadError(
    REPAIR_REFUSED,
    `Nothing was unloaded, because ${tableLabel(pipeline.target.table)} has no load of "${unknown}".`,
    {
      kind: 'usage',
      remedy:
        whole === undefined
          ? `"lakeload files ${pipeline.name}" lists the paths. To set a failed file aside, use "lakeload skip".`
          : `The export ${whole} loaded as one file, so name that.`,
    },
  );
}

function checkNoneIsEmpty(reloaded: LakeSource[], ledger: Ledger, { pipeline }: Planning): void {
  const empty = reloaded.filter(({ size }) => size === 0).map(({ path }) => path);
  const [held] = heldAt(pipeline, empty, ledger);
  if (!held) return;
  throw new LakeloadError(REPAIR_REFUSED, `Nothing was reloaded, because ${held.path} is empty now.`, {
    remedy: 'Deliver it again. To take its rows out, use "lakeload unload".',
  });
}

/** Asks the table only for loads of which the ledger does not say. */
async function allRowsHaveFile(state: TableState, paths: string[], planning: Planning): Promise<boolean> {
  const { pipeline } = planning;
  const { target } = pipeline;
  const column = findColumn(state.columns, FILE.name);
  if (!column || !target.lineage || rulesOf(target).undoneBy !== FILE) return false;
  if (heldAt(pipeline, paths, Ledger.of(state)).every(({ lineage }) => lineage)) return false;
  const lacking = await inWarehouse(planning, (session) =>
    session.countRows(target.table, { column: column.name, isNull: true }),
  );
  return lacking === 0;
}

/** Gives the ledger the hashes that will keep the files out, and warns of what will come in all the same. */
async function prepareUnload(paths: string[], ledger: Ledger, planning: Planning): Promise<string[]> {
  const { pipeline, context } = planning;
  const inLake = paths.filter((path) => !ledger.unloadedAt(path));
  const { sources } = await listSources(context.services.lake, pipeline, {
    paths: inLake,
    abortSignal: context.abortSignal,
  });
  const own = new Set(paths);
  const present = sources.filter(({ path }) => own.has(path));
  const unhashed = present.filter((source) => ledger.find(source) && !ledger.find(source)!.hash);
  await hashAll([...unhashed, ...present.filter((source) => mayRepeat(source, ledger))], {
    ...planning,
    ledger,
  });
  await backfillEntries(unhashed, { ...planning, ledger });
  const hasOtherBytes = (source: LakeSource): boolean =>
    !ledger.find(source) && (!source.hash || source.hash !== ledger.at(source.path).at(-1)?.hash);
  return [
    ...present
      .filter(hasOtherBytes)
      .map(
        ({ path }) => `The lake has other bytes at ${path} than were unloaded, and the next run takes them.`,
      ),
    ...standIns(pipeline, paths, new Map(), ledger).map(
      ({ path }) =>
        `${path} has the same bytes as an unloaded file, and is no duplicate now. To keep them out, unload it too.`,
    ),
  ];
}

/** What the ledger has of the lake, and what is reloaded. New and failed files are left to an ordinary run. */
async function sourcesOfRebuild(
  repair: Repair,
  reloaded: LakeSource[],
  ledger: Ledger,
  planning: Planning,
): Promise<Survey['scope']> {
  const { pipeline, context } = planning;
  // Listed after the ledger was read, so that the rebuild finds every file that the table has.
  const listing = await listSources(context.services.lake, pipeline, { abortSignal: context.abortSignal });
  const own = new Set(repair.paths);
  const others = listing.sources.filter(({ path }) => !own.has(path) && ledger.at(path).length > 0);
  await hashAll(
    others.filter((source) => mayRepeat(source, ledger)),
    { ...planning, ledger },
  );
  const hasBytes = (source: LakeSource): boolean =>
    !!(ledger.find(source) ?? findSameWrite(source, ledger)) ||
    (!!source.hash && ledger.at(source.path).some(({ hash }) => hash === source.hash));
  const scope = scopeOf({ ...listing, sources: [...others.filter(hasBytes), ...reloaded] });
  return { ...scope, setAside: scope.setAside.filter(({ status }) => status === 'waiting') };
}
