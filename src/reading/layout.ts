import type { Format, Input, Quoting, Source } from '../pipeline/pipeline';

export const LAYOUT_FORMAT = 1;

export interface CsvDialect {
  delimiter: string;
  /** A space follows each delimiter, and is no part of the value. */
  padded: boolean;
  /** Default: `doubled`. */
  quotes?: Quoting;
  /** The header's cells, trimmed. An unnamed column has the empty name. */
  header: string[];
  /** Cells in each row. It differs from the header's count only by empty cells at the end. */
  width: number;
  /** Lines above the header. */
  titleRows: number;
  /** The line of dashes below the header. */
  ruleLine?: number;
  /** The line of a row of units below the header. */
  unitsLine?: number;
  /** The line of a last row that adds up the others. */
  totalsLine?: number;
}

/** The decimal mark of a column of numbers, or the order of day and month in a column of dates. */
export type Spelling = '.' | ',' | 'day-first' | 'month-first';

/** How one file is written: all that is needed to read it again the same way. Plain JSON. */
export interface Layout {
  formatVersion: typeof LAYOUT_FORMAT;
  format: Format;
  gzip: boolean;
  /** As iconv-lite names it. */
  encoding: string;
  /** Neither a byte-order mark nor the pipeline gave the encoding, so later bytes may prove another. */
  encodingGuessed: boolean;
  /** The first line that may hold a record. */
  firstLine: number;
  skipFooter: number;
  csv?: CsvDialect;
  /** The path to the array of records in a JSON document. */
  records?: string;
  /** Landed events: no record can fail the file. */
  events?: boolean;
  /** Ambiguous records are passed over, since the part of the file that might settle them is not read. */
  skipUndecided?: boolean;
  /** What the file proves, for each of the pipeline's inputs. */
  spellings: (Spelling | null)[];
}

/** The part of a pipeline that helps to tell a file's layout. */
export interface Hints {
  source: Partial<Source>;
  inputs: readonly Input[];
}
