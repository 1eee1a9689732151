import { setTimeout as sleep } from 'node:timers/promises';
import type { Pipeline } from '../pipeline/pipeline';
import { enabledNames } from '../project/enabled-pipelines';
import { PipelineFiles } from '../project/pipeline-files';
import { toProblem } from '../support/errors';
import type { Settings } from '../support/settings';
import { printable } from '../support/text';
import { azdCredential } from './azd-credential';
import type { Deployment } from './deployment';
import { setUpDatabricks } from './set-up-databricks';
import { setUpWarehouse } from './set-up-warehouse';

const PAUSE_MS = 15_000;

/** Does what Bicep cannot. Safe to repeat; a step that fails does not stop the others. True if all passed. */
export async function postProvision(
  settings: Settings,
  write: (line: string) => void,
  overrides: Partial<Pick<Deployment, 'credential' | 'pause'>> = {},
): Promise<boolean> {
  const pipelines: Pipeline[] = [];
  const say = (line: string): void => write(printable(line));
  const deployment: Deployment = {
    settings,
    pipelines,
    say,
    credential: () => azdCredential(settings),
    pause: () => sleep(PAUSE_MS),
    ...overrides,
  };
  const files = new PipelineFiles(settings);
  const steps: ((deployment: Deployment) => unknown)[] = [
    ...enabledNames(files).map((name) => () => pipelines.push(files.get(name))),
    setUpWarehouse,
    setUpDatabricks,
  ];
  let passed = true;
  for (const step of steps) {
    try {
      await step(deployment);
    } catch (error) {
      const { message, details = [], remedy } = toProblem(error);
      [`error: ${message}`, ...[...details, ...(remedy ? [remedy] : [])].map((line) => `  ${line}`)].forEach(
        say,
      );
      passed = false;
    }
  }
  if (!passed && settings.get('DEPLOYED_NETWORK') === 'private')
    say(
      'This deployment is private: this step and "azd deploy" work only from a machine inside its network.',
    );
  if (!passed) say('Fix that, then run "azd up" again.');
  return passed;
}
