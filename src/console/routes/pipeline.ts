import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Reply } from '../../http/api';
import { typeName } from '../../pipeline/column-type';
import { type Mode, type Pipeline, tableLabel } from '../../pipeline/pipeline';
import { sourceLabel } from '../../pipeline/source-glob';
import { checkPipelineExists } from '../../project/enabled-pipelines';
import { type RecentRuns, readRecentRuns } from '../../runs/recent-runs';
import { briefOf } from '../../runs/run-brief';
import { getRun, listOpenRuns } from '../../runs/run-store';
import { pipelineState } from '../../intake/pipelines';
import { redact } from '../../support/secrets';
import { type LocalApi, type LocalRequest, found } from '../local-api';

export interface PipelineSummary {
  description: string | null;
  source: string;
  table: string;
  mode: Mode;
  key: string[];
  /** A new file takes the place of all that the table holds. */
  replacesAll: boolean;
  /** `from` is null for a column that `sql` computes. */
  columns: { name: string; type: string; from: string | null; required: boolean }[];
}

export interface Definition {
  file: string;
  /** With its URLs hidden. */
  text: string;
  /** Null while the file is broken. */
  summary: PipelineSummary | null;
}

/** Unless it is just the name of a setting. */
const URL_VALUE = /(\burl['"]?:\s*['"]?)(?!\$\{env:\w+(?::-)?\}(?:['",\s]|$))[^\s'"]+/g;
/** In a file that does not parse, nothing says which URL is a receiver's. */
const ANY_URL = /\bhttps?:\/\/[^\s'"]*[^\s'",}\]]/gi;

export async function handleActivity(
  { params: { name = '' } }: LocalRequest,
  { services }: LocalApi,
): Promise<Reply> {
  const { state, pipelines } = services;
  checkPipelineExists(pipelines, name);
  const open = (await listOpenRuns(state)).filter(({ pipeline }) => pipeline === name);
  const underWay = await Promise.all(open.map(({ runId }) => getRun(state, runId)));
  const { runs, days } = await readRecentRuns(state, name);
  const all = new Map(
    [...underWay.flatMap((run) => (run ? briefOf(run) : [])), ...runs].map((run) => [run.id, run]),
  );
  return found({ runs: [...all.values()].sort((a, b) => (a.id < b.id ? 1 : -1)), days } satisfies RecentRuns);
}

export async function handleDefinition(
  { params: { name = '' } }: LocalRequest,
  { services }: LocalApi,
): Promise<Reply> {
  checkPipelineExists(services.pipelines, name);
  const { pipeline } = pipelineState(services, name);
  const read = async (file: string): Promise<Omit<Definition, 'summary'>> => {
    const text = await readFile(join(services.settings.projectDir, file), 'utf8');
    return { file, text: redact(text).replace(URL_VALUE, '$1[hidden]').replace(ANY_URL, '[hidden]') };
  };
  const [yaml, yml] = [`pipelines/${name}.yaml`, `pipelines/${name}.yml`];
  const written = await read(yaml).catch(() => read(yml).catch(() => ({ file: yaml, text: '' })));
  return found({ ...written, summary: pipeline ? summarize(pipeline) : null } satisfies Definition);
}

export function summarize(pipeline: Pipeline): PipelineSummary {
  const { description = null, target, columns, inputs } = pipeline;
  return {
    description,
    source: sourceLabel(pipeline),
    table: tableLabel(target.table),
    mode: target.mode,
    key: target.key,
    replacesAll: target.mode === 'overwrite' || target.snapshot === true,
    columns: columns.map(({ name, type, input, required }) => ({
      name,
      type: typeName(type),
      from: input === undefined ? null : inputs[input]!.from,
      required,
    })),
  };
}
