import { spawnSync } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hookSettings } from '../../../src/provision/hook-settings';
import { pipelineNeeds } from '../../../src/provision/pipeline-needs';
import { REPOSITORY } from '../../support/cli';
import { tempFolder } from '../../support/project';
import { finishExpressions } from './arm-expression';

export const INFRA = join(REPOSITORY, 'infra');
export const SUBSCRIPTION = '00000000-0000-0000-0000-000000000001';
export const DEPLOYER = '00000000-0000-0000-0000-00000000000d';

export const parameterFile: Record<string, { value: any }> = JSON.parse(
  readFileSync(join(INFRA, 'main.parameters.json'), 'utf8'),
).parameters;

export function bicep(...args: string[]) {
  const { error, status, stdout, stderr } = spawnSync(process.env.LAKELOAD_TEST_BICEP ?? 'bicep', args, {
    encoding: 'utf8',
    maxBuffer: 1 << 26,
  });
  if (error) {
    throw new Error(
      `Bicep did not start (${error.message}). Get it with "az bicep install", or from the NuGet package ` +
        'Azure.Bicep.CommandLine.linux-x64, and put it on PATH or name it in LAKELOAD_TEST_BICEP.',
    );
  }
  return { status, stdout, stderr };
}

export type Deployment = ReturnType<typeof predict>;

/** The resources that `azd up` would make with these choices, as Bicep works them out with no Azure. */
export function predict(choices: Record<string, unknown>) {
  const dir = tempFolder();
  cpSync(INFRA, dir, { recursive: true });
  // A snapshot leaves whatever comes from a secure parameter unevaluated.
  for (const file of ['main.bicep', 'modules/function-app.bicep'].map((path) => join(dir, path))) {
    const linted = '#disable-next-line secure-secrets-in-params';
    writeFileSync(file, readFileSync(file, 'utf8').replaceAll('@secure()', linted));
  }
  const values = {
    environmentName: 'test',
    location: 'westeurope',
    principalId: DEPLOYER,
    pipelineStreams: pipelineNeeds(hookSettings(REPOSITORY, {})).streams.join(' '),
    streams: parameterFile.streams!.value,
    settings: parameterFile.settings!.value,
    ...choices,
  };
  const lines = Object.entries(values).map(
    ([name, value]) => `param ${name} = json('${JSON.stringify(value)}')`,
  );
  writeFileSync(join(dir, 'test.bicepparam'), ["using 'main.bicep'", ...lines].join('\n'));
  const { status, stderr } = bicep(
    ...['snapshot', join(dir, 'test.bicepparam'), '--location', 'westeurope'],
    ...['--subscription-id', SUBSCRIPTION, '--tenant-id', SUBSCRIPTION],
  );
  if (status !== 0) throw new Error(stderr);

  const snapshot = finishExpressions(JSON.parse(readFileSync(join(dir, 'test.snapshot.json'), 'utf8')));
  const resources: any[] = snapshot.predictedResources;
  const all = (type: string) => resources.filter((resource) => resource.type === `Microsoft.${type}`);
  function only(type: string) {
    expect(all(type)).toHaveLength(1);
    return all(type)[0];
  }
  const appSettings: { name: string; value: string }[] = only('Web/sites').properties.siteConfig.appSettings;
  return {
    resources,
    all,
    only,
    warnings: [stderr, ...snapshot.diagnostics].join(''),
    outputs: snapshot.outputs as Record<string, string>,
    settings: Object.fromEntries(appSettings.map(({ name, value }) => [name, value])),
  };
}
