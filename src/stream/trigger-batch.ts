import { LakeloadError } from '../support/errors';
import type { EventBatch } from './hub-event';

/** The part of the Event Hubs trigger's metadata that tells events apart. */
export interface TriggerMetadata {
  partitionContext?: { partitionId?: string | number };
  triggerPartitionContext?: { partitionId?: string | number };
  sequenceNumberArray?: unknown[];
  enqueuedTimeUtcArray?: unknown[];
}

/** Reads what the Functions host hands over. It refuses to guess, as a wrong number could lose an event. */
export function triggerBatch(hub: string, bodies: unknown, metadata: TriggerMetadata = {}): EventBatch {
  const { sequenceNumberArray: numbers, enqueuedTimeUtcArray: times } = metadata;
  const refuse = (cause: string): LakeloadError =>
    new LakeloadError('bad_event_batch', `The Functions host gave a batch from ${hub} ${cause}.`, {
      remedy: 'Check that host.json asks for extension bundle 4. The events wait in the hub.',
    });
  const partition = String(
    (metadata.partitionContext ?? metadata.triggerPartitionContext)?.partitionId ?? '',
  );
  if (!/^[\w-]+$/.test(partition)) throw refuse('with no partition id');
  if (!Array.isArray(bodies) || !bodies.every((body) => Buffer.isBuffer(body))) {
    throw refuse('that is not an array of bytes');
  }
  if (numbers?.length !== bodies.length || times?.length !== bodies.length) {
    throw refuse('without a sequence number and a time for each event');
  }
  const events = bodies.map((body: Buffer, at) => {
    const sequenceNumber = exactNumber(numbers[at]);
    const enqueuedAt = utcTime(times[at]);
    if (sequenceNumber === undefined) throw refuse('with a sequence number that is not exact');
    if (Number.isNaN(enqueuedAt)) throw refuse('with an enqueued time that is not a time');
    return { body, sequenceNumber, enqueuedAt };
  });
  return { hub, partition, events };
}

/** The host sends a JSON array, or a protobuf list of 64-bit integers. */
function exactNumber(value: unknown): bigint | undefined {
  if (typeof value === 'number') return Number.isSafeInteger(value) ? BigInt(value) : undefined;
  if (typeof value === 'string') return /^\d+$/.test(value) ? BigInt(value) : undefined;
  // A protobuf Long, which loses its methods when the library respells the metadata's keys.
  const { low, high } = (value ?? {}) as { low?: unknown; high?: unknown };
  if (typeof low !== 'number' || typeof high !== 'number') return undefined;
  return (BigInt(high) << 32n) | BigInt(low >>> 0);
}

/** The host drops the zone, which `Date.parse` would take for local time. */
function utcTime(value: unknown): number {
  if (typeof value !== 'string') return NaN;
  return Date.parse(/(Z|[+-]\d\d:\d\d)$/.test(value) ? value : `${value}Z`);
}
