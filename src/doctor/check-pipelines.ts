import { type Pipeline, tableLabel } from '../pipeline/pipeline';
import { checkFilesDeploy } from '../project/deployed-files';
import { PipelineFiles, noPipelines } from '../project/pipeline-files';
import type { Settings } from '../support/settings';
import { type Finding, failure, ok, warning } from './finding';

/** `pipelines` are those that would load. */
export function checkPipelines(settings: Settings): { pipelines: Pipeline[]; findings: Finding[] } {
  const { projectDir } = settings;
  const files = new PipelineFiles(settings);
  const pipelines: Pipeline[] = [];
  const findings = files.names().flatMap((name) => {
    try {
      const pipeline = files.get(name);
      if (!pipeline.disabled) pipelines.push(pipeline);
      checkFilesDeploy(projectDir, files.referencesOf(name).files);
      return [summary(pipeline), ...(pipeline.warnings ?? []).map((message) => warning(message, {}))];
    } catch (error) {
      return failure(error);
    }
  });
  return { pipelines, findings: findings.length > 0 ? findings : [failure(noPipelines(projectDir))] };
}

function summary({ name, description, disabled, source, target }: Pipeline): Finding {
  const purpose = description ? ` ${description.replace(/\s+/g, ' ')}` : '';
  if (disabled) return { status: 'skipped', message: `${name} is disabled.${purpose}` };
  return ok(`${name} loads ${source.path} into ${tableLabel(target.table)} (${target.mode}).${purpose}`);
}
