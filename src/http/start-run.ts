import { noAfter } from '../pipeline/after-steps';
import type { Pipeline } from '../pipeline/pipeline';
import { enabledPipeline } from '../project/enabled-pipelines';
import type { Services } from '../project/services';
import { newRunId } from '../runs/run-id';
import { queueRun } from '../runs/run-store';
import type { Store } from '../storage/store';
import { withTimeLimit } from '../support/call-options';
import { LakeloadError, messageOf, toProblem } from '../support/errors';
import { saveDocument } from '../load/documents';
import type { DryRunRequest } from '../load/dry-run/dry-run';
import { finishRun } from '../load/report-run';
import { isInSourceFolder, lakeNames, outsideSource } from '../load/sources/lake-names';
import { listSources } from '../load/sources/list-sources';
import { checkRunOptions } from '../load/plan/asked-paths';
import { runFolder } from '../load/plan/plan';
import { type Api, type ApiRequest, type Reply, accepted } from './api';
import { PATHS_FORM, parseBody } from './request-body';

/** A longer list goes to staging, since an orchestration's input is loaded again at every step. */
const MOST_INLINE_CHARS = 8000;
/** Azure ends a request after 230 s. */
const DRY_RUN_SECONDS = 200;
const BODY_FORMS = 'Send no body, { "paths": ["folder/file.json"] } or { "fullRefresh": true }.';

export async function handleStartRun(request: ApiRequest, api: Api): Promise<Reply> {
  const { services } = api;
  const pipeline = enabledPipeline(services.pipelines, request.params.name ?? '');
  const flags = ['fullRefresh', 'reload', 'allowLoss', 'after', 'dryRun'] as const;
  const { reload, dryRun, ...rest } = parseBody(request.body, {
    paths: 'optional',
    flags,
    forms: BODY_FORMS,
  });
  const asked = { ...rest, ...(reload && { action: 'reload' as const }) };
  if (asked.after && !pipeline.after) throw noAfter(pipeline);
  checkRunOptions(asked);
  if (asked.paths) await checkPaths(asked.paths, pipeline, services.lake);
  return dryRun ? answerDryRun(pipeline, asked, services, request) : start(pipeline, asked, request, api);
}

export function handleUnload(request: ApiRequest, api: Api): Promise<Reply> {
  const pipeline = enabledPipeline(api.services.pipelines, request.params.name ?? '');
  const takes = { paths: 'required', flags: ['allowLoss', 'dryRun'], forms: PATHS_FORM } as const;
  const { dryRun, ...rest } = parseBody(request.body, takes);
  const asked = { ...rest, action: 'unload' as const };
  return dryRun ? answerDryRun(pipeline, asked, api.services, request) : start(pipeline, asked, request, api);
}

async function start(
  pipeline: Pipeline,
  { paths, fullRefresh = false, action, ...flags }: DryRunRequest,
  request: ApiRequest,
  { services, host }: Api,
): Promise<Reply> {
  const runId = newRunId();
  const run = { runId, pipeline: pipeline.name, trigger: 'http', fullRefresh, action } as const;
  const staged = JSON.stringify(paths ?? []).length > MOST_INLINE_CHARS && `${runFolder(runId)}/paths.json`;
  if (staged) await saveDocument(services.staging, staged, { paths });
  await queueRun(services.state, run, { inProcess: host.inProcess });
  try {
    await host.startLoad({ ...run, ...flags, paths: staged ? { staged } : paths });
  } catch (cause) {
    const error = new LakeloadError('not_started', `Run ${runId} could not be started: ${messageOf(cause)}`, {
      kind: 'transient',
      remedy: 'Send the request again.',
      cause,
    });
    await finishRun(services, runId, { kind: 'transient', error: toProblem(error) });
    throw error;
  }
  return accepted(request, runId);
}

/** A dry run leaves no record to ask for later, so its report is the reply. */
async function answerDryRun(
  pipeline: Pipeline,
  request: DryRunRequest,
  services: Services,
  { abortSignal: callerGone = new AbortController().signal }: ApiRequest,
): Promise<Reply> {
  const { dryRun } = await import('../load/dry-run/dry-run');
  const abortSignal = withTimeLimit(callerGone, DRY_RUN_SECONDS * 1000);
  const { report } = await dryRun(pipeline, request, { services, abortSignal });
  if (report.status !== 'cancelled') return { status: 200, body: report };
  throw new LakeloadError('no_dry_run', `The dry run took more than ${DRY_RUN_SECONDS} s.`, {
    kind: 'usage',
    remedy: 'Name fewer paths, or use --dry-run on the command line.',
  });
}

async function checkPaths(paths: string[], pipeline: Pipeline, lake: Store): Promise<void> {
  const elsewhere = paths.find((path) => !isInSourceFolder(pipeline, path));
  if (elsewhere !== undefined) throw outsideSource(pipeline, elsewhere);
  // A path that the glob does not match may still be a folder, and only the lake can tell.
  const names = lakeNames(pipeline);
  const doubtful = paths.filter((path) => !names.matches(path) && !names.isMarker(path));
  if (doubtful.length === 0) return;
  const { unmatched, missing } = await listSources(lake, pipeline, { paths: doubtful });
  const [outside] = [...unmatched, ...missing];
  if (outside !== undefined) throw outsideSource(pipeline, outside);
}
