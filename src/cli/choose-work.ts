import { pipelineState } from '../intake/pipelines';
import { whySqlIsDue } from '../intake/state/pending-sql';
import { isInSourceFolder, lakeNames, outsideSource } from '../load/sources/lake-names';
import { neededFirst, noAfter } from '../pipeline/after-steps';
import type { Pipeline } from '../pipeline/pipeline';
import { enabledNames, enabledPipeline, isDisabled } from '../project/enabled-pipelines';
import { requirePipelines } from '../project/pipeline-files';
import type { Services } from '../project/services';
import { LakeloadError, toProblem } from '../support/errors';
import { listed } from '../support/text';
import type { Output } from './output/output';

/** A lake path as it was typed. Windows' shells complete paths with backslashes. */
export function lakePath(typed: string): string {
  return process.platform === 'win32' ? typed.replaceAll('\\', '/') : typed;
}

/** The pipelines and paths that `run` is for. One broken pipeline file does not hold up the others. */
export function chooseWork(
  args: { pipeline?: string; path?: string[]; after?: boolean },
  services: Services,
  output: Output,
): { work: { pipeline: Pipeline; paths?: string[] }[]; broken: boolean } {
  const names = args.pipeline === undefined ? requirePipelines(services) : [args.pipeline];
  const { pipelines } = services;
  const disabled: string[] = [];
  let broken = false;
  const valid = names.flatMap((name) => {
    try {
      if (args.pipeline !== undefined || !isDisabled(pipelines, name))
        return enabledPipeline(pipelines, name);
      disabled.push(name);
      output.note(`${name}: disabled, so it is passed over.`);
      return [];
    } catch (error) {
      if (names.length === 1) throw error;
      output.problem(toProblem(error));
      broken = true;
      return [];
    }
  });
  const paths = args.path?.map(lakePath);
  const stray = paths?.find((path) => !valid.some((pipeline) => isInSourceFolder(pipeline, path)));
  if (stray !== undefined && disabled.length > 0) {
    throw new LakeloadError('outside_source', `"${stray}" is in the source of no pipeline that is enabled.`, {
      kind: 'usage',
      remedy: `Check the path, or enable ${listed(disabled)}.`,
    });
  }
  if (stray !== undefined && valid[0]) throw outsideSource(valid[0], stray);
  if (args.after && args.pipeline !== undefined && !valid[0]!.after) throw noAfter(valid[0]!);
  const work = neededFirst(valid).map((pipeline) => {
    const { matches } = lakeNames(pipeline);
    // A file that one pipeline takes is not a mistake for another that shares its folder.
    const isAnothers = (path: string): boolean =>
      !matches(path) && valid.some((other) => lakeNames(other).matches(path));
    return {
      pipeline,
      paths: paths?.filter((path) => isInSourceFolder(pipeline, path) && !isAnothers(path)),
    };
  });
  return { work: work.filter((one) => one.paths?.length !== 0), broken };
}

/** The pipelines whose SQL has waited for tables that are there now. */
export async function noLongerWaiting(services: Services): Promise<Pipeline[]> {
  const ready: Pipeline[] = [];
  for (const name of enabledNames(services.pipelines)) {
    const { pipeline } = pipelineState(services, name);
    if (pipeline && (await whySqlIsDue(services, pipeline)) === 'needs') ready.push(pipeline);
  }
  return neededFirst(ready);
}
