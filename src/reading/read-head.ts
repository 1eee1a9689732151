import type { Store } from '../storage/store';
import type { CallOptions } from '../support/call-options';
import { columnNames } from './csv/csv-rows';
import { type AnyRecord, eachRecord, scannerFor } from './each-record';
import { FileBytes } from './file-bytes';
import { namingFile } from './file-fault';
import type { Hints, Layout } from './layout';
import { blockReader } from './projection/block-reader';
import { addTally, emptyTally } from './projection/tally';
import type { SourceFile } from './reading';
import { isBroken } from './records';
import { EVENTS_LAYOUT, sniffLayout } from './sniff-layout';
import { Carry } from './text/carry';
import { scanBlock } from './text/scanner';
import { judgeSpellings } from './values/settle-spellings';

export interface HeadRecord {
  line: number;
  nth: number;
  /** Each field's text, as the file has it. */
  fields: [name: string, text: string | null][];
}

export interface FileHead {
  /** Its spellings are those that the head proves. */
  layout: Layout;
  /** The first line end. Any of the three ends a line, even where a file mixes them. */
  lineEnd: '\n' | '\r\n' | '\r';
  /** The names of a CSV file's columns; in other formats, the keys of the records below. */
  fields: string[];
  /** The first records that are not broken. */
  records: HeadRecord[];
}

export interface ReadHeadOptions extends CallOptions {
  /** Default: 20. */
  records?: number;
}

async function firstRecords(bytes: FileBytes, layout: Layout): Promise<AnyRecord[]> {
  for await (const records of eachRecord(bytes, layout)) if (records.length > 0) return records;
  return [];
}

async function headOf(
  bytes: FileBytes,
  events: boolean,
  hints: Hints,
  most: number,
): Promise<FileHead | undefined> {
  const { layout, text, whole } = events
    ? { layout: EVENTS_LAYOUT, text: '', whole: false }
    : await sniffLayout(bytes, hints);
  if (!layout) return undefined;
  const block = { bytes: Buffer.from(text, 'latin1'), last: whole };
  let found: AnyRecord[] = [];
  const keep = (record: AnyRecord): void => void found.push(record);
  if (text === '') found = await firstRecords(bytes, layout);
  else
    scanBlock(block, 1, { layout, scanner: scannerFor(layout, { take: keep, reject: keep, remark() {} }) });

  const projection = { source: hints.source, inputs: hints.inputs, added: [], newFields: 'ignore' as const };
  const tally = emptyTally(hints.inputs.length);
  for (const piece of new Carry().scan(block, blockReader({ projection, layout, fileNo: 0 })))
    addTally(tally, piece.tally);
  const { evidence } = tally;
  const records = found
    .flatMap((record) => (isBroken(record) ? [] : [record]))
    .slice(0, most)
    .map((record): HeadRecord => {
      const fields = record.names.map((name, at): HeadRecord['fields'][0] => [
        name,
        record.valueAt(at)?.text ?? null,
      ]);
      return { line: record.line, nth: record.nth, fields };
    });
  return {
    layout: { ...layout, spellings: judgeSpellings(hints, evidence, layout).map(({ spelling }) => spelling) },
    lineEnd: (/\r\n?|\n/.exec(text)?.[0] ?? '\n') as FileHead['lineEnd'],
    fields: layout.csv
      ? columnNames(layout.csv)
      : [...new Set(records.flatMap(({ fields }) => fields.map(([name]) => name)))],
    records,
  };
}

/** What the first megabyte of a file shows. Undefined if the file is blank. A pipeline serves as `hints`. */
export async function readHead(
  hints: Hints,
  file: Omit<SourceFile, 'no'>,
  lake: Store,
  { records = 20, abortSignal }: ReadHeadOptions = {},
): Promise<FileHead | undefined> {
  try {
    return await headOf(new FileBytes(lake, file, { abortSignal }), file.events ?? false, hints, records);
  } catch (error) {
    throw namingFile(error, file.path);
  }
}
