import type { Pipeline } from '../pipeline/pipeline';
import { sourceFolders } from '../pipeline/source-glob';
import { enabledNames } from '../project/enabled-pipelines';
import type { Services } from '../project/services';
import type { Store } from '../storage/store';
import type { Host } from './host';
import { isInSourceFolder, lakeNames } from '../load/sources/lake-names';
import { announce } from './announce';
import { forEachPipeline, pipelineState } from './pipelines';
import { type LakeEvent, parseLakeEvents } from './lake-event';

export interface LakeRoot {
  /** Undefined for a folder on this machine, which stands for any container. */
  container?: string;
  /** Within the container. Empty, or ends in `/`. */
  folder: string;
}

export function lakeRoot(lake: Store): LakeRoot {
  const { protocol, username, pathname } = new URL(lake.url('', 'abfss'));
  if (protocol === 'file:') return { folder: '' };
  return { container: decodeURIComponent(username), folder: decodeURIComponent(pathname.slice(1)) };
}

/** Announces a queue message's files to each pipeline that reads them. It does not touch the lake. */
export async function receiveLakeEvents(services: Services, message: unknown, host: Host): Promise<void> {
  const { container, folder } = lakeRoot(services.lake);
  const events = parseLakeEvents(message)
    .filter((event) => event.container === (container ?? event.container) && event.name.startsWith(folder))
    .map((event) => ({ ...event, name: event.name.slice(folder.length) }));

  await forEachPipeline(enabledNames(services.pipelines), async (name) => {
    const { pipeline } = pipelineState(services, name);
    // A broken file does not say what it reads. The sweep reports it, and finds its files once it is fixed.
    if (!pipeline) return;
    const paths = events.flatMap((event) => pathsFor(pipeline, event));
    if (paths.length > 0) await announce(services, name, paths, host);
  });
}

/** The files or folders that the pipeline should look at. */
export function pathsFor(pipeline: Pipeline, { kind, name }: Omit<LakeEvent, 'container'>): string[] {
  const within = kind === 'folder' ? sourceFolders(pipeline).filter((one) => one.startsWith(`${name}/`)) : [];
  if (within.length > 0) return within.map((folder) => folder.slice(0, -1));
  if (!isInSourceFolder(pipeline, name)) return [];
  const names = lakeNames(pipeline);
  switch (kind) {
    case 'folder':
      return names.isIgnored(`${name}/file`) ? [] : [name];
    case 'opened':
      // A marker needs no data, so its writer may never flush it.
      return names.isMarker(name) ? [name] : [];
    case 'written':
      return names.concerns(name) ? [name] : [];
  }
}
