import type { Store } from '../storage/store';
import { codeOf, toProblem } from '../support/errors';
import { AddedColumns } from './added-columns';
import { FastCheck } from './fast/fast-check';
import { FileBytes } from './file-bytes';
import { FileFault } from './file-fault';
import { PartWriter } from './part-writer';
import type { Projection } from './projection/projector';
import { type FileOutput, type FileSummary, NO_OUTPUT, readFile } from './read-file';
import type {
  BatchReading,
  FileReading,
  GoodReading,
  ReadBatchOptions,
  ReadRequest,
  ReadStores,
  SourceFile,
} from './reading';
import { warningsFor } from './warnings';

/** Small files are fetched this far ahead, because a lake answers slowly but many requests at once. */
const FILES_AHEAD = 16;

const FAULTS_OF_ONE_FILE = ['storage_denied', 'file_archived'];

interface Round {
  lake: Store;
  projection: Projection;
  output: FileOutput;
  options: FileBytes['options'];
  /** Called when a file has been read to a good end. It may still fail the file. */
  conclude(file: SourceFile, summary: FileSummary, hash: string | undefined): FileReading;
}

async function unread(error: unknown, bytes: FileBytes, no: number): Promise<FileReading> {
  const { store: lake, file, options } = bytes;
  const { path, version } = file;
  if (codeOf(error) === 'file_changed' || codeOf(error) === 'file_missing') return { no, status: 'changed' };
  if (error === bytes.fault && FAULTS_OF_ONE_FILE.includes(codeOf(error) ?? ''))
    return { no, status: 'failed', error: toProblem(error) };
  if (!(error instanceof FileFault)) throw error;
  // A read that stopped early has not learnt whether its bytes were all of one version.
  const now = await lake.stat(path, { abortSignal: options.abortSignal });
  if (now?.version !== version) return { no, status: 'changed' };
  return { no, status: 'failed', error: toProblem(error.inFile(path)) };
}

async function readEach(files: readonly SourceFile[], round: Round): Promise<FileReading[]> {
  const { lake, projection, output, options } = round;
  const check = new FastCheck();
  const ahead: FileBytes[] = [];
  const readings: FileReading[] = [];
  for (const [index, file] of files.entries()) {
    options.abortSignal?.throwIfAborted();
    for (const next of files.slice(index + ahead.length, index + FILES_AHEAD)) {
      ahead.push(new FileBytes(lake, next, options));
      ahead.at(-1)!.prefetch();
    }
    const bytes = ahead.shift()!;
    try {
      const summary = await readFile({
        bytes,
        fileNo: file.no,
        events: file.events,
        projection,
        check,
        output,
      });
      readings.push(summary ? round.conclude(file, summary, bytes.hash) : { no: file.no, status: 'blank' });
    } catch (error) {
      readings.push(await unread(error, bytes, file.no));
      await output.discard();
    }
  }
  return readings;
}

function goodReading(
  file: SourceFile,
  summary: FileSummary,
  projection: Projection,
  added: AddedColumns,
): GoodReading {
  const { layout, tally } = summary;
  return {
    no: file.no,
    status: 'read',
    records: tally.records,
    rejected: tally.rejected,
    addedColumns: added.namesOf(tally.undeclared),
    warnings: warningsFor(summary, projection),
    layout,
  };
}

/** Checks a batch's files, and stages their wanted fields in the plain form. A bad file fails alone. */
export async function readFiles(
  { pipeline, files, tableColumns, hash, outputFolder }: ReadRequest,
  { lake, staging }: ReadStores,
  { abortSignal, onProgress }: ReadBatchOptions = {},
): Promise<BatchReading> {
  const { source, inputs, newFields } = pipeline;
  const added = new AddedColumns(pipeline, tableColumns);
  const declared: Projection = { source, inputs, newFields, added: [] };
  // Every line of the plain form has all the added columns, so a first round must find them.
  const surveyed =
    newFields !== 'add'
      ? []
      : await readEach(files, {
          lake,
          // Each event gets its columns by itself. One that gets none is rejected in the second round.
          projection: { ...declared, admit: (fields) => added.tryToAdd(fields) },
          output: NO_OUTPUT,
          options: { abortSignal },
          conclude(file, summary) {
            if (!file.events) added.add(summary.tally.undeclared);
            return goodReading(file, summary, declared, added);
          },
        });
  const unreadable = surveyed.filter(({ status }) => status !== 'read');
  const settled = new Set(unreadable.map(({ no }) => no));

  const plain = new PartWriter(staging, (number) => `${outputFolder}/plain-${number}.tsv`, { abortSignal });
  const rejects = new PartWriter(staging, (number) => `${outputFolder}/rejects-${number}.jsonl`, {
    abortSignal,
  });
  const projection = { ...declared, added: added.fields };
  let longestLine = 0;
  let noEscapes = true;
  let bytesRead = 0;
  try {
    const readings = await readEach(
      files.filter(({ no }) => !settled.has(no)),
      {
        lake,
        projection,
        output: {
          add: async (projected) =>
            void (await Promise.all([plain.add(projected.plain), rejects.add(projected.rejects)])),
          discard: async () => void (await Promise.all([plain.discard(), rejects.discard()])),
        },
        options: { abortSignal, hash, onBytes: (count) => onProgress?.((bytesRead += count)) },
        conclude(file, summary, digest) {
          plain.keep();
          rejects.keep();
          longestLine = Math.max(longestLine, summary.tally.longestLine);
          noEscapes &&= !summary.tally.escapes;
          return { ...goodReading(file, summary, projection, added), ...(digest ? { hash: digest } : {}) };
        },
      },
    );
    return {
      input: { kind: 'plain', parts: await plain.close(), longestLine, noEscapes },
      addedColumns: added.names,
      files: [...readings, ...unreadable].sort((a, b) => a.no - b.no),
      rejects: await rejects.close(),
    };
  } finally {
    await Promise.all([plain.settle(), rejects.settle()]);
  }
}
