// Most pipelines only cast their fields. The reader can then stage the rows whose values it proves as typed Parquet,
// and leave only the others to the engine. It never rejects a row, and gives the values that the engine would.
import type { ColumnLimits, ColumnType, TableLimits, TypedColumn } from '../../pipeline/column-type';
import { isText } from '../../pipeline/expressions/type-rules';
import type { Column, Pipeline } from '../../pipeline/pipeline';
import { stagedColumns } from '../../pipeline/staged-columns';
import { EPOCH_SHIFTS, patternPieces } from '../../pipeline/time-pattern';

/** With more, the row groups that fit the kernel's memory would be too short. */
const MOST_COLUMNS = 256;
/** As many as the kernel's record of a column holds. */
const MOST_STEPS = 32;

/** What a step of a date pattern can read. */
const TIME_PARTS = ['literal', 'year', 'month', 'day', 'hour', 'minute', 'second'] as const;

/** A place in `TIME_PARTS`, and the literal's byte or the part's number of digits. */
type PatternStep = [part: number, detail: number];

/** How one field of the plain form becomes a column. */
export interface Cast extends TypedColumn {
  required: boolean;
  /** Text of up to so many bytes in UTF-8 is within every limit on its length. */
  mostBytes?: number;
  /** With an epoch format: the digits that turn its number into microseconds. */
  epochShift?: number;
  /** With any other format. */
  pattern?: PatternStep[];
}

export interface Casts {
  /** One for each field of the plain form after the record's place. */
  fields: Cast[];
  /** Those of `FILE_NO`, `LINE` and `NTH` that are staged. They are the last columns. */
  places: TypedColumn[];
}

/** Undefined unless the format has only numbers and plain separators, and can match a text in only one way. */
function patternOf(format: string): PatternStep[] | undefined {
  const pieces = patternPieces(format);
  const steps = pieces.flatMap((piece, at): (PatternStep | undefined)[] => {
    if (piece.kind === 'text')
      return [...piece.text].map((char) => (/[ ,./:T_Z-]/.test(char) ? [0, char.charCodeAt(0)] : undefined));
    if (piece.kind !== 'field') return [undefined];
    const part = TIME_PARTS.findIndex((name) => name === piece.field);
    const isNumber = part > 0 && (piece.field === 'year' || piece.width <= 2);
    const runsOn = piece.width === 1 && pieces[at + 1]?.kind === 'field';
    return [isNumber && !runsOn ? [part, piece.width] : undefined];
  });
  // The engine trims a text before it matches it.
  const isPadded = [steps[0], steps.at(-1)].some((step) => step?.[0] === 0 && step[1] === 0x20);
  return !isPadded && steps.length <= MOST_STEPS && steps.every((step) => step !== undefined)
    ? steps
    : undefined;
}

function castOf(
  { name, type, required, format, timezone, sql }: Column,
  limits: ColumnLimits = {},
): Cast | undefined {
  const { notNull = false, maxLength = Infinity, maxUtf8Bytes = Infinity, ...others } = limits;
  if (sql || timezone !== undefined || Object.values(others).some((limit) => limit !== undefined))
    return undefined;
  const cast = { name, type, required: required || notNull };
  // No text has more UTF-16 units than it has bytes.
  if (isText(type)) return { ...cast, mostBytes: Math.min(declaredLength(type), maxLength, maxUtf8Bytes) };
  if (format === undefined) return cast;
  const epochShift = EPOCH_SHIFTS.get(format);
  if (epochShift !== undefined) return type.kind === 'timestamp' ? { ...cast, epochShift } : undefined;
  const pattern = patternOf(format);
  return pattern && { ...cast, pattern };
}

function declaredLength(type: ColumnType): number {
  return type.kind === 'string' ? type.length : 2 ** 31 - 1;
}

/** Undefined if the pipeline does more than cast, or has a cast or a limit that only an engine knows. */
export function castsOf(
  pipeline: Pipeline,
  addedColumns: readonly string[],
  limits: TableLimits,
): Casts | undefined {
  const { columns, inputs, where, checks, source, target } = pipeline;
  if (where || checks?.rules?.length || source.explode || target.deleteWhen) return undefined;
  if (inputs.length !== columns.length || columns.some(({ input }, at) => input !== at)) return undefined;
  const added = addedColumns.map((name): Column => ({ name, type: { kind: 'text' }, required: false }));
  const fields = [...columns, ...added].map((column) =>
    castOf(column, Object.hasOwn(limits, column.name) ? limits[column.name] : undefined),
  );
  if (fields.length > MOST_COLUMNS || !fields.every((cast) => cast !== undefined)) return undefined;
  return { fields, places: stagedColumns(pipeline, addedColumns).slice(fields.length) };
}
