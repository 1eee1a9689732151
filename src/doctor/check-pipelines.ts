import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, sep } from 'node:path';
import { type Pipeline, tableLabel } from '../pipeline/pipeline';
import { sourceLabel } from '../pipeline/source-glob';
import { checkFilesDeploy, checkNothingElseDeploys } from '../project/deployed-files';
import { isDisabled } from '../project/enabled-pipelines';
import { PipelineFiles, noPipelines } from '../project/pipeline-files';
import type { Settings } from '../support/settings';
import { type Finding, failure, ok, warning } from './finding';

/** `pipelines` are those that would load. */
export function checkPipelines(settings: Settings): { pipelines: Pipeline[]; findings: Finding[] } {
  const { projectDir } = settings;
  const files = new PipelineFiles(settings);
  const pipelines: Pipeline[] = [];
  const findings = files.names().flatMap((name): Finding | Finding[] => {
    try {
      const pipeline = isDisabled(files, name) ? undefined : files.get(name);
      if (pipeline) pipelines.push(pipeline);
      checkFilesDeploy(projectDir, files.referencesOf(name).files);
      if (!pipeline) return { status: 'skipped', message: `${name} is disabled.` };
      return [summary(pipeline), ...(pipeline.warnings ?? []).map((message) => warning(message, {}))];
    } catch (error) {
      return failure(error);
    }
  });
  if (findings.length === 0) findings.push(failure(noPipelines(projectDir)));
  findings.push(...nestedFiles(projectDir, files));
  try {
    if (existsSync(join(projectDir, 'azure.yaml'))) checkNothingElseDeploys(projectDir);
  } catch (error) {
    findings.push(failure(error));
  }
  return { pipelines, findings };
}

/** A YAML file in a subfolder is no pipeline. One that a pipeline extends is meant to be there. */
function nestedFiles(projectDir: string, files: PipelineFiles): Finding[] {
  const folder = join(projectDir, 'pipelines');
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return [];
  const used = new Set(files.names().flatMap((name) => files.referencesOf(name).files));
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .map((path) => `pipelines/${path.replaceAll(sep, '/')}`)
    .filter((path) => /^pipelines(\/[^./][^/]*){2,}\.ya?ml$/.test(path) && !used.has(path))
    .sort()
    .map((path) =>
      warning(`${path} is in a subfolder, so it loads nothing.`, {
        remedy: 'To make it a pipeline, move it up into pipelines/.',
      }),
    );
}

function summary({ name, description, source, target }: Pipeline): Finding {
  const purpose = description ? ` ${description.replace(/\s+/g, ' ')}` : '';
  return ok(
    `${name} loads ${sourceLabel({ source })} into ${tableLabel(target.table)} (${target.mode}).${purpose}`,
  );
}
