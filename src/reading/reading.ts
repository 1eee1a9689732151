import type { TableLimits } from '../pipeline/column-type';
import type { Pipeline } from '../pipeline/pipeline';
import type { Store, StoredFile } from '../storage/store';
import type { CallOptions } from '../support/call-options';
import type { Problem } from '../support/errors';
import type { PlainInput } from './plain-form';
import type { SectionName } from './records';

/** One version of a lake file, numbered by the run's plan. */
export interface SourceFile extends StoredFile {
  no: number;
  /**
   * Landed from an event hub. It is JSON Lines, and how the events fell into files must not matter: no
   * record can fail the file or prove anything about another.
   */
  events?: boolean;
}

/**
 * Where a record starts: lines count from 1 (in Parquet, Avro and sheets, rows), records on one line from 0. Each
 * further section of a file adds `SECTION_LINES`.
 */
export interface Place {
  file: number;
  line: number;
  nth: number;
}

/** Staged as JSON Lines, in the order of file, line and nth. */
export interface StagedReject extends Place {
  reason: string;
  /** The raw text. An engine that saw only the plain form leaves it for `findRecords`. */
  record?: string;
}

export interface ReadRequest {
  pipeline: Pipeline;
  /** In the order of `no`. */
  files: SourceFile[];
  /** The columns that the table has now. They count towards the limit on columns. */
  tableColumns?: readonly { name: string }[];
  /** Whether each file's `hash` is wanted. */
  hash: boolean;
  /** The table's limits, if the engine takes typed parts. */
  typedWithin?: (addedColumns: readonly string[]) => TableLimits;
  /** A folder in staging that is this call's alone. */
  outputFolder: string;
}

export interface ReadStores {
  lake: Store;
  staging: Store;
}

export interface ReadBatchOptions extends CallOptions {
  /** Bytes of the lake files read so far. */
  onProgress?: (bytes: number) => void;
}

export interface GoodReading {
  no: number;
  status: 'read';
  /** Records found: those in the plain form and those rejected. */
  records: number;
  rejected: number;
  /**
   * Its source is sure to fail for `max_rejects`, so it was read in part or not at all, and must never load. The
   * engine still gets that part, to give the reasons. The counts are of that part, and there may be no hash.
   */
  stopped?: boolean;
  /** It lacks fields that only rows need, so it fails with this unless all that it loads are deletions. */
  missingFields?: Problem;
  /** It has records, and none has the array of `source.explode`, not even an empty one. */
  lacksArray?: true;
  /** The file holds events from a hub, so its rejects never fail it. */
  events?: true;
  /** SHA-256 of the file's bytes, in hex. */
  hash?: string;
  /** Which of the batch's added columns this file has. */
  addedColumns: string[];
  warnings: string[];
  /** The members or sheets that were read, in order. */
  sections?: SectionName[];
  /** What `findRecords` needs to read each section again. Plain JSON. */
  layouts?: unknown[];
}

/** Records of a file that was not read to a good end may be in the plain form; nobody loads them. */
export type FileReading =
  | GoodReading
  /** Nothing but white space, so not even a header. */
  | { no: number; status: 'blank' }
  /** Replaced or removed since it was listed. */
  | { no: number; status: 'changed' }
  | { no: number; status: 'failed'; error: Problem };

export interface BatchReading {
  input: PlainInput;
  /** With `new_fields: add`: the text columns for undeclared fields, unique whatever their letter case. */
  addedColumns: string[];
  /** One for each file of the request, in its order. */
  files: FileReading[];
  /** Staging paths of `StagedReject`s, in order across the files too. */
  rejects: string[];
}
