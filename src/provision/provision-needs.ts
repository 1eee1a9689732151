import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import spawn from 'cross-spawn';
import { PipelineFiles, noPipelines } from '../project/pipeline-files';
import { withScratch } from '../storage/local-copies';
import { LakeloadError } from '../support/errors';
import type { Environment, Settings } from '../support/settings';
import { listed } from '../support/text';
import { checkChoicesReachTemplate } from './hook-settings';
import { type PipelineNeeds, pipelineNeeds } from './pipeline-needs';

/** In azd's environment. infra/main.parameters.json hands both to the template. */
const STREAMS = 'DEPLOY_PIPELINE_STREAMS';
const SETTINGS = 'DEPLOY_PIPELINE_SETTINGS';
/** What the app has. The template cannot output it, since it may hold a secret. */
const PROVISIONED_SETTINGS = 'PROVISIONED_PIPELINE_SETTINGS';
/** A copy of an output, since `azd down` removes the outputs before its last hook. */
export const PROVISIONED_WORKSPACE = 'PROVISIONED_WORKSPACE_URL';

/** Bicep cannot read the pipelines, so this tells it which hubs and app settings they need. */
export async function preProvision(
  settings: Settings,
  env: Environment,
  say: (line: string) => void,
): Promise<void> {
  checkChoicesReachTemplate(settings);
  const needs = pipelineNeeds(settings);
  const values = [...needs.settings].filter(([, value]) => value !== undefined);
  // As base64, since azd pastes a value into JSON as it is.
  const encoded = Buffer.from(JSON.stringify(Object.fromEntries(values))).toString('base64');
  await setInAzd({ [STREAMS]: needs.streams.join(' '), [SETTINGS]: encoded }, settings, env);
  if (new PipelineFiles(settings).names().length === 0)
    say(`warning: ${noPipelines(settings.projectDir).message} So no hub, schema or setting is made for any.`);
  if (needs.streams.length > 0)
    say(`The pipelines read the hubs and consumer groups ${listed(needs.streams)}.`);
  if (values.length > 0) say(`The app gets the settings ${listed(values.map(([name]) => name))}.`);
}

/** Once the template has been deployed. */
export async function noteProvisioned(settings: Settings, env: Environment): Promise<void> {
  const [given, workspace] = [settings.get(SETTINGS), settings.get('DEPLOYED_WORKSPACE_URL')];
  const values = {
    ...(given !== undefined && { [PROVISIONED_SETTINGS]: given }),
    ...(workspace !== undefined && { [PROVISIONED_WORKSPACE]: workspace }),
  };
  if (Object.keys(values).length > 0) await setInAzd(values, settings, env);
}

/** The values need no escapes. They go through a file, since other users can see a command's arguments. */
function setInAzd(values: Record<string, string>, { projectDir }: Settings, env: Environment): Promise<void> {
  return withScratch(async (scratch) => {
    const file = join(scratch, 'values.env');
    await writeFile(
      file,
      Object.entries(values).map(([name, value]) => `${name}="${value}"\n`),
    );
    const options = { cwd: projectDir, env, encoding: 'utf8' } as const;
    const { error, status, stdout, stderr } = spawn.sync('azd', ['env', 'set', '--file', file], options);
    if (status === 0) return;
    throw new LakeloadError(
      'azd_failed',
      `"azd env set" failed: ${error?.message ?? (stderr || stdout).trim()}`,
      {
        kind: 'usage',
        remedy: 'Run this step through "azd up".',
      },
    );
  });
}

/** Keeps `azd deploy` from shipping pipelines that need more than the last `azd up` made. */
export function preDeploy(settings: Settings): void {
  const needs = pipelineNeeds(settings);
  const details = [
    ...missingStreams(needs, settings).map((stream) => `Event Hubs lacks ${stream}.`),
    ...outdatedSettings(needs, settings).map((name) => `The app has another value for the setting ${name}.`),
  ];
  if (details.length === 0) return;
  throw new LakeloadError('not_provisioned', 'The pipelines need something that has not been provisioned.', {
    kind: 'usage',
    details,
    remedy: 'Run "azd up", which provisions it before it deploys.',
  });
}

function missingStreams({ streams }: PipelineNeeds, settings: Settings): string[] {
  if (settings.get('LAKELOAD_EVENT_HUBS__fullyQualifiedNamespace') === undefined) return [];
  const made = settings.get('DEPLOYED_STREAMS')?.toLowerCase().split(' ') ?? [];
  return streams.filter((stream) => !made.includes(stream));
}

function outdatedSettings(needs: PipelineNeeds, settings: Settings): string[] {
  const json = Buffer.from(settings.get(PROVISIONED_SETTINGS) ?? '', 'base64').toString() || '{}';
  const given = new Map(Object.entries(JSON.parse(json) as Record<string, string>));
  return [...needs.settings].filter(([name, value]) => given.get(name) !== value).map(([name]) => name);
}
