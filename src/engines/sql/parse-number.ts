import { typeName, type ColumnType } from '../../pipeline/column-type';
import { BIGINT, DOUBLE } from '../../pipeline/expressions/type-rules';
import { counted } from '../../support/text';
import { leftOver, parsed, type Parsed } from './parsed-text';
import type { Steps } from './steps';
import { firstCause } from './wording';

const DIGITS = '[+-]?(?:[0-9]+(?:[.][0-9]*)?|[.][0-9]+)';
const EXPONENT = '[eE][+-]?0*[0-9]{1,3}';
const NUMBER = `${DIGITS}(?:${EXPONENT})?`;
export const WHOLE = '[+-]?[0-9]*(?:[.]0*)?';
export const LARGEST_DOUBLE = '1.7976931348623157e308';

export const INTEGER_RANGES = {
  int: ['-2147483648', '2147483647'],
  bigint: ['-9223372036854775808', '9223372036854775807'],
} as const;

/**
 * A number times 10 to the `shift`, with no exponent; NULL for any other text. The point is moved in the
 * text, because each engine rounds or overflows somewhere when it applies an exponent itself.
 */
export function withoutExponent(steps: Steps, text: string, shift = 0): string {
  const { dialect } = steps;
  const moved = steps.let(
    `case when ${dialect.matchesWhole(text, shift ? NUMBER : DIGITS + EXPONENT)} then ${text} end`,
  );
  const exponent = `coalesce(try_cast(${dialect.extract(moved, '[eE]([+-]?[0-9]+)', 1)} as int), 0)`;
  const point = steps.let(
    `cast(length(${dialect.extract(moved, '^[+-]?([0-9]*)', 1)}) as int) + ${exponent} + ${shift}`,
  );
  const digits = `repeat('0', greatest(-${point}, 0)) || ${dialect.replaceAll(moved, '[eE].*|[^0-9]', [])}`;
  const whole = `rpad(${digits}, greatest(${point}, 0), '0')`;
  const fraction = `substring(${digits}, greatest(${point}, 0) + 1)`;
  const sign = `case when substring(${moved}, 1, 1) = '-' then '-' else '' end`;
  return steps.let(
    `case when ${moved} is not null then ${sign} || '0' || ${whole} || '.' || ${fraction} ` +
      `when ${dialect.matchesWhole(text, DIGITS)} then ${text} end`,
  );
}

/** The value of a number with no exponent, if it has at most these digits beside leading and trailing zeros. */
export function exactly(steps: Steps, plain: string, type: ColumnType, whole: number, scale: number): string {
  const { dialect } = steps;
  const upTo = (most: number): string => (most > 0 ? `([0-9]{0,${most}}?)` : '()');
  const pattern = `^(?:(-)|[+])?0*${upTo(whole)}(?:[.]${upTo(scale)}0*)?\\z`;
  const tidy = dialect.replaceAll(plain, pattern, scale > 0 ? [1, '0', 2, '.', 3] : [1, '0', 2]);
  return `case when ${dialect.matchesPart(plain, pattern)} then ${steps.tryCast(tidy, type)} end`;
}

/** The integers that are written the usual way. The engines' own casts take more, and round. */
export function quickInteger(steps: Steps, text: string, type: ColumnType): string {
  const loose = steps.let(steps.tryCast(text, type));
  const spelled = steps.cast(loose, { kind: 'text' });
  return steps.let(
    `case when ${spelled} = ${text} then ${loose} when ${spelled} || '.0' = ${text} then ${loose} end`,
  );
}

export function parseInteger(steps: Steps, text: string, kind: 'int' | 'bigint'): Parsed {
  const { dialect } = steps;
  const quick = quickInteger(steps, text, { kind });
  const rest = leftOver(steps, text, quick);
  const plain = withoutExponent(steps, rest);
  const cause = firstCause(
    dialect,
    [
      [`${plain} is null`, 'is not a number'],
      [
        dialect.matchesWhole(plain, WHOLE),
        `is outside the range of ${kind} (${INTEGER_RANGES[kind].join(' to ')})`,
      ],
    ],
    'is not a whole number',
  );
  return parsed(steps, `coalesce(${quick}, ${exactly(steps, plain, { kind }, 19, 0)})`, rest, cause);
}

export function parseDecimal(
  steps: Steps,
  text: string,
  type: Extract<ColumnType, { kind: 'decimal' }>,
): Parsed {
  const { dialect } = steps;
  const { scale } = type;
  const whole = type.precision - scale;
  const usual = `-?${whole > 0 ? `[0-9]{1,${whole}}` : '0'}${scale > 0 ? `(?:[.][0-9]{1,${scale}})?` : ''}`;
  const quick = steps.let(
    `case when ${dialect.matchesWhole(text, usual)} then ${steps.tryCast(text, type)} end`,
  );
  const rest = leftOver(steps, text, quick);
  const plain = withoutExponent(steps, rest);
  const tooMany = (most: number, side: string): string =>
    `has more than the ${counted(most, 'digit')} ${side} the point that ${typeName(type)} holds`;
  const cause = firstCause(
    dialect,
    [
      [`${plain} is null`, 'is not a number'],
      [dialect.matchesPart(plain, `[.][0-9]{${scale}}0*[1-9]`), tooMany(scale, 'after')],
    ],
    tooMany(whole, 'before'),
  );
  return parsed(steps, `coalesce(${quick}, ${exactly(steps, plain, type, whole, scale)})`, rest, cause);
}

/** A fraction takes the nearest double, as that is what the type means. A long integer must be held exactly. */
export function parseDouble(steps: Steps, text: string): Parsed {
  const { dialect } = steps;
  const usual = '-?[0-9]{1,15}(?:[.][0-9]{1,30})?';
  const quick = steps.let(
    `case when ${dialect.matchesWhole(text, usual)} then ${steps.tryCast(text, DOUBLE)} end`,
  );
  const rest = leftOver(steps, text, quick);
  const near = steps.let(
    `case when ${dialect.matchesWhole(rest, NUMBER)} then ${steps.tryCast(rest, DOUBLE)} end`,
  );
  const outOfRange = `abs(${near}) > ${LARGEST_DOUBLE} or (${near} = 0 and ${dialect.matchesPart(rest, '^[^eE]*[1-9]')})`;
  const longInteger = `abs(${near}) >= 9e15 and ${dialect.matchesWhole(rest, WHOLE)}`;
  const slow =
    `case when ${outOfRange} then null ` +
    `when ${longInteger} then case when ${holdsExactly(steps, near, rest)} then ${near} end else ${near} end`;
  const cause = firstCause(
    dialect,
    [
      [`not ${dialect.matchesWhole(rest, NUMBER)}`, 'is not a finite number'],
      [`${near} is null or ${outOfRange}`, 'is outside the range of double'],
    ],
    'has more digits than a double holds exactly',
  );
  return parsed(steps, `coalesce(${quick}, ${slow})`, rest, cause);
}

/** Spark has no exact cast from a large double, so the double is split at 2^62 into two bigints. */
function holdsExactly(steps: Steps, double: string, integer: string): string {
  const wide: ColumnType = { kind: 'decimal', precision: 38, scale: 0 };
  const unit = String(2n ** 62n);
  const size = `case when abs(${double}) < 1e37 then abs(${double}) end`;
  const low = `(${size} % ${unit}e0)`;
  const high = `((${size} - ${low}) / ${unit}e0)`;
  const widened = (part: string): string => steps.cast(steps.tryCast(part, BIGINT), wide);
  const digits = steps.tryCast(steps.dialect.extract(integer, '^[+-]?0*([0-9]+)', 1), wide);
  return `${widened(high)} * ${unit} + ${widened(low)} = ${digits}`;
}
