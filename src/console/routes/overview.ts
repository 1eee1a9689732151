import { basename, dirname, relative, sep } from 'node:path';
import { type Reply, badRequest } from '../../http/api';
import { readRecentRuns } from '../../runs/recent-runs';
import type { RunBrief } from '../../runs/run-brief';
import { listOpenRuns } from '../../runs/run-store';
import { type FileState, listFiles } from '../../status/list-files';
import { PIPELINE_STATES, type PipelineStatus, allStatuses } from '../../status/pipeline-status';
import { mapConcurrently } from '../../support/map-concurrently';
import { type LocalApi, type LocalRequest, found } from '../local-api';
import { canStartPipelines } from './add-file';

export interface OverviewRow extends PipelineStatus {
  /** The run under way. */
  running: string | null;
  /** Newest first. */
  recentRuns: Pick<RunBrief, 'status' | 'rowsLoaded' | 'rowsRejected'>[];
}

export interface Overview {
  project: string;
  /** From the project's own name on, where it is within the project. */
  lake: string;
  watching: boolean;
  canStartPipelines: boolean;
  /** The worst state first. */
  pipelines: OverviewRow[];
}

export interface FoundFiles {
  files: (FileState & { pipeline: string })[];
  more: boolean;
}

const RUNS_SHOWN = 16;
const FILES_SHOWN = 100;
const PIPELINES_AT_ONCE = 16;

export async function handleOverview(
  _request: LocalRequest,
  { services, watching }: LocalApi,
): Promise<Reply> {
  const { state, lake } = services;
  const { projectDir } = services.settings;
  const [statuses, open] = await Promise.all([allStatuses(services), listOpenRuns(state)]);
  const running = new Map(open.map(({ pipeline, runId }) => [pipeline, runId]));
  const rows = await mapConcurrently(statuses, PIPELINES_AT_ONCE, async (status): Promise<OverviewRow> => {
    const { runs } = await readRecentRuns(state, status.pipeline);
    const recentRuns = runs
      .filter(({ action }) => action === undefined || action === 'reload')
      .slice(0, RUNS_SHOWN)
      .map(({ status, rowsLoaded, rowsRejected }) => ({ status, rowsLoaded, rowsRejected }));
    return { ...status, running: running.get(status.pipeline) ?? null, recentRuns };
  });
  // Files wait for a moment at every arrival, and the rows should not jump about for that.
  const rank = ({ state }: OverviewRow): number => (state === 'waiting' ? 0 : PIPELINE_STATES.indexOf(state));
  return found({
    project: basename(projectDir),
    lake: lake.location.startsWith(projectDir + sep)
      ? relative(dirname(projectDir), lake.location)
      : lake.location,
    watching,
    canStartPipelines: canStartPipelines(services),
    pipelines: rows.sort((a, b) => rank(b) - rank(a)),
  } satisfies Overview);
}

export async function handleSearchFiles(
  { url, abortSignal }: LocalRequest,
  { services }: LocalApi,
): Promise<Reply> {
  const search = url.searchParams.get('search');
  if (!search) throw badRequest('"search" must be a part of a path.');
  const lists = await mapConcurrently(services.pipelines.names(), PIPELINES_AT_ONCE, async (pipeline) => {
    abortSignal.throwIfAborted();
    const { files } = await listFiles(services.state, pipeline, { search, limit: FILES_SHOWN + 1 });
    return files.map((file) => ({ pipeline, ...file }));
  });
  const files = lists.flat().sort((a, b) => Date.parse(b.at) - Date.parse(a.at));
  return found({ files: files.slice(0, FILES_SHOWN), more: files.length > FILES_SHOWN } satisfies FoundFiles);
}
