import { startPipeline } from '../../scaffold/start-pipeline';
import { startProject } from '../../scaffold/start-project';
import { LakeloadError } from '../../support/errors';
import { counted } from '../../support/text';
import type { CommandContext, ExitCode } from '../command';

export interface InitArgs {
  file?: string;
  name?: string;
  azure?: boolean;
}

export async function init({ file, name, azure }: InitArgs, context: CommandContext): Promise<ExitCode> {
  const { output, settings } = context;
  const refuse = (message: string, remedy: string): LakeloadError =>
    new LakeloadError('bad_usage', message, { kind: 'usage', remedy });
  if (azure && file !== undefined)
    throw refuse('--azure takes no file.', 'Run "lakeload init --azure", and then "lakeload init FILE".');
  if (azure) return initForAzure(name, context);
  if (file !== undefined) return initFrom(file, name, context);
  if (name !== undefined)
    throw refuse('--name names the pipeline of a file.', 'Run "lakeload init FILE --name NAME".');
  startProject(settings.projectDir);
  output.result({ project: settings.projectDir }, () => [
    `The project is in ${settings.projectDir}.`,
    'Next, write a pipeline in its pipelines folder, or have one written:',
    '  lakeload init FILE',
  ]);
  return 0;
}

async function initFrom(file: string, asked: string | undefined, context: CommandContext): Promise<ExitCode> {
  const { output, abortSignal } = context;
  const started = await startPipeline(file, await context.services(), { name: asked, abortSignal });
  const { pipeline: name, columns, records } = started;
  const query = /^[A-Za-z_]\w*$/.test(name) ? `"select * from ${name}"` : `'select * from "${name}"'`;
  output.result(started, () => [
    `Wrote ${started.file}: ${counted(columns.length, 'column')}, from ${counted(records, 'record')}.`,
    `Copied the file into the lake as ${started.path}.`,
    'Next:',
    `  lakeload run ${name}`,
    `  lakeload query ${query}`,
  ]);
  output.note(...started.notes.map((note) => `note: ${note}`));
  return 0;
}

async function initForAzure(
  name: string | undefined,
  { settings, output }: CommandContext,
): Promise<ExitCode> {
  const { makeAzureProject } = await import('../../scaffold/azure-project');
  const { hasChanged, projectFileLines, projectWarnings } = await import('../output/project-lines');
  const report = await makeAzureProject(settings.projectDir, name);
  const app = `a Functions app that depends on lakeload ${report.version}`;
  output.result(report, () =>
    hasChanged(report)
      ? [
          `${report.project} is now ${app}.`,
          ...projectFileLines(report),
          'Next, in that folder:',
          '  npm install',
          '  npx lakeload init FILE',
          '  npx lakeload test --update',
          '  azd up',
        ]
      : [`${report.project} is already ${app}. Nothing was changed.`, ...projectFileLines(report)],
  );
  output.note(...projectWarnings(report));
  return 0;
}
