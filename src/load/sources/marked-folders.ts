import { posix } from 'node:path';
import { type StoredFile, writeOf } from '../../storage/store';
import { groupBy, sumOf } from '../../support/collections';
import { sha256 } from '../../support/ids';
import type { LakeSource } from './list-sources';

/** The folders above a path, nearest first. The lake's root is `.`. */
export function* foldersAbove(path: string): Generator<string> {
  for (let folder = path; folder !== '.';) yield (folder = posix.dirname(folder));
}

function digest(files: StoredFile[], versionOf: (file: StoredFile) => string): string {
  return sha256(JSON.stringify(files.map((file) => [file.path, versionOf(file)]))).slice(0, 32);
}

/** Gives each part to the nearest marker above it. Those with none are `waiting`. */
export function groupByMarker(
  parts: StoredFile[],
  markers: StoredFile[],
): { exports: LakeSource[]; waiting: StoredFile[] } {
  const markerIn = new Map(markers.map((marker) => [posix.dirname(marker.path), marker]));
  const groups = groupBy(parts, ({ path }) => [...foldersAbove(path)].find((folder) => markerIn.has(folder)));
  const exports = [...markerIn].map(([path, marker]): LakeSource => {
    const files = groups.get(path) ?? [];
    const written = (file: StoredFile): string => writeOf(file.version);
    return {
      path,
      version: `${digest([marker], written)}.${digest(files, written)}~${digest([marker, ...files], (file) => file.version)}`,
      arrivedAt: files.reduce((latest, file) => Math.max(latest, file.arrivedAt), marker.arrivedAt),
      size: sumOf(files, (file) => file.size),
      files,
    };
  });
  return { exports: exports.filter(({ files }) => files.length > 0), waiting: groups.get(undefined) ?? [] };
}

/** The parts have changed but the marker has not: the export is being written again. */
export function isUnderOldMarker(version: string, earlier: string): boolean {
  return version.split('.', 1)[0] === earlier.split('.', 1)[0] && writeOf(version) !== writeOf(earlier);
}

export function hasSameParts(version: string, other: string): boolean {
  return writeOf(version).split('.')[1] === writeOf(other).split('.')[1];
}
