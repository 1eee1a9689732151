import { fork } from 'node:child_process';
import { once } from 'node:events';
import { loadActivities } from '../load/activities';
import { Cancelled, Crashed, perform } from '../load/activity';
import type { Outcome } from '../load/flow/flow';
import type { RunApart } from '../load/isolation/crash-guard';
import { createServices } from '../project/create-services';
import { loadSettings } from '../project/load-settings';
import { withScratch } from '../storage/local-copies';
import { LakeloadError } from '../support/errors';

interface StepRequest {
  projectDir: string;
  name: keyof typeof loadActivities;
  input: unknown;
}

const STDERR_KEPT = 16_384;

/** `command` is the script and the arguments that make it call `performStepForParent`. */
export function inStepProcess(command: string[]): RunApart {
  // The child's temporary files are this process's to remove: the child may crash, or outlast a kill of this one.
  return (...step) => withScratch((scratch) => inChild(command, scratch)(...step));
}

function inChild([script, ...args]: string[], scratch: string): RunApart {
  return async (name, input, { services, abortSignal }) => {
    const env = { ...process.env, TMPDIR: scratch, TEMP: scratch, TMP: scratch };
    // Only the limits on memory are handed on: a debugger's port or a preloaded file is the parent's.
    const execArgv = process.execArgv.filter((flag) => /^--(max-|stack-size)/.test(flag));
    const child = fork(script!, args, { env, execArgv, stdio: ['ignore', 'ignore', 'pipe', 'ipc'] });
    let stderr = '';
    let outcome: Outcome<unknown> | undefined;
    child
      .stderr!.setEncoding('utf8')
      .on('data', (text: string) => (stderr = (stderr + text).slice(-STDERR_KEPT)));
    child.on('message', (message) => (outcome = message as Outcome<unknown>));
    const cancel = (): boolean => child.kill('SIGTERM');
    abortSignal?.addEventListener('abort', cancel);
    child.send({ projectDir: services.settings.projectDir, name, input });
    const [code, signal] = (await once(child, 'close').finally(() =>
      abortSignal?.removeEventListener('abort', cancel),
    )) as [number | null, string | null];

    if (outcome?.ok) return outcome.value;
    if (outcome?.kind === 'cancelled' || abortSignal?.aborted) throw new Cancelled();
    if (outcome)
      throw new LakeloadError(outcome.error.code, outcome.error.message, {
        ...outcome.error,
        kind: outcome.kind,
      });
    const ending = signal ? `was killed by ${signal}` : `ended with exit code ${code}`;
    throw new Crashed(`its process ${/out of memory/i.test(stderr) ? 'ran out of memory' : ending}.`);
  };
}

/** The child's side. Faults of its settings cannot occur here, since the parent has read the same ones. */
export async function performStepForParent(
  request: Promise<unknown[]>,
  abortSignal: AbortSignal,
): Promise<void> {
  const [{ projectDir, name, input }] = (await request) as [StepRequest];
  const services = await createServices(loadSettings(projectDir, process.env));
  const outcome = await perform(name, loadActivities[name], input, { services, abortSignal });
  process.send!(outcome, () => process.exit(0));
}
