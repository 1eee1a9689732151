import type { Pipeline } from '../../pipeline/pipeline';
import { type FileResult, fileResult } from '../../runs/run-record';
import { type Ledger, compareArrivals } from '../../warehouses/ledger-rules';
import type { LakeSource } from '../sources/list-sources';
import { foldersAbove, hasSameParts, isUnderOldMarker } from '../sources/marked-folders';
import type { Survey } from './survey';

/** Why a marked folder must not load as it is: it is half rewritten, or it would bring rows a second time. */
export function whyNotReady(
  pipeline: Pipeline,
  source: LakeSource,
  survey: Survey,
  refresh: boolean,
): FileResult | undefined {
  const { marker } = pipeline.source;
  const { mode } = pipeline.target;
  const { ledger } = survey;
  const { path } = source;
  if (marker === undefined || ledger.find(source)) return undefined;
  const waits = (why: string): FileResult => fileResult(path, 'skipped', { warnings: [why] });
  if (ledger.at(path).some(({ version }) => isUnderOldMarker(source.version, version)))
    return waits(`Its files have changed since ${marker} was written. It waits for a new ${marker}.`);
  if (refresh || (mode !== 'append' && mode !== 'replace')) return undefined;

  const inner = loadedWithin(source, ledger);
  if (inner !== undefined)
    return waits(`${inner} was loaded as an export of its own. It waits for ${marker} there.`);
  const outer = loadedAround(source, survey, mode);
  if (outer === undefined) return undefined;
  const error = {
    code: 'nested_export',
    message: `${path} has files that were there when ${outer} was loaded as one export, so its rows could load twice.`,
    remedy: `Rebuild the table from the lake with "lakeload run ${pipeline.name} --full-refresh".`,
  };
  return fileResult(path, 'failed', { error });
}

/** A loaded folder that has lost its marker, so that its parts now fall to this one. */
function loadedWithin({ path, files }: LakeSource, ledger: Ledger): string | undefined {
  for (const file of files) {
    for (const folder of foldersAbove(file.path)) {
      if (folder === path) break;
      if (ledger.loadedAt(folder).length > 0) return folder;
    }
  }
  return undefined;
}

/** A folder above whose load may have taken these parts, before they had a marker of their own. */
function loadedAround(
  { path, files }: LakeSource,
  { ledger, listing }: Survey,
  mode: 'append' | 'replace',
): string | undefined {
  if (ledger.loadedAt(path).length > 0) return undefined;
  return [...foldersAbove(path)].find((folder) => {
    const loads = ledger.loadedAt(folder).sort(compareArrivals);
    return (mode === 'append' ? loads : loads.slice(-1)).some(
      (load) =>
        files.some(({ arrivedAt }) => arrivedAt <= load.arrivedAt) &&
        !listing.sources.some((now) => now.path === folder && hasSameParts(now.version, load.version)),
    );
  });
}
