import type { Pipeline } from '../../pipeline/pipeline';
import { type FileResult, fileResult } from '../../runs/run-record';
import type { Problem } from '../../support/errors';
import { compareArrivals } from '../../warehouses/ledger-rules';
import type { Batcher } from './batches';
import { isExportPart } from '../sources/lake-names';
import type { LakeSource } from '../sources/list-sources';
import type { PlannedSource } from './plan';
import type { Survey } from './survey';
import { whyNotReady } from './unready-exports';

export interface Triage {
  /** The ledger has them. */
  known: LakeSource[];
  /** Dealt with unread: empty, refused or waiting. */
  settled: { source: LakeSource; result: FileResult }[];
  /** In `overwrite`: new, but older than what the table holds. */
  outdated: LakeSource[];
  /** In the order to read them: oldest first, but newest first in `overwrite`. */
  work: (LakeSource & Pick<PlannedSource, 'knownHashes'>)[];
}

/** Sorts a listing by what the ledger says. A refresh loads what that has too. */
export function triage(pipeline: Pipeline, survey: Survey, batcher: Batcher, refresh: boolean): Triage {
  const { mode } = pipeline.target;
  const { sources, ledger } = survey;
  const held = mode === 'overwrite' && !refresh ? ledger.newestLoaded() : undefined;
  const sorted: Triage = { known: [], settled: [], outdated: [], work: [] };
  for (const listed of sources) {
    if (!refresh && ledger.find(listed)) {
      sorted.known.push(listed);
      continue;
    }
    const source = { ...listed, arrivedAt: ledger.arrivalOf(listed) };
    const { path } = source;
    const settle = (...result: [FileResult['status'], Partial<FileResult>?]): number =>
      sorted.settled.push({ source, result: fileResult(path, ...result) });
    const error = refusal(pipeline, source) ?? batcher.refusal(source);
    const unready = whyNotReady(pipeline, source, survey, refresh);
    if (unready) sorted.settled.push({ source, result: unready });
    else if (source.size === 0 && !error) settle('empty');
    else if (held && source.version !== '' && compareArrivals(source, held) < 0) sorted.outdated.push(source);
    else if (error) settle('failed', { error });
    else if (mode !== 'append' || refresh) sorted.work.push(source);
    else
      sorted.work.push({ ...source, knownHashes: ledger.loadedAt(path).flatMap(({ hash }) => hash ?? []) });
  }
  sorted.work.sort(compareArrivals);
  if (mode === 'overwrite') sorted.work.reverse();
  return sorted;
}

function refusal({ source: { marker }, target }: Pipeline, source: LakeSource): Problem | undefined {
  const unreadable = source.files.find((file) => file.unreadable);
  if (unreadable) {
    return {
      code: 'unreadable',
      message: `${unreadable.path} cannot be opened: ${unreadable.unreadable}.`,
      remedy: 'Rename it.',
    };
  }
  if (target.mode !== 'overwrite' || marker !== undefined || !isExportPart(source.path) || source.size === 0)
    return undefined;
  return {
    code: 'export_part',
    message: `${source.path} is named as one part of an export, and "overwrite" would keep the last part alone.`,
    remedy:
      'Set source.marker to the file that ends the export, such as _SUCCESS, so that all parts load as one.',
  };
}
