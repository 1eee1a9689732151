import { posix } from 'node:path';
import type { Pipeline } from '../../pipeline/pipeline';
import { sourceFolder, sourceMatcher } from '../../pipeline/source-glob';
import { LakeloadError } from '../../support/errors';

const IGNORED_FILE = /(?:^|\/)(?:[._]|~\$)[^/]*$|\.(?:tmp|part|crdownload)$/i;
/** Such as Spark's `_temporary`; but `_day=1` is a partition. */
const IGNORED_FOLDER = /(?:^|\/)(?:\.[^/]*|_[^/=]*)\//;

export interface LakeNames {
  /** The folder that holds the source, with its last `/`. */
  folder: string;
  matches: (path: string) => boolean;
  /** Hidden, temporary or unfinished, by its name or by a folder's within the source. */
  isIgnored(path: string): boolean;
  isMarker(path: string): boolean;
  /** Whether a change at this path can give the pipeline something to load. */
  concerns(path: string): boolean;
}

export function lakeNames(pipeline: Pipeline): LakeNames {
  const folder = sourceFolder(pipeline);
  const matches = sourceMatcher(pipeline);
  const { marker } = pipeline.source;
  const inIgnoredFolder = (path: string): boolean => IGNORED_FOLDER.test(path.slice(folder.length));
  const isIgnored = (path: string): boolean => IGNORED_FILE.test(path) || inIgnoredFolder(path);
  const isMarker = (path: string): boolean =>
    marker !== undefined &&
    path.startsWith(folder) &&
    posix.basename(path) === marker &&
    !inIgnoredFolder(path);
  return {
    folder,
    matches,
    isIgnored,
    isMarker,
    concerns: (path) => isMarker(path) || (matches(path) && !isIgnored(path)),
  };
}

export function outsideSource(pipeline: Pipeline, path: string): LakeloadError {
  return new LakeloadError(
    'outside_source',
    `"${path}" is outside the source of the pipeline ${pipeline.name}, which is ${pipeline.source.path}.`,
    {
      kind: 'usage',
      remedy: 'Name a path within the lake, from its root. "lakeload upload" puts a file there.',
    },
  );
}

/** Whether a path that a user named, of a file or a folder, lies in the source's folder. */
export function isInSourceFolder(pipeline: Pipeline, path: string): boolean {
  const names = path.replace(/\/$/, '').split('/');
  const plain = names.every((name) => !['', '.', '..'].includes(name) && !name.includes('\0'));
  return plain && `${names.join('/')}/`.startsWith(sourceFolder(pipeline));
}
