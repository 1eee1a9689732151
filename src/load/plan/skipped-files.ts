import { markUnloadable } from '../../intake/state/seen-files';
import type { LakeSource } from '../../ledger/entry';
import { type SourceOutcome, outcomeOf } from '../../ledger/outcome';
import { type FileEntry, FileIndex, type Unrecorded, countIn } from '../../status/file-index';
import type { EntryChange } from '../../storage/paged-index';
import { type Hashing, hashAll } from './identify';
import type { RunScope } from './survey';

/** Sets aside the sources that a person has skipped, unless their bytes have changed or they are reloaded. */
export async function withoutSkipped(
  scope: RunScope,
  named: ReadonlySet<string>,
  hashing: Hashing,
): Promise<RunScope> {
  const { pipeline, ledger, context } = hashing;
  const { state } = context.services;
  const index = new FileIndex(state, pipeline.name);
  const head = await index.readHead();
  if (!head || countIn(head.pages, 'skipped') === 0) return scope;
  const fresh = scope.sources.filter((source) => source.reload || !ledger.find(source));
  const entries = await index.find(
    head,
    fresh.map(({ path }) => path),
  );
  const skipOf = ({ path }: LakeSource): Unrecorded | undefined => {
    const { unrecorded } = entries.get(path) ?? {};
    return unrecorded?.status === 'skipped' ? unrecorded : undefined;
  };
  const marked = fresh.filter(skipOf);
  const mayBeSame = (source: LakeSource): boolean =>
    !!skipOf(source)!.hash && skipOf(source)!.size === source.size;
  await hashAll(
    marked.filter((source) => skipOf(source)!.version !== source.version && mayBeSame(source)),
    hashing,
  );
  const same = marked.filter(
    (source) =>
      skipOf(source)!.version === source.version ||
      (mayBeSame(source) && skipOf(source)!.hash === source.hash),
  );
  // A file that is reloaded is a failed one again, until it has loaded.
  const changes = same.map(({ path, version, reload }): EntryChange<FileEntry> => [
    path,
    (file) =>
      file?.unrecorded?.status === 'skipped' && (reload || file.unrecorded.version !== version)
        ? { ...file, unrecorded: { ...file.unrecorded, version, status: reload ? 'failed' : 'skipped' } }
        : file,
  ]);
  await index.change(head, changes);

  const skipped = new Set(same.filter(({ reload }) => !reload));
  await markUnloadable(state, pipeline, [...skipped]);
  const warning = `It was set aside by "lakeload skip". To try it again, run "lakeload run ${pipeline.name} --reload --path PATH".`;
  const outcomes = [...skipped].map(({ path }): SourceOutcome =>
    outcomeOf(path, 'known', { warnings: named.has(path) ? [warning] : [] }),
  );
  return {
    ...scope,
    sources: scope.sources.filter((source) => !skipped.has(source)),
    setAside: [...scope.setAside, ...outcomes],
  };
}
