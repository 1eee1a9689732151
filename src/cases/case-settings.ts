import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { withEnvFiles } from '../project/load-settings';
import { PipelineFiles } from '../project/pipeline-files';
import type { Settings } from '../support/settings';

export const CASE_SETTINGS_FILE = 'test.env';

/** The project's pipelines as tests see them: a `test.env` in a folder wins over those above it, and over all else. */
export function pipelinesUnderTest(settings: Settings): (folder: string) => PipelineFiles {
  const known = new Map<string, PipelineFiles>();
  return (folder) => {
    const names = folder.split('/');
    const files = names
      .map((_, up) => join(settings.projectDir, ...names.slice(0, names.length - up), CASE_SETTINGS_FILE))
      .filter((file) => existsSync(file));
    const key = files.join('\n');
    if (!known.has(key)) known.set(key, new PipelineFiles(withEnvFiles(settings, files)));
    return known.get(key)!;
  };
}
