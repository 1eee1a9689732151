import type { Pipeline } from '../pipeline/pipeline';
import type { Store } from '../storage/store';
import type { CallOptions } from '../support/call-options';
import { type AnyRecord, eachRecord } from './each-record';
import { FileBytes } from './file-bytes';
import { FileFault, namingFile } from './file-fault';
import { type Layout, LAYOUT_FORMAT } from './layout';
import { bind } from './projection/binding';
import type { SourceFile, StagedReject } from './reading';
import { isBroken } from './records';
import { EVENTS_LAYOUT, sniffLayout } from './sniff-layout';

export interface FindRequest {
  pipeline: Pipeline;
  file: SourceFile;
  /** From the file's reading. Without one, the file's head is read again. */
  layout: unknown;
}

/** The Parquet columns that the pipeline does not read have not been checked, and may be damaged or too large. */
async function* asManyColumnsAsFit(
  { inputs }: Pipeline,
  bytes: FileBytes,
  layout: Layout,
): AsyncIterable<AnyRecord[], void> {
  try {
    yield* eachRecord(bytes, layout);
  } catch (error) {
    if (layout.format !== 'parquet' || !(error instanceof FileFault)) throw error;
    yield* eachRecord(bytes, layout, (columns) => {
      const { slots } = bind(
        columns.map(({ name }) => name),
        { inputs, added: [] },
        true,
      );
      return slots.flatMap((slot) => slot?.indexes ?? []);
    });
  }
}

async function* recordsOf(
  { pipeline, file, layout }: FindRequest,
  bytes: FileBytes,
): AsyncGenerator<AnyRecord[]> {
  try {
    const known =
      (layout as Layout | undefined)?.formatVersion === LAYOUT_FORMAT ? (layout as Layout) : undefined;
    const found = known ?? (file.events ? EVENTS_LAYOUT : (await sniffLayout(bytes, pipeline)).layout);
    if (found) yield* asManyColumnsAsFit(pipeline, bytes, found);
  } catch (error) {
    throw namingFile(error, file.path);
  }
}

/** Fills in the raw text of one file's rejects, which come in the order of their places. */
export async function* findRecords(
  request: FindRequest,
  rejects: AsyncIterable<StagedReject>,
  lake: Store,
  options: CallOptions = {},
): AsyncIterable<StagedReject> {
  const batches = recordsOf(request, new FileBytes(lake, request.file, options));
  let batch: AnyRecord[] = [];
  let at = 0;

  async function find({ line, nth }: StagedReject): Promise<string> {
    for (;;) {
      for (let record; (record = batch[at]); at++) {
        const order = record.line - line || record.nth - nth;
        if (order === 0) return isBroken(record) ? record.raw : record.raw();
        if (order > 0) return '';
      }
      const next = await batches.next();
      if (next.done) return '';
      batch = next.value;
      at = 0;
    }
  }

  try {
    for await (const reject of rejects) yield { ...reject, record: reject.record ?? (await find(reject)) };
  } finally {
    await batches.return(undefined);
  }
}
