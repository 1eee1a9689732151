import type { InvocationContext } from '@azure/functions';
import * as df from 'durable-functions';
import type { DrainInput } from '../intake/drain';
import type { LoadInput } from '../load/flow/load-steps';
import type { Host } from '../intake/host';
import type { OpenRun } from '../runs/run-store';
import { messageOf } from '../support/errors';
import { sha256 } from '../support/ids';
import { numberSetting } from '../support/number-setting';
import type { Settings } from '../support/settings';

const { Pending, Running, ContinuedAsNew, Suspended } = df.OrchestrationRuntimeStatus;
const LIVE = [Pending, Running, ContinuedAsNew, Suspended];
const TIME_TO_START_MS = 5 * 60_000;

export const durableClient = df.input.durableClient();

export function durableHost(context: InvocationContext, settings: Settings): Host {
  const client = df.getClient(context);

  async function start(name: string, instanceId: string, input: unknown): Promise<void> {
    try {
      await client.startNew(name, { instanceId, input });
    } catch (error) {
      // The host refuses a second start with an error like any other.
      if (!(await liveStatus(client, instanceId))) throw error;
    }
  }

  return {
    startLoad: (input) => start('load', input.runId, { ...input, patience: 'long' } satisfies LoadInput),
    progressOf: async (runId) => (await liveStatus(client, runId))?.customStatus,
    async wake(pipeline) {
      const gatherMs = numberSetting(settings, 'LAKELOAD_GATHER_SECONDS', 5) * 1000;
      const input: DrainInput = { pipeline, patience: 'long', gatherMs };
      if (!(await liveStatus(client, drainId(pipeline)))) await start('drain', drainId(pipeline), input);
    },
  };
}

/** Whether an open run's orchestration has failed or been terminated, or was never started. */
export async function hasLostItsOrchestration(client: df.DurableClient, run: OpenRun): Promise<boolean> {
  if (run.process || Date.now() - Date.parse(run.createdAt) < TIME_TO_START_MS) return false;
  return !(await liveStatus(client, run.runId));
}

/** The status of an instance that has not ended. */
async function liveStatus(
  client: df.DurableClient,
  instanceId: string,
): Promise<df.DurableOrchestrationStatus | undefined> {
  try {
    const status = await client.getStatus(instanceId);
    return LIVE.includes(status.runtimeStatus) ? status : undefined;
  } catch (error) {
    // The client has no other way to say that an instance is unknown.
    if (messageOf(error).includes('HTTP 404')) return undefined;
    throw error;
  }
}

/** A pipeline may have any file name; an instance id is short, and goes into URLs unescaped. */
function drainId(pipeline: string): string {
  return `drain-${/^[\w-]{1,64}$/.test(pipeline) ? pipeline : sha256(pipeline)}`;
}
