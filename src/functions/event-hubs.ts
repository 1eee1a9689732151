import { app, type InvocationContext } from '@azure/functions';
import { announce } from '../intake/announce';
import { PipelineFiles } from '../project/pipeline-files';
import { HUB_CONNECTION, hubIsSet } from '../stream/hub-connection';
import { Lander } from '../stream/lander';
import { type Subscription, subscriptions } from '../stream/subscriptions';
import { triggerBatch } from '../stream/trigger-batch';
import { toProblem } from '../support/errors';
import type { AppContext } from './app-context';
import { durableClient } from './durable-host';

let lander: Lander | undefined;

async function landEvents(
  lakeload: AppContext,
  subscription: Subscription,
  bodies: unknown,
  context: InvocationContext,
): Promise<void> {
  const services = await lakeload.services(context);
  lander ??= new Lander(services.lake);
  try {
    const batch = triggerBatch(subscription.hub, bodies, context.triggerMetadata);
    for (const pipeline of subscription.pipelines) {
      const paths = await lander.land(pipeline, batch);
      if (paths.length > 0 && !pipeline.disabled)
        await announce(services, pipeline.name, paths, lakeload.host(context));
    }
  } catch (error) {
    const { code, message } = toProblem(error);
    services.log({
      event: 'retry',
      runId: null,
      activity: 'landEvents',
      errorCode: code,
      errorMessage: message,
    });
    throw error;
  }
}

function register(lakeload: AppContext, subscription: Subscription): void {
  // A variable, because the typings lack `dataType`. Without it the library parses bodies and rounds numbers.
  const options = {
    connection: HUB_CONNECTION,
    eventHubName: subscription.hub,
    consumerGroup: subscription.consumerGroup,
    cardinality: 'many',
    dataType: 'binary',
    // Without endless retries, the host moves its checkpoint past a batch that failed.
    retry: {
      strategy: 'exponentialBackoff',
      maxRetryCount: -1,
      minimumInterval: { seconds: 5 },
      maximumInterval: { minutes: 5 },
    },
    handler: (bodies: unknown, context: InvocationContext) =>
      landEvents(lakeload, subscription, bodies, context),
  } as const;
  app.eventHub(subscription.functionName, { ...options, extraInputs: [durableClient] });
}

// A throw while the app loads would stop every function, so it is logged instead. The host takes a line on stderr
// for an error only if it has such a word, and host.json drops the others.
function skip(error: unknown): void {
  console.error(`error: An event hub may go unread: ${toProblem(error).message}`);
}

export function registerEventHubs(lakeload: AppContext): void {
  const { settings } = lakeload;
  try {
    if (!hubIsSet(settings)) return;
    for (const subscription of subscriptions(new PipelineFiles(settings), settings, skip))
      register(lakeload, subscription);
  } catch (error) {
    skip(error);
  }
}
