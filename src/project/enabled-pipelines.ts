import { DISABLED, type Pipeline } from '../pipeline/pipeline';
import { LakeloadError, codeOf } from '../support/errors';
import type { Pipelines } from './services';

/** Broken pipelines are among them, so that their faults are reported. */
export function enabledNames(pipelines: Pipelines): string[] {
  return pipelines.names().filter((name) => !isDisabled(pipelines, name));
}

export function isDisabled(pipelines: Pipelines, name: string): boolean {
  try {
    return pipelines.get(name).disabled === true;
  } catch (error) {
    return codeOf(error) === DISABLED;
  }
}

/** For whatever is about to load. */
export function enabledPipeline(pipelines: Pipelines, name: string): Pipeline {
  if (!isDisabled(pipelines, name)) return pipelines.get(name);
  throw new LakeloadError(DISABLED, `The pipeline ${name} is disabled, so it loads nothing.`, {
    kind: 'usage',
    remedy: 'Set "enabled" to true in its file, or change the setting that "enabled" reads.',
  });
}

/** For what works on a broken pipeline too. */
export function checkPipelineExists(pipelines: Pipelines, name: string): void {
  try {
    pipelines.get(name);
  } catch (error) {
    if (codeOf(error) === 'unknown_pipeline') throw error;
  }
}
