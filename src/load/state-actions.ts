import { Inbox } from '../intake/state/inbox';
import { readPause, removePause, writePause } from '../intake/state/pauses';
import { markUnloadable } from '../intake/state/seen-files';
import { Ledger } from '../ledger/ledger';
import { outcomeOf } from '../ledger/outcome';
import { type Pipeline, tableLabel } from '../pipeline/pipeline';
import { checkPipelineExists, enabledPipeline } from '../project/enabled-pipelines';
import type { Services } from '../project/services';
import { findRun } from '../runs/find-runs';
import { newRunId } from '../runs/run-id';
import { type RunAction, type RunRecord, type Trigger, putOutcomes, putWarnings } from '../runs/run-record';
import { queueRun, updateRun } from '../runs/run-store';
import { type FileEntry, FileIndex, type Unrecorded, presentOutcome } from '../status/file-index';
import { putUnrecorded } from '../status/unrecorded-files';
import { LakeloadError, asLakeloadError, toProblem } from '../support/errors';
import { foldersAbove } from '../support/paths';
import type { ActivityContext } from './activity';
import { hashAll } from './plan/identify';
import { finishRun } from './report-run';
import { workingPipeline } from './review-files';
import { listSources } from './sources/list-sources';

// The runs that change the state store alone. They need no orchestration, and work while the warehouse is down.

export interface ActionRequest {
  pipeline: string;
  trigger: Trigger;
  /** The run dies with this process. */
  inProcess?: boolean;
}

/** A larger file is skipped for as long as it has its version, so new metadata brings it back. */
const LARGEST_HASHED = 2048 * 1024 * 1024;

async function asRun(
  services: Services,
  action: RunAction,
  { pipeline, trigger, inProcess }: ActionRequest,
  work: (runId: string) => Promise<(run: RunRecord) => void>,
): Promise<RunRecord> {
  const { state } = services;
  const runId = newRunId();
  const table = workingPipeline(services, pipeline)?.target.table;
  await queueRun(state, { runId, pipeline, trigger, action }, { inProcess });
  try {
    const report = await work(runId);
    await updateRun(state, runId, (run) => {
      run.table = table ? tableLabel(table) : null;
      report(run);
    });
    await finishRun(services, runId);
  } catch (error) {
    await finishRun(services, runId, { kind: asLakeloadError(error).kind, error: toProblem(error) });
  }
  return findRun(state, runId);
}

export function pausePipeline(services: Services, request: ActionRequest): Promise<RunRecord> {
  const { pipeline } = request;
  checkPipelineExists(services.pipelines, pipeline);
  return asRun(services, 'pause', request, async (runId) => {
    const earlier = await readPause(services.state, pipeline);
    if (!earlier) await writePause(services.state, pipeline, { runId, since: new Date().toISOString() });
    return (run) => putWarnings(run, earlier ? [`It has been paused since ${earlier.since}.`] : []);
  });
}

export function resumePipeline(services: Services, request: ActionRequest): Promise<RunRecord> {
  const { pipeline } = request;
  checkPipelineExists(services.pipelines, pipeline);
  return asRun(services, 'resume', request, async () => {
    const pause = await readPause(services.state, pipeline);
    // Whatever held its files may have been fixed meanwhile.
    await new Inbox(services.state, pipeline).release();
    await removePause(services.state, pipeline);
    return (run) => putWarnings(run, pause ? [] : ['It was not paused.']);
  });
}

/** Sets failed files aside until their bytes change. A folder stands for the failed files in it. */
export async function skipFiles(
  context: ActivityContext,
  request: ActionRequest & { paths: readonly string[] },
): Promise<RunRecord> {
  const { services, abortSignal } = context;
  const pipeline = enabledPipeline(services.pipelines, request.pipeline);
  const failed = await findFailed(services, pipeline, request.paths);
  return asRun(services, 'skip', request, async (runId) => {
    const due = new Map(
      failed.flatMap(({ path, unrecorded }) =>
        unrecorded!.status === 'failed' ? [[path, unrecorded!]] : [],
      ),
    );
    const listed = (await listSources(services.lake, pipeline, { paths: [...due.keys()], abortSignal }))
      .sources;
    // Another version than the one that failed may be the fixed file.
    const same = listed.filter(({ path, version }) => due.get(path)?.version === version);
    await hashAll(
      same.filter(({ size }) => size <= LARGEST_HASHED),
      { pipeline, ledger: new Ledger([]), context },
    );
    const sources = new Map(same.map((source) => [source.path, source]));
    const notes = [...due].map(([path, note]): [string, Unrecorded] => {
      const { size, hash } = sources.get(path) ?? {};
      return [path, { ...note, status: 'skipped', at: Date.now(), runId, size, hash }];
    });
    await putUnrecorded(services.state, pipeline.name, notes);
    await markUnloadable(services.state, pipeline, same);
    const changed = new Set(listed.map(({ path }) => path).filter((path) => !sources.has(path)));
    const warningsOf = (path: string): string[] => [
      ...(due.has(path) ? [] : ['It had been skipped before.']),
      ...(changed.has(path) ? ['It has changed since it failed, so the next run tries it.'] : []),
    ];
    return (run) =>
      putOutcomes(
        run,
        failed.map(({ path }) => outcomeOf(path, 'known', { warnings: warningsOf(path) })),
      );
  });
}

/** The failed or skipped files at or under these paths. Throws for a path that has none. */
async function findFailed(
  { state }: Services,
  { name }: Pipeline,
  paths: readonly string[],
): Promise<FileEntry[]> {
  const index = new FileIndex(state, name);
  const head = await index.readHead();
  const named = new Set(paths.map((path) => path.replace(/\/$/, '')));
  const [found, unused]: [FileEntry[], Set<string>] = [[], new Set(named)];
  for await (const entries of head ? index.inStates(head, 'failed', 'skipped') : []) {
    for (const entry of entries) {
      const places = [entry.path, ...foldersAbove(entry.path)].filter((place) => named.has(place));
      if (places.length > 0) found.push(entry);
      for (const place of places) unused.delete(place);
    }
  }
  const [path] = unused;
  if (path === undefined) return found;
  const entry = (await index.entriesAt([path])).get(path);
  throw new LakeloadError(
    'not_failed',
    `Nothing was skipped, because "${path}" is not a failed file of ${name}.`,
    {
      kind: 'usage',
      remedy:
        entry && presentOutcome(entry).status === 'loaded'
          ? 'It has loaded. To take its rows out, use "lakeload unload".'
          : `"lakeload files ${name} --status failed" lists them.`,
    },
  );
}
