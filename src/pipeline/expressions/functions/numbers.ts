import { MAX_PRECISION } from '../../parse-type';
import type { Expression, Operation } from '../expression';
import { isNullLiteral } from '../literals';
import { BIGINT, coerce, commonType, decimalOf, digitsNeeded, DOUBLE, INT, isTime } from '../type-rules';
import { rule, type CallSite, type FunctionRule, type FunctionRules } from './call-site';
import { timeArithmetic } from './times';

/** Where a result could need more than 38 digits, Spark keeps only this many after the point. */
const SAFE_SCALE = 6;
const MOST_PLACES = 18;

/** Integers work as bigint; with a double, all are doubles; otherwise as decimals, exactly. */
function operands(site: CallSite): { type: Expression['type']; args: Expression[] } {
  const numbers = [site.number(0), site.number(1)];
  const type = commonType(numbers, site.source);
  return { type, args: numbers.map((number) => coerce(number, type)) };
}

function sum(operator: '+' | '-'): FunctionRule {
  return rule(2, 2, (site) => {
    if (site.args.some(({ type }) => isTime(type))) return timeArithmetic(site, operator);
    const { type, args } = operands(site);
    if (type.kind !== 'decimal') return site.call(operator, type, args);
    const digits = { whole: type.precision - type.scale, scale: type.scale };
    const narrowed = decimalOf(digits, digits.scale > SAFE_SCALE ? MAX_PRECISION - 1 : MAX_PRECISION);
    const result = decimalOf({ ...digits, whole: digits.whole + 1 });
    return site.call(
      operator,
      result,
      site.args.map((arg) => coerce(arg, narrowed)),
    );
  });
}

function product(site: CallSite): Expression {
  const { type, args } = operands(site);
  if (type.kind !== 'decimal' || site.args.some(isNullLiteral)) return site.call('*', type, args);
  const [left, right] = [digitsNeeded(site.args[0]!), digitsNeeded(site.args[1]!)];
  const digits = { whole: left.whole + right.whole, scale: left.scale + right.scale };
  if (digits.scale > SAFE_SCALE && digits.whole + digits.scale >= MAX_PRECISION) {
    throw site.mistake(
      `the product could need ${digits.whole + digits.scale} digits, more than both engines keep exactly. Cast a side to a narrower decimal, or to double.`,
    );
  }
  return site.call(
    '*',
    decimalOf(digits),
    site.args.map((arg) => coerce(arg, decimalOf(digitsNeeded(arg)))),
  );
}

/** The result has `places` digits after the point, and room for a carry. */
function rounding(site: CallSite, operation: Operation, places: number): Expression {
  const number = site.number(0);
  if (number.type.kind === 'double') return site.call(operation, DOUBLE, [number], places);
  const { whole, scale } = digitsNeeded(number);
  return scale <= places
    ? number
    : site.call(operation, decimalOf({ whole: whole + 1, scale: places }), [number], places);
}

const remainder = rule(2, 2, (site) => {
  const { type, args } = operands(site);
  return site.call('%', type, args);
});
const ceil = rule(1, 1, (site) => rounding(site, 'ceil', 0));

export const NUMBER_FUNCTIONS: FunctionRules = {
  '(+)': sum('+'),
  '(-)': sum('-'),
  '(*)': rule(2, 2, product),
  '(/)': rule(2, 2, (site) =>
    site.call(
      '/',
      DOUBLE,
      [0, 1].map((at) => coerce(site.number(at), DOUBLE)),
    ),
  ),
  '(%)': remainder,
  '(div)': rule(2, 2, (site) => site.call('div', BIGINT, [site.integer(0), site.integer(1)])),
  mod: remainder,
  abs: rule(1, 1, (site) => site.call('abs', site.number(0).type, [site.number(0)])),
  sign: rule(1, 1, (site) => site.call('sign', INT, [site.number(0)])),
  sqrt: rule(1, 1, (site) => site.call('sqrt', DOUBLE, [coerce(site.number(0), DOUBLE)])),
  round: rule(1, 2, (site) =>
    rounding(
      site,
      'round',
      site.has(1) ? site.constantInteger(1, 'the number of places', 0, MOST_PLACES) : 0,
    ),
  ),
  floor: rule(1, 1, (site) => rounding(site, 'floor', 0)),
  ceil,
  ceiling: ceil,
  trunc: rule(1, 1, (site) => rounding(site, 'trunc', 0)),
};
