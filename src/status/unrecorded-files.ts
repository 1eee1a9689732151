import { markUnloadable } from '../intake/state/seen-files';
import type { SourceVersion } from '../ledger/entry';
import type { SourceOutcome } from '../ledger/outcome';
import type { Pipeline } from '../pipeline/pipeline';
import type { Store } from '../storage/store';
import type { Problem } from '../support/errors';
import { type FileEntry, FileIndex, type Unrecorded } from './file-index';

/** What a run made of a source that gets no ledger entry. A file that waits for its marker is no source yet. */
export interface Unloadable {
  source?: SourceVersion;
  outcome: SourceOutcome;
}

/** The details may quote a record, so they stay with the run, and are removed with it. */
export function withoutDetails({ code, message, remedy }: Problem): Problem {
  return { code, message, ...(remedy && { remedy }) };
}

/** Notes files that failed, were empty or wait: first for people, and then so that no event brings them again. */
export async function noteUnloadable(
  state: Store,
  pipeline: Pipeline,
  runId: string,
  files: readonly Unloadable[],
): Promise<void> {
  const notes = files.flatMap(({ source, outcome }): [string, Unrecorded][] => {
    const { path, status, rowsRejected, error, warnings } = outcome;
    if (status !== 'failed' && status !== 'empty' && status !== 'waiting') return [];
    const { version = '', arrivedAt = 0 } = source ?? {};
    const why = status === 'waiting' && warnings[0] ? { code: 'not_ready', message: warnings[0] } : undefined;
    const facts = { status, version, arrivedAt, at: Date.now(), runId, rowsRejected };
    return [
      [
        path,
        error ? { ...facts, firstRunId: runId, error: withoutDetails(error) } : { ...facts, error: why },
      ],
    ];
  });
  await putUnrecorded(state, pipeline.name, notes);
  await markUnloadable(
    state,
    pipeline,
    files.flatMap(({ source }) => source ?? []),
  );
}

export async function putUnrecorded(
  state: Store,
  pipeline: string,
  notes: readonly [path: string, Unrecorded][],
): Promise<void> {
  if (notes.length === 0) return;
  const index = new FileIndex(state, pipeline);
  await index.change(
    await index.updateHead(() => undefined),
    notes.map(([path, note]) => [path, (file = { path }) => withNote(file, note)]),
  );
}

function withNote(file: FileEntry, note: Unrecorded): FileEntry {
  const { unrecorded: before } = file;
  // A run that did not reach a file has no news of it.
  if (note.status === 'left' && (before || file.recorded?.version === note.version)) return file;
  // A run may have loaded the file, or failed a later version, since it was chosen for skipping.
  if (note.status === 'skipped')
    return (before ?? file.recorded) && before?.version !== note.version
      ? file
      : { ...file, unrecorded: note };
  if (before?.version !== note.version) return { ...file, unrecorded: note };
  if (before.status === 'skipped' || (before.status === note.status && note.status !== 'failed')) return file;
  return { ...file, unrecorded: { ...note, firstRunId: before.firstRunId ?? note.firstRunId } };
}

/** For a dry run, whose own state store starts empty. */
export async function copySkips(from: Store, to: Store, pipeline: string): Promise<void> {
  const index = new FileIndex(from, pipeline);
  const head = await index.readHead();
  for await (const entries of head ? index.inStates(head, 'skipped') : [])
    await putUnrecorded(
      to,
      pipeline,
      entries.map(({ path, unrecorded }) => [path, unrecorded!]),
    );
}
