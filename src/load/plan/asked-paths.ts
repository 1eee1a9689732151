import type { Pipeline } from '../../pipeline/pipeline';
import type { Store } from '../../storage/store';
import { LakeloadError } from '../../support/errors';
import { findDocument } from '../documents';
import type { LoadInput } from '../flow/load-steps';
import { isInSourceFolder, outsideSource } from '../sources/lake-names';

/** Refuses options of a run that do not go together. */
export function checkRunOptions({
  paths,
  fullRefresh,
  reload,
}: Pick<LoadInput, 'paths' | 'fullRefresh' | 'reload'>): void {
  const refuse = (message: string, remedy: string): LakeloadError =>
    new LakeloadError('bad_request', message, { kind: 'usage', remedy });
  if (paths && fullRefresh)
    throw refuse(
      'A full refresh takes every file in the lake, so it takes no paths.',
      'Leave out one or the other.',
    );
  if (reload && !paths)
    throw refuse(
      'A reload needs the paths of its files.',
      'Name them. To load every file again, use a full refresh.',
    );
}

/** The lake paths that a run is limited to, if it is. */
export async function askedPaths(
  input: LoadInput,
  pipeline: Pipeline,
  staging: Store,
): Promise<string[] | undefined> {
  checkRunOptions(input);
  const { paths } = input;
  const all =
    paths && !Array.isArray(paths)
      ? (await findDocument<{ paths: string[] }>(staging, paths.staged))?.paths
      : paths;
  if (input.trigger === 'event') return all?.filter((path) => isInSourceFolder(pipeline, path));
  const outside = all?.find((path) => !isInSourceFolder(pipeline, path));
  if (outside !== undefined) throw outsideSource(pipeline, outside);
  return all;
}
