import type { EventHubProducerClient } from '@azure/event-hubs';
import type { Pipeline } from '../pipeline/pipeline';
import { updateStamped } from '../storage/json-files';
import type { Store } from '../storage/store';
import type { CallOptions } from '../support/call-options';
import { hubFault, streamOf } from './hub-connection';
import { Lander } from './lander';

/** Where `lakeload send` puts events. */
export interface Sink {
  /** Sends as many of the first bodies as one request holds, and says how many. None: the first is too large. */
  sendSome(bodies: Buffer[]): Promise<number>;
  fits(body: Buffer): Promise<boolean>;
}

export function hubSink(
  producer: EventHubProducerClient,
  options: CallOptions & { partitionKey?: string },
): Sink {
  const sorted = (error: unknown): never => {
    options.abortSignal?.throwIfAborted();
    throw hubFault(error, producer);
  };
  const newBatch = (): ReturnType<EventHubProducerClient['createBatch']> =>
    producer.createBatch({ ...options }).catch(sorted);
  return {
    async sendSome(bodies) {
      const batch = await newBatch();
      // A Buffer is sent as it is; text would be encoded as JSON once more.
      for (const body of bodies) if (!batch.tryAdd({ body })) break;
      // Not aborted, so that the count of events sent stays true.
      if (batch.count > 0) await producer.sendBatch(batch).catch(sorted);
      return batch.count;
    },
    fits: async (body) => (await newBatch()).tryAdd({ body }),
  };
}

const COUNTER_FORMAT = 1;

interface Counter {
  formatVersion: number;
  next: number;
}

/**
 * Stands in for a hub with one partition, and lands its events at once. It counts them in the state store.
 * Deleting that is like making the hub again: the numbers restart, and the events are new.
 */
export function lakeSink({ lake, state }: { lake: Store; state: Store }, pipeline: Pipeline): Sink {
  // Apart from the real hub's events, whose numbers are not these.
  const hub = `${streamOf(pipeline).hub.toLowerCase()}-local`;
  const counterPath = `streams/${hub}.json`;
  const lander = new Lander(lake);
  return {
    async sendSome(bodies) {
      const counter = await updateStamped<Counter>(state, counterPath, COUNTER_FORMAT, (current) => ({
        formatVersion: COUNTER_FORMAT,
        next: (current?.next ?? 0) + bodies.length,
      }));
      const first = counter!.next - bodies.length;
      const enqueuedAt = Date.now();
      const events = bodies.map((body, at) => ({ body, sequenceNumber: BigInt(first + at), enqueuedAt }));
      await lander.land(pipeline, { hub, partition: '0', events });
      return bodies.length;
    },
    fits: () => Promise.resolve(true),
  };
}
