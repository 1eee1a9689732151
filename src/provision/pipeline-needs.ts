import type { Pipeline } from '../pipeline/pipeline';
import { checkFilesDeploy, checkNothingElseDeploys } from '../project/deployed-files';
import { isDisabled } from '../project/enabled-pipelines';
import { PipelineFiles } from '../project/pipeline-files';
import { LakeloadError, asLakeloadError } from '../support/errors';
import type { Settings } from '../support/settings';
import { counted } from '../support/text';

/** What a project's pipelines ask of a deployment. */
export interface PipelineNeeds {
  /** Each hub as `hub`, and each consumer group but `$Default` as `hub/group`. In lower case. */
  streams: string[];
  /** What their `${env:...}` read. Undefined where a default counts. */
  settings: Map<string, string | undefined>;
}

const HUB_NAME = /^[a-z\d]([\w.-]*[a-z\d])?$/i;

/** Fails if any pipeline would be broken in the app, or if its package would have what it should not. */
export function pipelineNeeds(settings: Settings): PipelineNeeds {
  checkNothingElseDeploys(settings.projectDir);
  const files = new PipelineFiles(settings);
  const needs: PipelineNeeds = { streams: [], settings: new Map() };
  const faults: LakeloadError[] = [];
  for (const name of files.names()) {
    try {
      const pipeline = isDisabled(files, name) ? undefined : files.get(name);
      const references = files.referencesOf(name);
      checkFilesDeploy(settings.projectDir, references.files);
      for (const setting of references.settings) needs.settings.set(setting, settings.get(setting));
      if (pipeline) needs.streams.push(...streamsOf(pipeline));
    } catch (error) {
      faults.push(asLakeloadError(error));
    }
  }
  if (faults.length === 0) return { ...needs, streams: [...new Set(needs.streams)].sort() };
  throw new LakeloadError(
    'invalid_pipeline',
    `${counted(faults.length, 'pipeline')} would not work in Azure.`,
    {
      kind: 'usage',
      details: faults.flatMap(({ message, details = [message], remedy }) => [
        ...details,
        ...(remedy ? [`  ${remedy}`] : []),
      ]),
      remedy: 'A deployment does not read .env. Give it a setting with "azd env set NAME VALUE".',
    },
  );
}

function streamsOf({ name, source: { stream } }: Pipeline): string[] {
  if (!stream) return [];
  const names = [stream.hub, stream.consumerGroup].map((one) => one.toLowerCase());
  if (names[1] === '$default') names.pop();
  if (names.every((one) => HUB_NAME.test(one))) return [names[0]!, names.join('/')];
  throw new LakeloadError('invalid_pipeline', `${name} has a source.stream that Event Hubs cannot name.`, {
    kind: 'usage',
    remedy:
      'A hub or consumer group has letters, digits, ".", "-" and "_", and starts and ends with a letter or digit.',
  });
}
