import { eachRecord } from '../../formats/each-record';
import { inSection } from '../../formats/in-section';
import { type OpenSection, sectionsOf } from '../../formats/sections';
import { FileBytes } from '../../reading/file-bytes';
import { namingFile } from '../../reading/file-fault';
import type { Hints } from '../../reading/layout';
import type { SourceFile } from '../../reading/reading';
import { isBroken, type SourceRecord } from '../../reading/records';
import type { Store } from '../../storage/store';
import type { CallOptions } from '../../support/call-options';

export interface HeadRecord {
  line: number;
  nth: number;
  /** Each field's text, as the file has it. */
  fields: [name: string, text: string | null][];
}

export interface ReadHeadOptions extends CallOptions {
  /** Default: 20. */
  records?: number;
}

function headRecord(record: SourceRecord): HeadRecord {
  const fields = record.names.map((name, at): HeadRecord['fields'][0] => {
    const value = record.valueAt(at);
    return [name, value?.kind === 'unreadable' ? `(${value.text})` : (value?.text ?? null)];
  });
  return { line: record.line, nth: record.nth, fields };
}

function openSections(
  hints: Hints,
  file: Omit<SourceFile, 'no'>,
  lake: Store,
  { abortSignal }: CallOptions,
): AsyncIterable<OpenSection, void> {
  return sectionsOf(new FileBytes(lake, file, { abortSignal }), { ...hints, events: file.events });
}

/** False for a zip of several members, and a workbook of which several sheets are read. */
export async function hasOneSection(
  hints: Hints,
  file: Omit<SourceFile, 'no'>,
  lake: Store,
  options: CallOptions,
): Promise<boolean> {
  let first: OpenSection | undefined;
  for await (const section of openSections(hints, file, lake, options)) {
    if (first) return false;
    first = section;
  }
  return true;
}

/** A file's first records that are not broken. A pipeline serves as `hints`. */
export async function readHead(
  hints: Hints,
  file: Omit<SourceFile, 'no'>,
  lake: Store,
  { records: most = 20, abortSignal }: ReadHeadOptions = {},
): Promise<{ records: HeadRecord[] }> {
  const records: HeadRecord[] = [];
  try {
    for await (const section of openSections(hints, file, lake, { abortSignal })) {
      try {
        for await (const batch of eachRecord(section, section.layout)) {
          for (const record of batch) {
            if (!isBroken(record) && records.push(headRecord(record)) === most) return { records };
          }
        }
      } catch (error) {
        throw inSection(error, section);
      }
    }
  } catch (error) {
    throw namingFile(error, file.path);
  }
  return { records };
}
