import { tableLabel } from '../pipeline/pipeline';
import { LakeloadError } from '../support/errors';
import { counted, listed } from '../support/text';
import { Ledger } from '../warehouses/ledger-rules';
import { foldersAbove } from './sources/marked-folders';
import type { Plan } from './plan/plan';

/**
 * Whether a full refresh may wipe this ledger. `false`: another run has added files that the refresh did not
 * list, so it must start over. Otherwise its warnings; it throws if the table must stay.
 */
export function reviewRefresh(
  plan: Plan,
  failedPaths: string[],
  ledger: Ledger,
  good: number,
): string[] | false {
  const { knownBatches, listed: inLake, refused, waiting } = plan.refresh!;
  const { target } = plan.pipeline;
  const lake = new Ledger(
    inLake.map((source) => ({ ...source, status: 'loaded', rowsLoaded: 0, batchId: '' })),
  );
  const known = new Set(knownBatches);
  const loaded = ledger.entries.filter(({ status }) => status === 'loaded');
  if (loaded.some((entry) => !known.has(entry.batchId) && !lake.find(entry))) return false;

  const inTable = target.mode === 'overwrite' ? [ledger.newestLoaded() ?? []].flat() : loaded;
  const paths = [...new Set(inTable.map(({ path }) => path))];
  const failed = new Set([...refused, ...failedPaths]);
  const isListed = new Set(inLake.map(({ path }) => path));
  // A path that the lake has as it was loaded answers for itself, not for the exports around or within it.
  const those = (others: Iterable<string>): string[] => {
    const [same, overlaps] = [new Set(others), overlapping(others)];
    return paths.filter((path) => same.has(path) || (!isListed.has(path) && overlaps(path)));
  };
  const broken = those(failed);
  if (broken.length > 0) {
    throw new LakeloadError(
      'refresh_refused',
      `${tableLabel(target.table)} stays as it was, because ${counted(broken.length, 'file')} that had loaded would now fail: ${listed(broken, 5)}.`,
      { remedy: 'Mend the file or the pipeline, or take the file out of the lake, and refresh again.' },
    );
  }
  const unready = those(waiting);
  if (unready.length > 0) {
    throw new LakeloadError(
      'refresh_refused',
      `${tableLabel(target.table)} stays as it was, because ${counted(unready.length, 'file')} that had loaded would now wait for a marker or a copy: ${listed(unready, 5)}.`,
      {
        remedy: 'Refresh again once the marker is written or the copy is done, or take them out of the lake.',
      },
    );
  }
  if (good === 0 && failed.size > 0) {
    throw new LakeloadError(
      'refresh_refused',
      `${tableLabel(target.table)} stays as it was, because every file failed.`,
      {
        remedy: 'Mend the files or the pipeline, and refresh again.',
      },
    );
  }
  const isInLake = overlapping(isListed);
  const gone = paths.filter((path) => !isInLake(path));
  if (gone.length === 0) return [];
  return [
    `The rows of ${counted(gone.length, 'loaded file')} that the lake no longer has are gone from the table: ${listed(gone, 20)}.`,
  ];
}

/** Whether a path is one of these, in one or above one: markers may group the files otherwise than they did. */
function overlapping(paths: Iterable<string>): (path: string) => boolean {
  const all = new Set(paths);
  const above = new Set([...all].flatMap((path) => [...foldersAbove(path)]));
  return (path) => above.has(path) || [path, ...foldersAbove(path)].some((place) => all.has(place));
}
