import { createHash } from 'node:crypto';
import type { FileReading, GoodReading, SourceFile } from '../reading/reading';
import { type Store, isFileGone } from '../storage/store';
import type { CallOptions } from '../support/call-options';
import { sumOf } from '../support/collections';
import { sha256 } from '../support/ids';
import type { InputOf } from './flow/load-steps';
import {
  type Plan,
  type PlannedBatch,
  type PlannedSource,
  batchFolder,
  batchPath,
  dataFolder,
} from './plan/plan';
import { type ReadDocument, type SourceFate, loadDocument, saveDocument, uniqueName } from './documents';
import { runStep } from './run-step';

/** Checks a batch's files and stages their records in the plain form. */
export const readBatch = runStep('read', async (input: InputOf<'readBatch'>, context) => {
  const { services, abortSignal, onProgress } = context;
  const { lake, staging } = services;
  const plan = await loadDocument<Plan>(staging, input.plan);
  const batch = await loadDocument<PlannedBatch>(staging, batchPath(plan, input.batch));
  // With `auto`, this may be another engine than the one that the plan checked.
  await services.engine(batch.engine);
  const files = batch.sources.flatMap((source) => source.files);
  const hash = plan.pipeline.target.mode === 'append';
  const name = uniqueName('read');

  const document: ReadDocument = { ...batch, batch: input.batch, fates: [] };
  let readings: FileReading[] = [];
  if (batch.checked) {
    const reader = await import('../reading/read-files');
    const total = sumOf(files, ({ size }) => size);
    document.reading = await reader.readFiles(
      { pipeline: plan.pipeline, files, hash, outputFolder: `${dataFolder(plan, input.batch)}/${name}` },
      { lake, staging },
      { abortSignal, onProgress: (bytes) => onProgress?.(bytes / total) },
    );
    readings = document.reading.files;
  } else {
    for (const file of files) readings.push(await passUnchecked(lake, file, hash, { abortSignal }));
  }
  const byNo = new Map(readings.map((reading) => [reading.no, reading]));
  document.fates = batch.sources.map((source) =>
    fateOf(
      source,
      source.files.map(({ no }) => byNo.get(no)!),
      hash,
    ),
  );

  const reading = await saveDocument(staging, `${batchFolder(plan, input.batch)}/${name}.json`, document);
  await context.record();
  return { reading, transform: document.fates.some(({ next }) => next === 'transform') };
});

function fateOf(source: PlannedSource, readings: FileReading[], hashed: boolean): SourceFate {
  if (readings.some(({ status }) => status === 'changed')) return { next: 'changed' };
  const failed = readings.find((reading) => reading.status === 'failed');
  if (failed) return { next: 'failed', error: failed.error };
  const good = readings.filter((reading) => reading.status === 'read');
  if (good.length === 0) return { next: 'empty' };
  if (!hashed) return { next: 'transform' };
  // Spark names the parts anew each time, so only their bytes say whether an export is the same.
  const hashes = good.map((reading) => reading.hash!).sort();
  const hash = hashes.length === 1 ? hashes[0]! : sha256(hashes.join());
  return { next: source.knownHashes?.includes(hash) ? 'repeated' : 'transform', hash };
}

/** The engine will do the reading. `append` needs the hash all the same. */
async function passUnchecked(
  lake: Store,
  file: SourceFile,
  hash: boolean,
  options: CallOptions,
): Promise<FileReading> {
  const passed: GoodReading = {
    no: file.no,
    status: 'read',
    records: 0,
    rejected: 0,
    addedColumns: [],
    warnings: [],
  };
  if (!hash) return passed;
  try {
    const digest = createHash('sha256');
    for await (const chunk of lake.read(file.path, { ...options, ifVersion: file.version }))
      digest.update(chunk);
    return { ...passed, hash: digest.digest('hex') };
  } catch (error) {
    if (!isFileGone(error)) throw error;
    return { no: file.no, status: 'changed' };
  }
}
