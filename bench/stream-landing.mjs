// Lands radio events from one partition on Azurite, as the Event Hubs function does: one batch after another.
//   node bench/stream-landing.mjs [--events 300000] [--batch 1000] [--rounds 5]
import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { announce } from '../dist/src/intake/announce.js';
import { parsePipeline } from '../dist/src/pipeline/parse-pipeline.js';
import { createBlobStore } from '../dist/src/storage/azure/blob-store.js';
import { listAll } from '../dist/src/storage/json-files.js';
import { stampsIn } from '../dist/src/stream/event-lines.js';
import { Lander } from '../dist/src/stream/lander.js';
import { triggerBatch } from '../dist/src/stream/trigger-batch.js';
import { launchAzurite } from '../test/support/launch-azurite.cjs';

const TARGET = 20_000;
const repositoryFile = (path) => readFileSync(new URL(`../${path}`, import.meta.url), 'utf8');

const { values } = parseArgs({
  options: {
    events: { type: 'string', default: '300000' },
    batch: {
      type: 'string',
      default: `${JSON.parse(repositoryFile('host.json')).extensions.eventHubs.maxEventBatchSize}`,
    },
    rounds: { type: 'string', default: '5' },
  },
});
const [events, batchSize, rounds] = [values.events, values.batch, values.rounds].map(Number);
const pipeline = parsePipeline('plays', repositoryFile('pipelines/plays.yaml'), 'pipelines/plays.yaml');
const bodies = repositoryFile('samples/radio.jsonl')
  .trim()
  .split('\n')
  .map((line) => Buffer.from(line));

/** What the host hands over for the events from `first` on. Fifty were enqueued each millisecond. */
function delivery(first) {
  const numbers = Array.from({ length: Math.min(batchSize, events - first) }, (_, at) => first + at);
  const time = (number) => new Date(Date.UTC(2025, 5, 1) + number / 50).toISOString().slice(0, -1);
  const metadata = {
    partitionContext: { partitionId: '0' },
    sequenceNumberArray: numbers,
    enqueuedTimeUtcArray: numbers.map(time),
  };
  return [numbers.map((number) => bodies[number % bodies.length]), metadata];
}

async function checkLanded(lake) {
  let next = 0n;
  for (const { path } of await listAll(lake, '')) {
    for (const { sequenceNumber } of stampsIn((await lake.readWhole(path)).bytes)) {
      if (sequenceNumber !== next++) throw new Error(`${path} has event ${sequenceNumber} out of place.`);
    }
  }
  if (next !== BigInt(events)) throw new Error(`${next} of ${events} events landed.`);
}

async function round(azurite, deliveries) {
  const settings = { inAzure: false, get: () => azurite.connectionString };
  const lake = await createBlobStore(await azurite.container(), { settings });
  const state = await createBlobStore(await azurite.container(), { settings });
  const lander = new Lander(lake);
  // Waking the pipeline is a call to the Functions host, of which there is none here.
  const host = { wake: async () => undefined };

  const startedAt = performance.now();
  const cpuBefore = process.cpuUsage();
  for (const [batch, metadata] of deliveries) {
    const paths = await lander.land(pipeline, triggerBatch('plays', batch, metadata));
    await announce({ lake, state }, pipeline.name, paths, host);
  }
  const { user, system } = process.cpuUsage(cpuBefore);
  const seconds = (performance.now() - startedAt) / 1000;
  await checkLanded(lake);
  return { perSecond: events / seconds, cpuMicros: (user + system) / events };
}

const deliveries = Array.from({ length: Math.ceil(events / batchSize) }, (_, at) => delivery(at * batchSize));
const results = [];
const azurite = await launchAzurite();
try {
  while (results.length < rounds) results.push(await round(azurite, deliveries));
} finally {
  await azurite.stop();
}

const median = (name) => results.map((result) => result[name]).sort((a, b) => a - b)[results.length >> 1];
const whole = (number) => Math.round(number).toLocaleString('en-US');
const meanBytes = bodies.reduce((sum, body) => sum + body.length, 0) / bodies.length;
console.log(
  `${whole(events)} events of ${whole(meanBytes)} bytes, in batches of ${whole(batchSize)}; median of ${rounds}`,
);
console.log(`${whole(median('perSecond'))} events a second (target: ${whole(TARGET)})`);
console.log(`${median('cpuMicros').toFixed(1)} µs of CPU an event, without Azurite's`);
process.exitCode = median('perSecond') >= TARGET ? 0 : 1;
