import { type Pause, readPause } from '../intake/state/pauses';
import { lateness } from '../pipeline/lateness';
import { DISABLED, type Pipeline, tableLabel } from '../pipeline/pipeline';
import type { Services } from '../project/services';
import { type Problem, codeOf, toProblem } from '../support/errors';
import { mapConcurrently } from '../support/map-concurrently';
import { FileIndex, type FilesHead, type Recency, countIn, later } from './file-index';
import { listFiles } from './list-files';
import { type PipelineFacts, type StandingFault, readFacts } from './pipeline-facts';
import { type NotedFiles, notedFiles } from './waiting-files';

/** From good to bad. A pipeline has the worst that applies. */
export const PIPELINE_STATES = ['ok', 'waiting', 'paused', 'late', 'failing', 'broken'] as const;
export type PipelineStateName = (typeof PIPELINE_STATES)[number];

export interface PipelineStatus {
  pipeline: string;
  table: string | null;
  state: PipelineStateName;
  /** Also true where a worse state hides it. */
  paused: boolean;
  /** ISO 8601. */
  lastLoadAt: string | null;
  lastFile: string | null;
  filesWaiting: number;
  filesFailed: number;
  problem: Problem | null;
}

/** A status, and all its causes. */
export interface Condition {
  status: PipelineStatus;
  late?: { since: number; message: string };
  stops: StandingFault[];
}

const PIPELINES_AT_ONCE = 16;

export function needsAPerson({ state }: PipelineStatus): boolean {
  return PIPELINE_STATES.indexOf(state) >= PIPELINE_STATES.indexOf('late');
}

export async function pipelineStatus(services: Services, name: string): Promise<PipelineStatus> {
  return (await conditionOf(services, name)).status;
}

export function allStatuses(services: Services): Promise<PipelineStatus[]> {
  // All are read before the first wait, so that one look at their files does for all.
  const all = services.pipelines.names().map((name) => ({ name, file: readPipeline(services, name) }));
  return mapConcurrently(
    all,
    PIPELINES_AT_ONCE,
    async ({ name, file }) => (await conditionOf(services, name, file)).status,
  );
}

interface PipelineReading {
  pipeline?: Pipeline;
  error?: Problem;
}

function readPipeline({ pipelines }: Services, name: string): PipelineReading {
  try {
    return { pipeline: pipelines.get(name) };
  } catch (error) {
    if (codeOf(error) === 'unknown_pipeline') throw error;
    return { error: toProblem(error) };
  }
}

/** It reads the pipeline's file and a few small files of the state store, and nothing else. */
export async function conditionOf(
  services: Services,
  name: string,
  { pipeline, error }: PipelineReading = readPipeline(services, name),
): Promise<Condition> {
  const { state } = services;
  const [head, facts, pause] = await Promise.all([
    new FileIndex(state, name).readHead(),
    readFacts(state, name),
    readPause(state, name),
  ]);
  const noted = await notedFiles(state, name, facts);
  const { lastLoad, lastDeliveryAt } = lastLoadIn(head);
  const filesFailed = countIn(head?.pages, 'failed');
  const filesWaiting = noted.times.size + noted.unread + countIn(head?.pages, 'waiting', 'left');
  const disabled = pipeline?.disabled === true || error?.code === DISABLED;
  const stops = disabled ? [] : standingFaults(facts, head, noted);
  const now = Date.now();
  const late =
    pipeline?.expect && !disabled && !pause
      ? lateness(pipeline.expect, { lastDeliveryAt, watchedSince: facts.watchedSince ?? now, now })
      : undefined;

  const verdict = async (): Promise<[PipelineStateName, Problem | null]> => {
    if (disabled) return ['paused', disabledProblem(name)];
    if (error) return ['broken', error];
    if (stops[0]) return ['failing', faultProblem(name, stops[0])];
    if (filesFailed > 0) return ['failing', await failedFileProblem(services, name)];
    if (late)
      return ['late', { code: 'late', message: late.message, remedy: lateRemedy(name, filesWaiting) }];
    if (pause) return ['paused', pauseProblem(name, pause)];
    return [filesWaiting > 0 ? 'waiting' : 'ok', null];
  };
  const [stateName, problem] = await verdict();
  const status: PipelineStatus = {
    pipeline: name,
    table: pipeline ? tableLabel(pipeline.target.table) : null,
    state: stateName,
    paused: pause !== undefined,
    lastLoadAt: lastLoad ? new Date(lastLoad[0]).toISOString() : null,
    lastFile: lastLoad?.[2] ?? null,
    filesWaiting,
    filesFailed,
    problem,
  };
  return { status, late, stops };
}

function lastLoadIn(head?: FilesHead): { lastLoad?: Recency; lastDeliveryAt?: number } {
  const summaries = head?.pages.flatMap(([, , , summary]) => (summary?.lastLoad ? [summary] : [])) ?? [];
  if (summaries.length === 0) return {};
  return {
    lastLoad: summaries.map(({ lastLoad }) => lastLoad).reduce(later),
    lastDeliveryAt: Math.max(...summaries.map(({ lastDeliveryAt }) => lastDeliveryAt!)),
  };
}

function standingFaults(
  { stopped, sqlFailed }: PipelineFacts,
  head: FilesHead | undefined,
  { oldestAt = Infinity }: NotedFiles,
): StandingFault[] {
  const isOver = stopped?.whileFilesWait && oldestAt > stopped.at && countIn(head?.pages, 'left') === 0;
  return [isOver ? undefined : stopped, sqlFailed].filter((fault) => fault !== undefined);
}

function faultProblem(name: string, { error, runId, action }: StandingFault): Problem {
  if (action) {
    const message = `The ${action} did not finish. ${error.message}`;
    const next = `Start the ${action} again, which is safe. "lakeload run ${name}" gives it up, and ends this state.`;
    return { ...error, message, remedy: [error.remedy, next].filter(Boolean).join(' ') };
  }
  const next = `"lakeload runs ${runId}" has the details, and "lakeload run ${name}" tries again.`;
  return { ...error, remedy: [error.remedy, next].filter(Boolean).join(' ') };
}

async function failedFileProblem({ state }: Services, name: string): Promise<Problem> {
  const [file] = (await listFiles(state, name, { status: 'failed', limit: 1 })).files;
  // The index has lost the page that its head counts.
  if (!file)
    return { code: 'file_failed', message: 'A file has failed.', remedy: `"lakeload run ${name}" names it.` };
  const { error, runId } = file;
  const next = `"lakeload runs ${runId}" has the details, and "lakeload skip ${name} PATH" sets the file aside.`;
  return { ...error!, remedy: [error!.remedy, next].filter(Boolean).join(' ') };
}

function lateRemedy(name: string, filesWaiting: number): string {
  return filesWaiting > 0
    ? `Files have come, and wait: see "lakeload files ${name} --status waiting".`
    : `Ask whoever delivers the files. If one is in the lake already, "lakeload run ${name}" loads it.`;
}

function pauseProblem(name: string, { since }: Pause): Problem {
  return {
    code: 'paused',
    message: `${name} has been paused since ${since}.`,
    remedy: `"lakeload resume ${name}" starts its automatic runs again.`,
  };
}

function disabledProblem(name: string): Problem {
  return { code: DISABLED, message: `${name} is disabled.`, remedy: 'Set "enabled" to true in its file.' };
}
