import { exportHash } from '../ledger/exports';
import { type SourceOutcome, outcomeOf } from '../ledger/outcome';
import type { BatchReading, FileReading, GoodReading, SourceFile } from '../reading/reading';
import { isFolderStore, type Store, isFileGone } from '../storage/store';
import type { CallOptions } from '../support/call-options';
import { sumOf } from '../support/collections';
import { saveDocument, uniqueName } from './documents';
import type { InputOf } from './flow/load-steps';
import { readChosenEvents } from './isolation/chosen-events';
import { batchFolder, dataFolder } from './plan/plan';
import { limitsWith, takesTypedParts } from './plan/table-facts';
import { runStep } from './run-step';
import { hashFile } from './sources/hash-source';
import { hashingMeanwhile } from './sources/hash-thread';
import { type ReadDocument, loadPart, loadPlan } from './step-documents';

/** A thread takes as long to start as so much takes to hash. */
const BYTES_WORTH_A_THREAD = 16 << 20;

/** Checks a batch's files and stages their records in the plain form. */
export const readBatch = runStep('read', async (input: InputOf<'readBatch'>, context) => {
  const { services, abortSignal, onProgress } = context;
  const { lake, staging } = services;
  const plan = await loadPlan(staging, input.plan);
  const batch = await loadPart(staging, plan, input);
  // With `auto`, this may be another engine than the one that the plan checked.
  await services.engine(batch.engine);
  const files = batch.sources.flatMap((source) => source.files);
  const [hash, tableColumns] = [batch.hashed, plan.table.columns];
  const name = uniqueName('read');

  const document: ReadDocument = {
    ...batch,
    batch: input.batch,
    part: input.sources,
    trial: input.trial,
    outcomes: [],
  };
  let readings: FileReading[] = [];
  const outputFolder = `${dataFolder(plan, input.batch)}/${name}`;
  if (input.events) {
    const request = {
      pipeline: plan.pipeline,
      file: files[0]!,
      choice: input.events,
      tableColumns,
      outputFolder,
    };
    document.reading = await readChosenEvents(request, services, { abortSignal });
    readings = document.reading.files;
  } else if (batch.checked) {
    const { readFiles } = await import('./read/read-files');
    const typedWithin = takesTypedParts(batch.engine, plan.table, staging)
      ? (added: readonly string[]) => limitsWith(plan.table, added)
      : undefined;
    const total = sumOf(files, ({ size }) => size);
    const read = (inLine: boolean): Promise<BatchReading> =>
      readFiles(
        { pipeline: plan.pipeline, files, tableColumns, hash: inLine, typedWithin, outputFolder },
        { lake, staging },
        { abortSignal, onProgress: (bytes) => onProgress?.(bytes / total) },
      );
    const worthAThread = total >= files.length * BYTES_WORTH_A_THREAD && isFolderStore(lake);
    document.reading = worthAThread
      ? withHashes(...(await hashingMeanwhile(lake, files, () => read(false))))
      : await read(hash);
    readings = document.reading.files;
  } else {
    for (const file of files) readings.push(await passUnchecked(lake, file, hash, { abortSignal }));
  }
  const byNo = new Map(readings.map((reading) => [reading.no, reading]));
  for (const source of document.sources) {
    const own = source.files.map(({ no }) => byNo.get(no)!);
    const outcome = outcomeOfReadings(source.path, own);
    // A file that was not read to its end has no hash.
    const hashes = own.flatMap((reading) => (reading.status === 'read' ? [reading.hash] : []));
    if (outcome.status === 'ready' && hashes.every((one) => one !== undefined))
      source.hash ??= exportHash(hashes);
    document.outcomes.push(outcome);
  }

  const reading = await saveDocument(staging, `${batchFolder(plan, input.batch)}/${name}.json`, document);
  await context.record();
  return { reading, transform: document.outcomes.some(({ status }) => status === 'ready') };
});

/** `hashes` has one for each file, in order, or none where the file has changed. */
function withHashes(reading: BatchReading, hashes: (string | undefined)[]): BatchReading {
  const files = reading.files.map((file, at): FileReading => {
    if (file.status !== 'read') return file;
    return hashes[at] === undefined ? { no: file.no, status: 'changed' } : { ...file, hash: hashes[at] };
  });
  return { ...reading, files };
}

function outcomeOfReadings(path: string, readings: FileReading[]): SourceOutcome {
  if (readings.some(({ status }) => status === 'changed')) return changedOutcome(path);
  const failed = readings.find((reading) => reading.status === 'failed');
  if (failed) return outcomeOf(path, 'failed', { error: failed.error });
  return outcomeOf(path, readings.some(({ status }) => status === 'read') ? 'ready' : 'empty');
}

export function changedOutcome(path: string): SourceOutcome {
  return outcomeOf(path, 'changed', { warnings: ['It was replaced or removed while it was being read.'] });
}

/** For a file that the engine will read itself. */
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
    return { ...passed, hash: await hashFile(lake, file, options) };
  } catch (error) {
    if (!isFileGone(error)) throw error;
    return { no: file.no, status: 'changed' };
  }
}
