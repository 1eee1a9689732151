import { upgradeProject } from '../../scaffold/azure-project';
import type { CommandContext, ExitCode } from '../command';
import { hasChanged, projectFileLines, projectWarnings } from '../output/project-lines';

export async function upgrade({ settings, output }: CommandContext): Promise<ExitCode> {
  const report = await upgradeProject(settings.projectDir);
  const { version, previousVersion } = report;
  const from = previousVersion === version ? '' : `, in place of ${previousVersion}`;
  output.result(report, () =>
    hasChanged(report)
      ? [
          `The project now has lakeload ${version}${from}.`,
          ...projectFileLines(report),
          'Next:',
          '  npm install',
          '  npm test',
        ]
      : [
          `The project has this lakeload, ${version}, already. For a newer one, run "upgrade" from that package.`,
          ...projectFileLines(report),
        ],
  );
  output.note(...projectWarnings(report));
  return 0;
}
