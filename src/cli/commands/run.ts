import type { LoadStatus } from '../../load/flow/load-steps';
import { isInSourceFolder, lakeNames, outsideSource } from '../../load/sources/lake-names';
import { tidyAfterDeadRuns } from '../../load/abandoned-runs';
import { runHere } from '../../load/run-here';
import type { EngineChoice } from '../../pipeline/pipeline';
import { requirePipelines } from '../../project/pipeline-files';
import type { Services } from '../../project/services';
import type { RunRecord } from '../../runs/run-record';
import { toProblem } from '../../support/errors';
import { counted } from '../../support/text';
import type { CommandContext, ExitCode } from '../command';
import type { Output } from '../output/output';
import { fileLines, headline, troubleLines } from '../output/run-lines';

interface Args {
  pipeline?: string;
  path?: string[];
  engine?: EngineChoice;
  fullRefresh?: boolean;
  reload?: boolean;
}

const FILES_SHOWN = 20;
const ERRORS_SHOWN = 10;

/** Where in a batch's share of the bar each step starts and ends. */
const SHARES: Record<string, [number, number]> = {
  read: [0, 0.4],
  transform: [0.4, 0.7],
  stage: [0.7, 0.75],
  load: [0.75, 1],
};

export async function run(args: Args, context: CommandContext): Promise<ExitCode> {
  const { output, abortSignal } = context;
  const services = await context.services();
  const { work, broken } = chooseWork(args, services, output);
  await tidyAfterDeadRuns(services);
  const activities = await context.activities();
  const records: RunRecord[] = [];
  let code: ExitCode = broken ? 2 : 0;
  for (const { pipeline, paths } of work) {
    if (abortSignal.aborted) break;
    const { record, stopped } = await runHere(
      {
        pipeline,
        paths,
        trigger: 'cli',
        engine: args.engine,
        fullRefresh: args.fullRefresh,
        reload: args.reload,
      },
      { services, activities, abortSignal, ...progressBar(pipeline, output) },
    );
    records.push(record);
    output.clearProgress();
    output.text(headline(record), ...fileLines(record, FILES_SHOWN, output.width));
    output.note(...troubleLines(record, ERRORS_SHOWN));
    if (record.status === 'succeeded' && record.rowsRejected > 0) {
      output.text(
        `See the ${counted(record.rowsRejected, 'rejected record')} with "lakeload rejects ${record.id}".`,
      );
    }
    if (stopped === 'usage') code = 2;
    else if (record.status !== 'succeeded') code ||= 1;
  }
  output.result(records, () => []);
  return code;
}

/** One broken pipeline file does not hold up the others. */
function chooseWork(
  args: Args,
  services: Services,
  output: Output,
): { work: { pipeline: string; paths?: string[] }[]; broken: boolean } {
  const names = args.pipeline === undefined ? requirePipelines(services) : [args.pipeline];
  const valid = names.flatMap((name) => {
    try {
      return services.pipelines.get(name);
    } catch (error) {
      if (names.length === 1) throw error;
      output.problem(toProblem(error));
      return [];
    }
  });
  const paths = args.path?.map((path) => (process.platform === 'win32' ? path.replaceAll('\\', '/') : path));
  const stray = paths?.find((path) => !valid.some((pipeline) => isInSourceFolder(pipeline, path)));
  if (stray !== undefined && valid[0]) throw outsideSource(valid[0], stray);
  const work = valid.map((pipeline) => {
    const { matches } = lakeNames(pipeline);
    // A file that one pipeline takes is not a mistake for another that shares its folder.
    const isAnothers = (path: string): boolean =>
      !matches(path) && valid.some((other) => lakeNames(other).matches(path));
    return {
      pipeline: pipeline.name,
      paths: paths?.filter((path) => isInSourceFolder(pipeline, path) && !isAnothers(path)),
    };
  });
  return { work: work.filter((one) => one.paths?.length !== 0), broken: valid.length < names.length };
}

function progressBar(
  pipeline: string,
  output: Output,
): { onStatus(status: unknown): void; onProgress(fraction: number): void } {
  let now: LoadStatus = { step: 'plan' };
  let said: string | undefined;
  const onProgress = (fraction: number): void => {
    const { step, batch = 1, batches = 1 } = now;
    const [from, to] = SHARES[step] ?? (step === 'report' ? [1, 1] : [0, 0]);
    const label = `${pipeline}: ${step}${batches > 1 ? `, batch ${batch} of ${batches}` : ''}`;
    output.progress(label, (batch - 1 + from + (to - from) * fraction) / Math.max(batches, 1));
  };
  return {
    onProgress,
    onStatus(status) {
      const { waitingFor, engineRunUrl } = status as LoadStatus;
      const news = waitingFor ? `${waitingFor} Trying again.` : engineRunUrl && `running at ${engineRunUrl}`;
      if (news && news !== said) output.note(`${pipeline}: ${(said = news)}`);
      if (!waitingFor) now = status as LoadStatus;
      onProgress(0);
    },
  };
}
