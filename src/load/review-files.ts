import { retryUnloadable, unseen } from '../intake/state/seen-files';
import type { Pipeline } from '../pipeline/pipeline';
import type { Services } from '../project/services';
import { type FileEntry, FileIndex, countIn, entryWith } from '../status/file-index';
import { readFacts, updateFacts } from '../status/pipeline-facts';
import { putUnrecorded } from '../status/unrecorded-files';
import type { EntryChange } from '../storage/paged-index';
import { listSourcePages, listSources } from './sources/list-sources';

/** So many files are looked up in the lake whenever there is a chance. */
const FEW = 20;
/** More are looked up only so often, for each of them, since a container bills every lookup. */
const PAUSE_PER_FILE_MS = 3000;

const OPEN = ['failed', 'waiting', 'left'] as const;

/** Undefined while its file is broken, or it is disabled. */
export function workingPipeline({ pipelines }: Services, name: string): Pipeline | undefined {
  try {
    const pipeline = pipelines.get(name);
    return pipeline.disabled ? undefined : pipeline;
  } catch {
    return undefined;
  }
}

/**
 * Keeps a pipeline's status true where no run would: it forgets the failed and waiting files that are no longer
 * there to load. It uses the lake and the state store alone.
 */
export async function reviewPipeline(services: Services, name: string, { now = false } = {}): Promise<void> {
  const { state, lake } = services;
  const pipeline = workingPipeline(services, name);
  if (!pipeline) return;
  if (pipeline.expect) await updateFacts(state, name, ({ watchedSince = Date.now() }) => ({ watchedSince }));
  const index = new FileIndex(state, name);
  const head = await index.readHead();
  const count = countIn(head?.pages, ...OPEN);
  if (count === 0) return;
  if (count > FEW && !now) {
    const { reviewedAt = 0 } = await readFacts(state, name);
    if (Math.abs(Date.now() - reviewedAt) < count * PAUSE_PER_FILE_MS) return;
    await updateFacts(state, name, () => ({ reviewedAt: Date.now() }));
  }
  for await (const entries of index.inStates(head!, ...OPEN)) {
    const { sources, setAside } = await listSources(lake, pipeline, {
      paths: entries.map(({ path }) => path),
    });
    const versions = new Map(sources.map(({ path, version }) => [path, version]));
    const waiting = new Set(setAside.filter(({ status }) => status === 'waiting').map(({ path }) => path));
    const isOver = ({ path, recorded }: FileEntry): boolean =>
      !waiting.has(path) && (!versions.has(path) || versions.get(path) === recorded?.version);
    const changes = entries
      .filter(isOver)
      .map(({ path, unrecorded }): EntryChange<FileEntry> => [
        path,
        (file) =>
          file && file.unrecorded?.at === unrecorded!.at ? entryWith(file, { unrecorded: undefined }) : file,
      ]);
    if (changes.length === 0) continue;
    // Should one of them come back as it was, it must fail in the open again.
    await retryUnloadable(
      state,
      pipeline,
      changes.map(([path]) => path),
    );
    await index.change(head!, changes);
  }
}

/** Notes the files that a run by hand has left, so that they show as waiting. Of a large source, the first pageful. */
export async function noteFilesLeft(
  services: Services,
  pipeline: Pipeline,
  { runId, paths }: { runId: string; paths?: string[] },
): Promise<void> {
  const { lake, state } = services;
  for await (const { sources } of paths
    ? [await listSources(lake, pipeline, { paths })]
    : listSourcePages(lake, pipeline)) {
    const left = await unseen(state, pipeline, sources);
    await putUnrecorded(
      state,
      pipeline.name,
      left.map(({ path, version, arrivedAt }) => [
        path,
        { status: 'left', version, arrivedAt, at: Date.now(), runId },
      ]),
    );
    if (left.length > 0) return;
  }
}
