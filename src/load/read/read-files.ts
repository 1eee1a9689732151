import { fileChanged, type Store } from '../../storage/store';
import { codeOf, toProblem } from '../../support/errors';
import { AddedColumns } from '../../reading/added-columns';
import { FastCheck, type LineStaging } from '../../reading/fast/fast-check';
import { FileBytes } from '../../reading/file-bytes';
import { FileFault } from '../../reading/file-fault';
import { PartWriter } from './part-writer';
import { BufferPool } from '../../reading/projection/buffer-pool';
import type { Projection } from '../../reading/projection/projector';
import { type FileOutput, NO_OUTPUT, readFile, type SectionSummary } from './read-file';
import type {
  BatchReading,
  FileReading,
  GoodReading,
  ReadBatchOptions,
  ReadRequest,
  ReadStores,
  SourceFile,
} from '../../reading/reading';
import { type RejectWatch, rejectWatches } from './reject-watch';
import { sectionLabel } from '../../reading/records';
import { castsOf } from '../../reading/typed/casts';
import { Typing } from '../../reading/typed/typing';
import { sumOf } from '../../support/collections';
import { warningsFor } from '../../reading/warnings';

/** Small files are fetched this far ahead, because a lake answers slowly but many requests at once. */
const FILES_AHEAD = 16;

const FAULTS_OF_ONE_FILE = ['storage_denied', 'file_archived'];

interface Round {
  lake: Store;
  projection: Projection;
  output: FileOutput;
  lineStaging?: LineStaging;
  options: FileBytes['options'];
  watchOf(file: SourceFile): RejectWatch | undefined;
  /** Called when a file has been read to a good end. It may still fail the file. */
  conclude(file: SourceFile, sections: SectionSummary[], hash: string | undefined): FileReading;
}

const isStopped = (sections: readonly SectionSummary[]): boolean => sections.some(({ stopped }) => stopped);

const undeclaredIn = (sections: readonly SectionSummary[]): Set<string> =>
  new Set(sections.flatMap(({ tally }) => [...tally.undeclared]));

/** A read that stopped early has not learnt whether its bytes were all of one version. */
async function hasChanged({ store, file, options }: FileBytes): Promise<boolean> {
  const now = await store.stat(file.path, { abortSignal: options.abortSignal });
  return now?.version !== file.version;
}

async function unread(error: unknown, bytes: FileBytes, no: number): Promise<FileReading> {
  if (codeOf(error) === 'file_changed' || codeOf(error) === 'file_missing') return { no, status: 'changed' };
  if (error === bytes.fault && FAULTS_OF_ONE_FILE.includes(codeOf(error) ?? ''))
    return { no, status: 'failed', error: toProblem(error) };
  if (!(error instanceof FileFault)) throw error;
  if (await hasChanged(bytes)) return { no, status: 'changed' };
  return { no, status: 'failed', error: toProblem(error.inFile(bytes.file.path)) };
}

async function readOne(
  file: SourceFile,
  bytes: FileBytes,
  check: FastCheck,
  round: Round,
): Promise<FileReading> {
  const { no, events } = file;
  const { projection, output } = round;
  const watch = round.watchOf(file);
  watch?.restart();
  if (await watch?.shouldStop())
    return { no, status: 'read', records: 0, rejected: 0, stopped: true, addedColumns: [], warnings: [] };
  const sections = await readFile({ bytes, fileNo: no, events, projection, check, output, watch });
  if (sections.length === 0) return { no, status: 'blank' };
  if (isStopped(sections) && (await hasChanged(bytes))) throw fileChanged(file.path);
  return round.conclude(file, sections, bytes.hash);
}

/** A copy. A name that V8 has sliced from a file's text keeps that whole text in memory, a megabyte for each file. */
function detached(reading: FileReading): FileReading {
  return JSON.parse(JSON.stringify(reading)) as FileReading;
}

async function readEach(files: readonly SourceFile[], round: Round): Promise<FileReading[]> {
  const { lake, output, options } = round;
  const check = new FastCheck(round.lineStaging);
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
      readings.push(detached(await readOne(file, bytes, check, round)));
    } catch (error) {
      readings.push(detached(await unread(error, bytes, file.no)));
      await output.discard('file');
    }
  }
  return readings;
}

/** An archive of many like members would repeat one warning without end. */
const MOST_WARNINGS = 50;

/** The warnings of a file's sections, each with its member or sheet. */
export function sectionWarnings(
  sections: readonly SectionSummary[],
  projection: Omit<Projection, 'added'>,
): string[] {
  const all = sections.flatMap((section) => {
    const label = sectionLabel(section);
    return warningsFor(section, projection).map((warning) => (label ? `In ${label}: ${warning}` : warning));
  });
  return all.length > MOST_WARNINGS
    ? [...all.slice(0, MOST_WARNINGS), `It has ${all.length - MOST_WARNINGS} more warnings.`]
    : all;
}

function goodReading(
  file: SourceFile,
  sections: SectionSummary[],
  projection: Projection,
  added: AddedColumns,
  stopped = isStopped(sections),
): GoodReading {
  const names = sections.map(({ member, sheet }) => ({ member, sheet }));
  const lacksArray =
    projection.source.explode &&
    sections.some(({ layout, tally }) => !layout.events && tally.records > tally.rejected) &&
    !sections.some(({ tally }) => tally.remarks.explodedArray);
  const missing = sections.find(({ missingFields }) => missingFields)?.missingFields;
  return {
    no: file.no,
    status: 'read',
    records: sumOf(sections, ({ tally }) => tally.records),
    rejected: sumOf(sections, ({ tally }) => tally.rejected),
    ...(stopped && { stopped }),
    ...(missing && { missingFields: toProblem(missing.inFile(file.path)) }),
    ...(lacksArray && { lacksArray }),
    ...(sections.every(({ layout }) => layout.events) && { events: true }),
    addedColumns: added.namesOf(undeclaredIn(sections)),
    // Warnings speak of a whole file and its last row.
    warnings: stopped ? [] : sectionWarnings(sections, projection),
    ...(names.some(sectionLabel) && { sections: names }),
    layouts: sections.map(({ layout }) => layout),
  };
}

/** Checks a batch's files, and stages their wanted fields in the plain form. A bad file fails alone. */
export async function readFiles(
  { pipeline, files, tableColumns, hash, typedWithin, outputFolder }: ReadRequest,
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
          watchOf: rejectWatches(pipeline, files, lake, { abortSignal }),
          conclude(file, sections) {
            if (!isStopped(sections))
              added.add(undeclaredIn(sections.filter(({ layout }) => !layout.events)));
            return goodReading(file, sections, declared, added);
          },
        });
  const unreadable = surveyed.filter(({ status }) => status !== 'read');
  const settled = new Set(unreadable.map(({ no }) => no));
  // These have no columns for their new fields, so they must not load, however far the second round reads.
  const stopped = new Set(
    surveyed.flatMap((file) => (file.status === 'read' && file.stopped ? file.no : [])),
  );

  const casts = typedWithin && castsOf(pipeline, added.names, typedWithin(added.names));
  const typing = casts && new Typing(casts, staging, outputFolder);
  const lineStaging = { typing, pool: new BufferPool(typing !== undefined) };
  const plain = new PartWriter(
    staging,
    (number) => `${outputFolder}/plain-${number}.tsv`,
    { abortSignal },
    lineStaging,
  );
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
        lineStaging,
        output: {
          async add(projected) {
            await Promise.all([plain.add(projected.plain), rejects.add(projected.rejects)]);
            if (projected.typed) await plain.addTyped(projected.typed);
          },
          endSection: () => [plain, rejects].forEach((writer) => writer.keep('section')),
          discard: async (extent) =>
            void (await Promise.all([plain.discard(extent), rejects.discard(extent)])),
        },
        options: { abortSignal, hash, onBytes: (count) => onProgress?.((bytesRead += count)) },
        watchOf: rejectWatches(pipeline, files, lake, { abortSignal }),
        conclude(file, sections, digest) {
          plain.keep('file');
          rejects.keep('file');
          for (const { tally } of sections) {
            longestLine = Math.max(longestLine, tally.longestLine);
            noEscapes &&= !tally.escapes;
          }
          const reading = goodReading(file, sections, projection, added, stopped.has(file.no) || undefined);
          return { ...reading, ...(digest ? { hash: digest } : {}) };
        },
      },
    );
    const { lines: parts, typed } = await plain.close();
    return {
      input: { kind: 'plain', parts, ...(typed.length > 0 && { typed }), longestLine, noEscapes },
      addedColumns: added.names,
      files: [...readings, ...unreadable].sort((a, b) => a.no - b.no),
      rejects: (await rejects.close()).lines,
    };
  } finally {
    await Promise.all([plain.settle(), rejects.settle()]);
    typing?.close();
  }
}
