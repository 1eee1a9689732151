import type { ColumnType } from './column-type';
import type { Expression } from './expressions/expression';

export const MODES = ['overwrite', 'append', 'replace', 'merge'] as const;
export type Mode = (typeof MODES)[number];

/** What a pipeline file may have with each mode. What a mode does is in src/ledger/modes. */
export const MODE_TAKES: Record<Mode, { key: boolean; stream: boolean }> = {
  overwrite: { key: false, stream: false },
  append: { key: false, stream: true },
  replace: { key: false, stream: true },
  merge: { key: true, stream: true },
};

export const ENGINE_CHOICES = ['duckdb', 'databricks', 'spark', 'auto'] as const;
export type EngineChoice = (typeof ENGINE_CHOICES)[number];

/** How a quote inside a quoted CSV cell is written; with `none`, quotes are text. */
export const QUOTINGS = ['doubled', 'backslash', 'none'] as const;
export type Quoting = (typeof QUOTINGS)[number];

export const FORMATS = ['jsonl', 'json', 'csv', 'parquet'] as const;
export type Format = (typeof FORMATS)[number];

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
  where?: Expression;
  maxRejects: { count: number } | { percent: number };
  newFields: 'ignore' | 'add' | 'fail';
  engine?: EngineChoice;
  /** A Databricks notebook that does the transform. */
  notebook?: string;
  target: Target;
}

export interface Source {
  /** A glob within the lake. */
  path: string;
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
}

export interface Column {
  name: string;
  type: ColumnType;
  /** The column's place in `Pipeline.inputs`, unless `sql` gives its value. */
  input?: number;
  sql?: Expression;
  format?: string;
  /** Also true for the columns of a merge key. */
  required: boolean;
}

/** A source field, as one column or the expressions need it. */
export interface Input {
  from: string;
  /** The column that it fills. Without one, expressions read it, as text. */
  column?: string;
  type: ColumnType;
  /** With a format the reader passes the text on as it is, and the engine parses it. */
  format?: string;
  /** The field may be missing from a whole file. */
  optional: boolean;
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
  latestBy?: string;
  lineage: boolean;
  /** Synapse only. */
  distribution?: { kind: 'round_robin' | 'replicate' } | { kind: 'hash'; column: string };
  /** Synapse only. */
  index?: { kind: 'columnstore' | 'heap' } | { kind: 'clustered'; columns: string[] };
}

export function tableLabel(table: TableName): string {
  return table.schema === undefined ? table.name : `${table.schema}.${table.name}`;
}
