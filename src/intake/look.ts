import type { LakeSource } from '../ledger/entry';
import { lakeNames } from '../load/sources/lake-names';
import { listSourcePages, listSources, sourcesAmong } from '../load/sources/list-sources';
import type { Pipeline } from '../pipeline/pipeline';
import type { Services } from '../project/services';
import { listAll } from '../storage/json-files';
import { mapConcurrently } from '../support/map-concurrently';
import { leftByCancel } from './holds';
import { pipelineState } from './pipelines';
import type { QuietFiles } from './quiet-files';
import type { NotedFile } from './state/inbox';
import { unseen } from './state/seen-files';

/** Takes a pipeline's new files. It is given none where the pipeline's own file is broken. */
export type Deliver = (pipeline: string, files: NotedFile[]) => Promise<void>;

/** Where to look: in the whole source, or only at some places and at the files that are waited for. */
export type Where =
  | { all: true; abortSignal?: AbortSignal; onPage?: (sources: LakeSource[]) => void }
  | { all?: false; paths?: string[]; prefixes?: string[] };

const LISTINGS_AT_ONCE = 8;

/** Looks at a pipeline's source once, and delivers what is new and has been quiet long enough. */
export async function lookForNewFiles(
  services: Services,
  name: string,
  where: Where,
  { quiet, deliver }: { quiet: QuietFiles; deliver: Deliver },
): Promise<void> {
  try {
    const { pipeline, stamp } = pipelineState(services, name);
    if (!pipeline) {
      // An editor may be half way through saving it, so a broken pipeline has to be quiet too.
      if (quiet.sift(name, stamp, [{ path: name }]).length > 0) await deliver(name, []);
      return;
    }
    const waiting = new Set(quiet.waitingIn(name));
    let fresh: LakeSource[] = [];
    for await (const sources of pagesAt(services, pipeline, where, [...waiting]))
      fresh = fresh.concat(await unseen(services.state, pipeline, sources));
    const isLeft = fresh.length > 0 ? await leftByCancel(services, name, stamp) : undefined;
    // A file that another look has found meanwhile stays.
    const keep = (path: string, delivered: boolean): boolean => (delivered ? !where.all : !waiting.has(path));
    const ready = quiet.sift(
      name,
      stamp,
      fresh.filter((source) => !isLeft?.(source)),
      keep,
    );
    if (ready.length > 0)
      await deliver(
        name,
        ready.map(({ path, version }) => ({ path, version })),
      );
  } catch (error) {
    quiet.forget(name);
    throw error;
  }
}

async function* pagesAt(
  { lake }: Services,
  pipeline: Pipeline,
  where: Where,
  waiting: string[],
): AsyncIterable<LakeSource[]> {
  if (where.all) {
    for await (const { sources } of listSourcePages(lake, pipeline, { abortSignal: where.abortSignal })) {
      where.onPage?.(sources);
      yield sources;
    }
    return;
  }
  const { sources } = await listSources(lake, pipeline, { paths: [...waiting, ...(where.paths ?? [])] });
  const files = await mapConcurrently(where.prefixes ?? [], LISTINGS_AT_ONCE, (prefix) =>
    listAll(lake, prefix),
  );
  const listed = sourcesAmong(files.flat(), pipeline, lakeNames(pipeline)).sources;
  yield [...new Map([...sources, ...listed].map((source) => [source.path, source])).values()];
}
