import type { ColumnType } from './column-type';
import type { Expression } from './expressions/expression';

export const MODES = ['overwrite', 'append', 'replace', 'merge', 'history'] as const;
export type Mode = (typeof MODES)[number];

/** What a pipeline file may have with each mode. What a mode does is in src/ledger/modes. */
export const MODE_TAKES: Record<Mode, { key: boolean; stream: boolean; versions?: true }> = {
  overwrite: { key: false, stream: false },
  append: { key: false, stream: true },
  replace: { key: false, stream: true },
  merge: { key: true, stream: true },
  history: { key: true, stream: true, versions: true },
};

export const ENGINE_CHOICES = ['duckdb', 'databricks', 'spark', 'auto'] as const;
export type EngineChoice = (typeof ENGINE_CHOICES)[number];

/**
 * How CSV cells are quoted. A quote within double quotes is `doubled` or follows a `backslash`; `single` is
 * `doubled` with apostrophes. With `none`, quotes are text, and `postgres` adds the escapes of COPY's text format.
 */
export const QUOTINGS = ['doubled', 'backslash', 'single', 'none', 'postgres'] as const;
export type Quoting = (typeof QUOTINGS)[number];

export const FORMATS = ['jsonl', 'json', 'csv', 'parquet', 'xlsx', 'avro', 'xml', 'fixed'] as const;
export type Format = (typeof FORMATS)[number];

/** The `format` of a text column that holds a field's bytes. */
export const HEX = 'hex';

/** With `source.explode`, the field that counts an array's elements from 1. It is 0 where the array has none. */
export const POSITION = '_position';

/** The code of the error for a disabled pipeline that is asked to load, or that lacks a setting. */
export const DISABLED = 'pipeline_disabled';

/** A checked pipeline file. Plain JSON, so that a run can keep the version that it started with. */
export interface Pipeline {
  name: string;
  /** Changes with whatever decides the rows: this file, a file that it extends, or a setting that they read. */
  fingerprint: string;
  description?: string;
  /** From `enabled: false`. */
  disabled?: true;
  /** Of text that was probably meant to read a setting. */
  warnings?: string[];
  source: Source;
  /** In table order. */
  columns: Column[];
  /** What the reader takes from each record, in the order of the plain form. */
  inputs: Input[];
  /** With `source.explode`: the place of `POSITION` in `inputs`. */
  positionInput?: number;
  where?: Expression;
  maxRejects: { count: number } | { percent: number };
  newFields: 'ignore' | 'warn' | 'add' | 'fail';
  engine?: EngineChoice;
  /** A Databricks notebook that does the transform. */
  notebook?: string;
  checks?: Checks;
  target: Target;
  /** In order. It decides no row of the table, so it is not in the fingerprint. */
  after?: AfterStep[];
  /** Not in the fingerprint either. `notify` holds secrets, so it is not here at all: see `parseReceivers`. */
  expect?: Expectation;
}

/** In the order of `Date.getDay`. */
export const DAY_KEYS = ['sun', 'mon', 'tue', 'wed', 'thu', 'fri', 'sat'] as const;
export type Weekday = (typeof DAY_KEYS)[number];

/** When a file must have loaded. Times of day are minutes after midnight. */
export type Expectation =
  { everyMs: number } | { by: number; from: number; timezone: string; days: Weekday[] };

export interface Checks {
  /** A source that would load fewer rows fails. */
  minRows?: number;
  /** A source fails if two of its rows agree in all these columns. Spelled as in `columns`. */
  unique?: string[];
  /** In percent. A source or a refresh that would take more of the table's rows away fails. */
  maxShrink?: number;
  /** A record for which one is false is rejected. */
  rules?: { name: string; text: string; test: Expression }[];
}

export const SQL_LANGUAGES = ['duckdb', 'tsql'] as const;
export type SqlLanguage = (typeof SQL_LANGUAGES)[number];

export interface SqlScript {
  /** From the project's root. */
  file: string;
  text: string;
}

export interface AfterStep {
  /** As the pipeline names it, from the project's root. */
  file: string;
  /** The pipelines whose tables must exist first. */
  needs: string[];
  /** What runs on each kind of warehouse. There is one at least. */
  scripts: Partial<Record<SqlLanguage, SqlScript>>;
}

export interface Source {
  /** A glob within the lake, or a list of two or more. */
  path: string | string[];
  marker?: string;
  format?: Format;
  encoding?: string;
  delimiter?: string;
  quotes?: Quoting;
  decimal?: string;
  thousands?: string;
  skipRows?: number;
  skipFooter?: number;
  header?: string[];
  nullValues?: string[];
  records?: string;
  stream?: { hub: string; consumerGroup: string };
  /** A sheet's name, or a glob. */
  sheet?: string;
  range?: CellRange;
  /** A glob within a zip archive. */
  members?: string;
  fields?: FixedField[];
  shortRows?: 'pad';
  /** Each row starts with a cell that the header does not name. */
  rowNames?: true;
  /** The paths of fields whose text is JSON. */
  parseJson?: string[];
  /** The paths of arrays, from the record's top, each within the one before. */
  explode?: string[];
  /** A source whose bytes the ledger has from any path does not load. */
  duplicates?: 'skip';
  /** A date pattern to find in each path. Sources are ordered by that date, and then by arrival. */
  fileDate?: string;
}

/** Rows and columns count from 1, and both ends are included. */
export interface CellRange {
  firstRow: number;
  lastRow?: number;
  firstColumn: number;
  lastColumn: number;
}

/** Characters count from 1, and both ends are included. Without `last`, it reaches to the end of the line. */
export interface FixedField {
  name: string;
  first: number;
  last?: number;
}

/** How a column reads text as a date or timestamp. */
export interface TimeReading {
  format?: string;
  /** The zone of times that have no offset. Default: UTC. */
  timezone?: string;
  /** Which instant to take for a time that the zone skips or repeats. Default: it is rejected. */
  ambiguous?: 'earlier' | 'later';
  /** Drops the digits past the microsecond. */
  truncate?: true;
}

export interface Column extends TimeReading {
  name: string;
  type: ColumnType;
  /** The column's place in `Pipeline.inputs`, unless `sql` gives its value. */
  input?: number;
  sql?: Expression;
  /** Also true for the columns of a key, and for the time of a version. */
  required: boolean;
}

/** A source field, as one column or the expressions need it. */
export interface Input {
  from: string;
  /** The fields to try, in order, where a record lacks `from`. */
  otherwise?: string[];
  /** The column that it fills. Without one, expressions read it, as text. */
  column?: string;
  type: ColumnType;
  /** With a date's format the reader passes the text on as it is, and the engine parses it. */
  format?: string;
  /** The field may be missing from a whole file. */
  optional: boolean;
  /** With `target.delete_when`: the field may be missing from a file that has nothing but deletions. */
  rowsOnly?: true;
}

export interface TableName {
  schema?: string;
  name: string;
}

export interface Target {
  table: TableName;
  mode: Mode;
  /** Empty unless the mode takes a key. Spelled as in `columns`, like `latestBy`. */
  key: string[];
  /** One column, or a list of two or more. See `latestByOf`. */
  latestBy?: string | string[];
  /** Marks a record as the deletion of its key. */
  deleteWhen?: Expression;
  /** Each source is the whole list at its time. */
  snapshot?: true;
  lineage: boolean;
  /** Synapse only. */
  distribution?: { kind: 'round_robin' | 'replicate' } | { kind: 'hash'; column: string };
  /** Synapse only. */
  index?: { kind: 'columnstore' | 'heap' } | { kind: 'clustered'; columns: string[] };
}

export function latestByOf({ latestBy = [] }: Pick<Target, 'latestBy'>): string[] {
  return [latestBy].flat();
}

/** The column that gives a version its time. Without one, it has its source's. */
export function versionTimeOf(target: Target): string | undefined {
  return MODE_TAKES[target.mode].versions && !target.snapshot ? latestByOf(target)[0] : undefined;
}

export function tableLabel(table: TableName): string {
  return table.schema === undefined ? table.name : `${table.schema}.${table.name}`;
}
