import { typeName, type ColumnType } from '../column-type';
import { Mistake } from '../file/problems';
import { MAX_PRECISION } from '../parse-type';
import { EPOCH_SHIFTS } from '../time-pattern';
import type { Expression } from './expression';
import { isNullLiteral, literal, timeLiteral } from './literals';

export const TEXT: ColumnType = { kind: 'text' };
export const BOOLEAN: ColumnType = { kind: 'boolean' };
export const INT: ColumnType = { kind: 'int' };
export const BIGINT: ColumnType = { kind: 'bigint' };
export const DOUBLE: ColumnType = { kind: 'double' };
export const DATE: ColumnType = { kind: 'date' };
export const TIMESTAMP: ColumnType = { kind: 'timestamp' };

export const isText = ({ kind }: ColumnType): boolean => kind === 'string' || kind === 'text';
export const isInteger = ({ kind }: ColumnType): boolean => kind === 'int' || kind === 'bigint';
export const isNumber = (type: ColumnType): boolean => type.kind === 'double' || digitsOf(type) !== undefined;
export const isTime = ({ kind }: ColumnType): boolean => kind === 'date' || kind === 'timestamp';

export interface Digits {
  whole: number;
  scale: number;
}

/** The most digits that an exact number has before and after its point. */
export function digitsOf(type: ColumnType): Digits | undefined {
  if (type.kind === 'decimal') return { whole: type.precision - type.scale, scale: type.scale };
  if (type.kind === 'int') return { whole: 10, scale: 0 };
  return type.kind === 'bigint' ? { whole: 19, scale: 0 } : undefined;
}

/** An integer literal needs only the digits that it has. */
export function digitsNeeded(number: Expression): Digits {
  if (number.kind !== 'literal' || !isInteger(number.type)) return digitsOf(number.type)!;
  return { whole: (number.value ?? '0').replace('-', '').length, scale: 0 };
}

export function decimalOf({ whole, scale }: Digits, most = MAX_PRECISION): ColumnType {
  return { kind: 'decimal', precision: Math.max(1, scale, Math.min(whole + scale, most)), scale };
}

export function describeType(type: ColumnType): string {
  return isText(type) ? 'text' : typeName(type);
}

export const CAST_ADVICE =
  'A source field is text until it is declared as a column or cast, as in cast(x as int).';

/** The type in which all the values can be compared or chosen between. */
export function commonType(values: Expression[], text: string): ColumnType {
  const known = values.filter((value) => !isNullLiteral(value));
  const timed = known.some(({ type }) => isTime(type));
  const typed = known.map((value) =>
    timed && value.kind === 'literal' && isText(value.type) ? timeLiteral(value.value!) : value,
  );
  const every = (test: (type: ColumnType) => boolean): boolean => typed.every(({ type }) => test(type));
  const some = (kind: ColumnType['kind']): boolean => typed.some(({ type }) => type.kind === kind);

  if (every(isText)) return TEXT;
  if (every(({ kind }) => kind === 'boolean')) return BOOLEAN;
  if (every(isTime)) return some('timestamp') ? TIMESTAMP : DATE;
  if (every(isInteger)) return some('bigint') ? BIGINT : INT;
  if (every(isNumber)) {
    if (some('double')) return DOUBLE;
    const most = (part: keyof Digits): number =>
      typed.reduce((found, value) => Math.max(found, digitsNeeded(value)[part]), 0);
    return decimalOf({ whole: most('whole'), scale: most('scale') });
  }
  const names = [...new Set(typed.map(({ type }) => describeType(type)))];
  throw new Mistake(
    `${text} mixes ${names.join(' and ')}.${names.includes('text') ? ` ${CAST_ADVICE}` : ''}`,
  );
}

/** Refuses a conversion that no value would survive. */
export function checkConversion(value: Expression, to: ColumnType, format?: string): void {
  const from = value.type;
  if (format !== undefined && isTime(from))
    throw new Mistake(`the value is already a ${from.kind}, so a format cannot apply.`);
  if (isNullLiteral(value) || isText(from) || isText(to) || from.kind === to.kind) return;
  if (isNumber(from) && (isNumber(to) || (to.kind === 'boolean' && isInteger(from)) || format !== undefined))
    return;
  if (isTime(from) && isTime(to)) return;
  const advice =
    isNumber(from) && isTime(to) ? ` Give a format: ${[...EPOCH_SHIFTS.keys()].join(' or ')}.` : '';
  throw new Mistake(`${describeType(from)} cannot become ${typeName(to)}.${advice}`);
}

/** The same value in another type. A row where it does not fit exactly is rejected. */
export function coerce(value: Expression, type: ColumnType): Expression {
  if (typeName(value.type) === typeName(type) || (type.kind === 'text' && isText(value.type))) return value;
  if (value.kind === 'literal') {
    if (value.value === null) return literal(null, type);
    if (isText(value.type) && isTime(type)) return coerce(timeLiteral(value.value), type);
    if (literalFits(value, type)) return literal(value.value, type);
  }
  return { kind: 'cast', operand: value, type };
}

function literalFits(value: Expression, type: ColumnType): boolean {
  if (value.type.kind === 'date') return type.kind === 'timestamp';
  if (!digitsOf(value.type)) return false;
  const { whole, scale } = digitsNeeded(value);
  if (type.kind === 'decimal') return scale <= type.scale && whole <= type.precision - type.scale;
  return type.kind === 'double' ? whole <= 15 : type.kind === 'bigint' && value.type.kind === 'int';
}
