import { CsvScanner } from './csv/csv-rows';
import type { FileBytes } from './file-bytes';
import { JsonDocumentScanner } from './json/json-document';
import type { JsonFastPath } from './fast/json-fast-path';
import { JsonLinesScanner } from './json/json-lines';
import type { Layout } from './layout';
import type { ChooseColumns } from './parquet/parquet-columns';
import { parquetRecords } from './parquet/parquet-records';
import type { BrokenRecord, RecordSink, SourceRecord } from './records';
import { textBlocks } from './text/blocks';
import { Carry } from './text/carry';
import { scanBlock, type Scanner } from './text/scanner';

const MOST_IN_A_BATCH = 16_384;

export type AnyRecord = SourceRecord | BrokenRecord;

export function scannerFor(layout: Layout, sink: RecordSink, fast?: JsonFastPath): Scanner {
  if (layout.format === 'csv') return new CsvScanner(layout, sink);
  return layout.format === 'json'
    ? new JsonDocumentScanner(layout, sink, fast)
    : new JsonLinesScanner(layout, sink, fast);
}

/** A file's records in order, a batch at a time, by the exact parser alone. `choose` is for Parquet. */
export async function* eachRecord(
  bytes: FileBytes,
  layout: Layout,
  choose?: ChooseColumns,
): AsyncIterable<AnyRecord[], void> {
  if (layout.format === 'parquet') return yield* parquetRecords(bytes, choose);
  const records: AnyRecord[] = [];
  const keep = (record: AnyRecord): void => void records.push(record);
  const scanner = scannerFor(layout, { take: keep, reject: keep, remark: () => undefined });
  const carry = new Carry();
  for await (const next of textBlocks(bytes.read(), layout)) {
    const results = carry.scan(next, (block, line) => ({
      stop: scanBlock(block, line, { layout, scanner, isFull: () => records.length >= MOST_IN_A_BATCH }),
      batch: records.splice(0),
    }));
    for (const { batch } of results) yield batch;
  }
}
