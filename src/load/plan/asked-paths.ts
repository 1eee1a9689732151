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
  action,
}: Pick<LoadInput, 'paths' | 'fullRefresh' | 'action'>): void {
  const refuse = (message: string, remedy: string): LakeloadError =>
    new LakeloadError('bad_request', message, { kind: 'usage', remedy });
  if (paths && fullRefresh)
    throw refuse(
      'A full refresh takes every file in the lake, so it takes no paths.',
      'Leave out one or the other.',
    );
  if (action === 'reload' && !paths)
    throw refuse(
      'A reload needs the paths of its files.',
      'Name them. To load every file again, use a full refresh.',
    );
}

export async function namedPaths(
  { paths }: Pick<LoadInput, 'paths'>,
  staging: Store,
): Promise<string[] | undefined> {
  if (!paths || Array.isArray(paths)) return paths;
  return (await findDocument<{ paths: string[] }>(staging, paths.staged))?.paths;
}

/** The lake paths that a run is limited to, if it is. */
export async function askedPaths(
  input: LoadInput,
  pipeline: Pipeline,
  staging: Store,
): Promise<string[] | undefined> {
  checkRunOptions(input);
  const all = await namedPaths(input, staging);
  if (input.trigger === 'event') return all?.filter((path) => isInSourceFolder(pipeline, path));
  const outside = all?.find((path) => !isInSourceFolder(pipeline, path));
  if (outside !== undefined) throw outsideSource(pipeline, outside);
  return all;
}
