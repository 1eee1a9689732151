import { ENGINE_CHOICES, type EngineChoice, type Pipeline } from '../../pipeline/pipeline';
import { LakeloadError } from '../../support/errors';
import type { Settings } from '../../support/settings';
import { listed } from '../../support/text';

/** The command's choice, else the pipeline's, else the project's. */
export function engineChoiceOf(
  pipeline: Pick<Pipeline, 'name' | 'engine' | 'notebook'>,
  settings: Settings,
  asked?: EngineChoice,
): EngineChoice {
  const fallback = settings.get('DATABRICKS_HOST') ? 'databricks' : 'duckdb';
  const ofProject = pipeline.notebook ? 'databricks' : (settings.get('LAKELOAD_ENGINE') ?? fallback);
  const name = (asked ?? pipeline.engine ?? ofProject).toLowerCase();
  const choice = ENGINE_CHOICES.find((known) => known === name);
  if (!choice) {
    throw new LakeloadError('bad_setting', `LAKELOAD_ENGINE is "${name}", which is not an engine.`, {
      kind: 'usage',
      remedy: `The engines are ${listed(ENGINE_CHOICES)}.`,
    });
  }
  if (!pipeline.notebook) return choice;
  if (choice === 'databricks' || choice === 'auto') return 'databricks';
  throw new LakeloadError(
    'bad_engine',
    `The pipeline ${pipeline.name} runs a notebook, which ${choice} cannot.`,
    {
      kind: 'usage',
      remedy: 'Use the engine databricks.',
    },
  );
}
