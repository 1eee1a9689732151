import type { Pipeline } from '../pipeline/pipeline';
import { LakeloadError } from '../support/errors';
import type { Pipelines } from './services';

/** Broken pipelines are among them, so that their faults are reported. */
export function enabledNames(pipelines: Pipelines): string[] {
  return pipelines.names().filter((name) => !isDisabled(pipelines, name));
}

export function isDisabled(pipelines: Pipelines, name: string): boolean {
  try {
    return pipelines.get(name).disabled === true;
  } catch {
    return false;
  }
}

/** For whatever is about to load. */
export function requireEnabled(pipeline: Pipeline): Pipeline {
  if (!pipeline.disabled) return pipeline;
  throw new LakeloadError(
    'pipeline_disabled',
    `The pipeline ${pipeline.name} is disabled, so it loads nothing.`,
    {
      kind: 'usage',
      remedy: 'Set "enabled" to true in its file, or change the setting that "enabled" reads.',
    },
  );
}
