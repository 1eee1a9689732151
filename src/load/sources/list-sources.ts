import type { LakeSource } from '../../ledger/entry';
import { type SourceOutcome, outcomeOf } from '../../ledger/outcome';
import type { Pipeline } from '../../pipeline/pipeline';
import { listAll } from '../../storage/json-files';
import type { Store, StoredFile } from '../../storage/store';
import type { CallOptions } from '../../support/call-options';
import { groupBy } from '../../support/collections';
import { mapConcurrently } from '../../support/map-concurrently';
import { foldersAbove } from '../../support/paths';
import { lakeNames } from './lake-names';
import { groupByMarker } from './marked-folders';

export interface Listing {
  sources: LakeSource[];
  /** Files that are ignored, or that wait for a marker or for a copy to finish. */
  setAside: SourceOutcome[];
  /** Of the paths asked for: those where the lake has nothing, and those that the source does not match. */
  missing: string[];
  unmatched: string[];
}

const LOOKUPS_AT_ONCE = 16;

/** A pipeline's sources as they are in the lake now: all of them, or those at or under `paths`. */
export async function listSources(
  lake: Store,
  pipeline: Pipeline,
  options: CallOptions & { paths?: readonly string[] } = {},
): Promise<Listing> {
  const names = lakeNames(pipeline);
  const { marker } = pipeline.source;
  const paths = options.paths && [...new Set(options.paths.map((path) => path.replace(/\/$/, '')))];
  // A marked folder is only known by all that it holds.
  const found =
    paths && marker === undefined
      ? await filesAt(lake, paths, options)
      : await listAll(lake, names.folder, options);

  arriveWithTheirFolders(found);

  const listing: Listing = { sources: [], setAside: [], missing: [], unmatched: [] };
  const setAside = (path: string, warning: string): number =>
    listing.setAside.push(outcomeOf(path, 'waiting', { warnings: [warning] }));
  const data: StoredFile[] = [];
  for (const file of found) {
    if (!names.matches(file.path) || names.isMarker(file.path)) continue;
    if (names.isIgnored(file.path)) listing.setAside.push(outcomeOf(file.path, 'ignored'));
    else data.push(file);
  }
  let sources: LakeSource[];
  if (marker === undefined) {
    sources = data.map((file) => ({
      path: file.path,
      version: file.version,
      arrivedAt: file.arrivedAt,
      size: file.size,
      stamp: file.stamp,
      files: [file],
    }));
  } else {
    const { exports, waiting } = groupByMarker(
      data,
      found.filter(({ path }) => names.isMarker(path)),
    );
    for (const { path } of waiting) setAside(path, `It waits for ${marker} in its folder.`);
    sources = exports;
  }
  for (const source of sources) {
    if (source.files.some((file) => file.incomplete)) setAside(source.path, 'A copy to it has not finished.');
    else listing.sources.push(source);
  }
  if (!paths) return listing;

  const asked = new Set(paths);
  const isAsked = (path: string): boolean =>
    asked.has(path) || [...foldersAbove(path)].some((folder) => asked.has(folder));
  const aboveAsked = new Set(paths.flatMap((path) => [...foldersAbove(path)]));
  const files = new Set(found.map(({ path }) => path));
  const folders = new Set(found.flatMap(({ path }) => [...foldersAbove(path)]));
  return {
    sources: listing.sources.filter(({ path }) => isAsked(path) || aboveAsked.has(path)),
    setAside: listing.setAside.filter(({ path }) => isAsked(path) || aboveAsked.has(path)),
    missing: paths.filter((path) => !files.has(path) && !folders.has(path)),
    unmatched: paths.filter((path) => files.has(path) && !names.matches(path) && !names.isMarker(path)),
  };
}

/** Files that were moved into the lake with their folder arrive at the move, in the order of their own times. */
function arriveWithTheirFolders(files: StoredFile[]): void {
  const moved = files
    .filter(({ movedAt }) => movedAt !== undefined)
    .sort((a, b) => a.arrivedAt - b.arrivedAt);
  for (const [movedAt, together] of groupBy(moved, (file) => file.movedAt!))
    for (const [rank, file] of together.entries()) file.arrivedAt = movedAt + rank;
}

async function filesAt(lake: Store, paths: string[], options: CallOptions): Promise<StoredFile[]> {
  const found = await mapConcurrently(paths, LOOKUPS_AT_ONCE, async (path) => {
    const file = await lake.stat(path, options);
    return file ? [file] : listAll(lake, `${path}/`, options);
  });
  return [...new Map(found.flat().map((file) => [file.path, file])).values()];
}
