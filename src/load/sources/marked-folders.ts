import { posix } from 'node:path';
import type { LakeSource } from '../../ledger/entry';
import { exportVersion } from '../../ledger/exports';
import type { StoredFile } from '../../storage/store';
import { groupBy, sumOf } from '../../support/collections';
import { foldersAbove } from '../../support/paths';

/** Gives each part to the nearest marker above it. Those with none are `waiting`. */
export function groupByMarker(
  parts: StoredFile[],
  markers: StoredFile[],
): { exports: LakeSource[]; waiting: StoredFile[] } {
  const markerIn = new Map(markers.map((marker) => [posix.dirname(marker.path), marker]));
  const groups = groupBy(parts, ({ path }) => [...foldersAbove(path)].find((folder) => markerIn.has(folder)));
  const exports = [...markerIn].map(([path, marker]): LakeSource => {
    const files = groups.get(path) ?? [];
    return {
      path,
      version: exportVersion(marker, files),
      arrivedAt: files.reduce((latest, file) => Math.max(latest, file.arrivedAt), marker.arrivedAt),
      size: sumOf(files, (file) => file.size),
      // An export is written again when its marker is.
      stamp: marker.stamp,
      files,
    };
  });
  return { exports: exports.filter(({ files }) => files.length > 0), waiting: groups.get(undefined) ?? [] };
}
