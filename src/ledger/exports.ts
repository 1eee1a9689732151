import type { Pipeline } from '../pipeline/pipeline';
import { type StoredFile, writeOf } from '../storage/store';
import type { Problem } from '../support/errors';
import { sha256 } from '../support/ids';
import { foldersAbove } from '../support/paths';
import type { LakeSource, LedgerEntry } from './entry';
import { type Ledger, newestOf } from './ledger';
import { rulesOf } from './modes';
import { type SourceOutcome, outcomeOf } from './outcome';
import { wasWritten } from './same-write';

// An export is a folder of parts that a marker file ends. It is one source, whose path is the folder.

/** `MARKER.PARTS~ALL`: digests of the marker's write, of the parts' writes, and of all their versions. */
export function exportVersion(marker: StoredFile, parts: StoredFile[]): string {
  const digest = (files: StoredFile[], pick: (version: string) => string): string =>
    sha256(JSON.stringify(files.map((file) => [file.path, pick(file.version)]))).slice(0, 32);
  return `${digest([marker], writeOf)}.${digest(parts, writeOf)}~${digest([marker, ...parts], String)}`;
}

const markerOf = (version: string): string | undefined => writeOf(version).split('.')[0];
const partsOf = (version: string): string | undefined => writeOf(version).split('.')[1];

/** Spark gives the parts new names each time, so an export is known by the hashes of its parts alone. */
export function exportHash(partHashes: readonly string[]): string {
  return partHashes.length === 1 ? partHashes[0]! : sha256(partHashes.toSorted().join());
}

/** The paths whose entries decide a source: its own and, for an export, those of the folders above and within it. */
export function pathsDeciding({ source }: Pipeline, sources: readonly LakeSource[]): string[] {
  const own = sources.map(({ path }) => path);
  if (source.marker === undefined) return own;
  return [
    ...new Set([
      ...own,
      ...sources.flatMap(({ files }) => files.flatMap(({ path }) => [...foldersAbove(path)])),
    ]),
  ];
}

/** Why an export must not load as it is: it is half rewritten, or it would bring rows a second time. */
export function exportObstacle(
  pipeline: Pipeline,
  source: LakeSource,
  ledger: Ledger,
  listed: readonly LakeSource[],
): SourceOutcome | undefined {
  const { marker } = pipeline.source;
  const { path } = source;
  if (marker === undefined || ledger.find(source)) return undefined;
  const waits = (why: string): SourceOutcome => outcomeOf(path, 'waiting', { warnings: [why] });
  if (isUnderOldMarker(pipeline, source, ledger, listed))
    return waits(`Its files have changed since ${marker} was written. It waits for a new ${marker}.`);
  if (!rulesOf(pipeline.target).duplicatesOnRegroup) return undefined;

  const inner = loadedWithin(source, ledger);
  if (inner !== undefined)
    return waits(`${inner} was loaded as an export of its own. It waits for ${marker} there.`);
  const outer = loadedAround(pipeline, source, ledger, listed);
  if (outer === undefined) return undefined;
  const error = {
    code: 'nested_export',
    message: `${path} has files that were there when ${outer} was loaded as one export, so its rows could load twice.`,
    remedy: `Rebuild the table from the lake with "lakeload run ${pipeline.name} --full-refresh".`,
  };
  return outcomeOf(path, 'failed', { error });
}

/** The earliest that a file can have been in the lake. New metadata or a restore moves its arrival, but not this. */
const writtenAt = ({ arrivedAt, stamp }: StoredFile): number =>
  Math.min(arrivedAt, stamp?.modifiedAt ?? stamp?.createdAt ?? arrivedAt);

export function hasLaterPart({ files }: LakeSource, entry: LedgerEntry): boolean {
  return files.some(({ stamp, arrivedAt }) => (stamp?.modifiedAt ?? arrivedAt) > entry.arrivedAt);
}

/** The parts have changed but the marker has not: the export is being written again, or is half restored. */
function isUnderOldMarker(
  { fingerprint }: Pipeline,
  source: LakeSource,
  ledger: Ledger,
  listed: readonly LakeSource[],
): boolean {
  const { path, version, stamp } = source;
  return ledger.historyOf(path).some((entry) => {
    // A blob that is overwritten may keep its creation time, so only a folder's stamp shows that a marker is old.
    const restored = stamp?.modifiedAt !== undefined && !wasWritten(entry, stamp);
    const sameMarker =
      markerOf(entry.version) === markerOf(version) || (restored && entry.size !== undefined);
    if (!sameMarker || partsOf(entry.version) === partsOf(version)) return false;
    if (entry.status !== 'dropped' || hasLaterPart(source, entry)) return true;
    // A table that is rebuilt may take fewer of the same parts: by another `source.path`, or for a marker within.
    return (
      entry.fingerprint === fingerprint &&
      !listed.some((inner) => [...foldersAbove(inner.path)].includes(path))
    );
  });
}

/** A loaded folder within this one. It has lost its marker, so its parts would load again with this export. */
function loadedWithin({ path, files }: LakeSource, ledger: Ledger): string | undefined {
  for (const file of files) {
    for (const folder of foldersAbove(file.path)) {
      if (folder === path) break;
      if (ledger.loadedAt(folder).length > 0) return folder;
    }
  }
  return undefined;
}

/** A folder above this one whose load may have taken these parts, before they had a marker of their own. */
function loadedAround(
  { target }: Pipeline,
  { path, files }: LakeSource,
  ledger: Ledger,
  listed: readonly LakeSource[],
): string | undefined {
  if (ledger.loadedAt(path).length > 0) return undefined;
  return [...foldersAbove(path)].find((folder) => {
    const loads = ledger.loadedAt(folder);
    const held = rulesOf(target).keepsOldVersions ? loads : [newestOf(loads) ?? []].flat();
    return held.some((load) => {
      const now = listed.find((source) => source.path === folder);
      // A repeat has the arrival of the load that it repeats.
      const sameParts = ledger
        .at(folder)
        .some(
          (entry) =>
            now && entry.arrivedAt === load.arrivedAt && partsOf(entry.version) === partsOf(now.version),
        );
      return !sameParts && files.some((file) => writtenAt(file) <= load.arrivedAt);
    });
  });
}

/** As Spark and Hadoop name the parts of one export. */
const PART_NAME = /(?:^|\/)part-(?:[mr]-)?\d{5}[^/]*$/;

/** Without a marker each part is a source, so a table that holds one source would keep the last part alone. */
export function strayPartProblem(
  { source, target }: Pipeline,
  { path, size }: LakeSource,
): Problem | undefined {
  if (!rulesOf(target).newestOnly || source.marker !== undefined || size === 0 || !PART_NAME.test(path))
    return undefined;
  return {
    code: 'export_part',
    message: `${path} is named as one part of an export, and "${target.mode}" would keep the last part alone.`,
    remedy:
      'Set source.marker to the file that ends the export, such as _SUCCESS, so that all parts load as one.',
  };
}
