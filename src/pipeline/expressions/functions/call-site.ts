import type { ColumnType } from '../../column-type';
import { didYouMean, Mistake } from '../../file/problems';
import type { Expression, Operation } from '../expression';
import { isNullLiteral } from '../literals';
import * as types from '../type-rules';

/** Checks the arguments of a call and gives its expression. `takes` is the least and most arguments. */
export interface FunctionRule {
  takes: [least: number, most: number];
  build(site: CallSite): Expression;
}

export type FunctionRules = Record<string, FunctionRule>;

export function rule(least: number, most: number, build: FunctionRule['build']): FunctionRule {
  return { takes: [least, most], build };
}

/** One call in an expression. Each reader gives an argument in the type that it names, or refuses it. */
export class CallSite {
  constructor(
    readonly args: Expression[],
    readonly source: string,
  ) {}

  call(
    operation: Operation,
    type: ColumnType,
    args: Expression[],
    ...constants: (string | number)[]
  ): Expression {
    const known = constants.length > 0 ? constants.map(String) : undefined;
    return { kind: 'call', operation, type, args, constants: known, text: this.source };
  }

  mistake(fault: string): Mistake {
    return new Mistake(`in ${this.source}, ${fault}`);
  }

  has(at: number): boolean {
    return at < this.args.length;
  }

  /** All the arguments, in one type. */
  unified(): { type: ColumnType; args: Expression[] } {
    const type = types.commonType(this.args, this.source);
    return { type, args: this.args.map((arg) => types.coerce(arg, type)) };
  }

  /** Any value has a text. */
  text(at: number): Expression {
    return types.coerce(this.args[at]!, types.TEXT);
  }

  texts(): Expression[] {
    return this.args.map((_, at) => this.text(at));
  }

  boolean(at: number): Expression {
    return this.checked(at, 'true or false', ({ kind }) => kind === 'boolean', types.BOOLEAN);
  }

  /** In its own type, but an int as a bigint. */
  number(at: number): Expression {
    const { type } = this.args[at]!;
    const own = type.kind === 'decimal' || type.kind === 'double';
    return this.checked(at, 'a number', types.isNumber, own ? type : types.BIGINT);
  }

  integer(at: number): Expression {
    return this.checked(at, 'an int or a bigint', types.isInteger, types.BIGINT);
  }

  /** Text is read as ISO 8601. */
  timestamp(at: number): Expression {
    const fits = (type: ColumnType): boolean => types.isTime(type) || types.isText(type);
    return this.checked(at, 'a date or a timestamp', fits, types.TIMESTAMP);
  }

  constantText(at: number, what: string): string {
    const arg = this.args[at]!;
    if (arg.kind === 'literal' && arg.value !== null && types.isText(arg.type)) return arg.value;
    throw this.mistake(`${what} must be written out, in single quotes.`);
  }

  nonEmptyText(at: number, what: string): string {
    const value = this.constantText(at, what);
    if (value === '') throw this.mistake(`${what} cannot be empty.`);
    return value;
  }

  constantInteger(at: number, what: string, least: number, most: number): number {
    const arg = this.args[at]!;
    const value = arg.kind === 'literal' && types.isInteger(arg.type) ? Number(arg.value ?? NaN) : NaN;
    if (value >= least && value <= most) return value;
    throw this.mistake(`${what} must be written out, as a whole number from ${least} to ${most}.`);
  }

  /** A unit of time, in any case and also in the plural. */
  unit(at: number, units: readonly string[]): string {
    const written = this.constantText(at, 'the unit');
    const unit = written.toLowerCase().replace(/s$/, '');
    if (units.includes(unit)) return unit;
    throw this.mistake(`"${written}" is not one of ${units.join(', ')}.${didYouMean(unit, units)}`);
  }

  private checked(
    at: number,
    wanted: string,
    fits: (type: ColumnType) => boolean,
    type: ColumnType,
  ): Expression {
    const arg = this.args[at]!;
    if (isNullLiteral(arg) || fits(arg.type)) return types.coerce(arg, type);
    const advice = types.isText(arg.type) ? ` ${types.CAST_ADVICE}` : '';
    throw this.mistake(`value ${at + 1} must be ${wanted}, not ${types.describeType(arg.type)}.${advice}`);
  }
}
