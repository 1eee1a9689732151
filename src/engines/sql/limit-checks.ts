import { typeName, type ColumnLimits, type ColumnType } from '../../pipeline/column-type';
import { digitsOf, isText } from '../../pipeline/expressions/type-rules';
import { counted } from '../../support/text';
import { asText } from './convert';
import type { Failure, Steps, SqlValue } from './steps';
import { shown } from './wording';

const TABLE_COLUMN = "the table's column";

const OUTSIDE_CHARSET = {
  ascii: '[^\\x00-\\x7f]',
  'windows-1252': '[^\\x00-\\x7f\\xa0-\\xff€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ]',
};

/** Counts UTF-16 units, as SQL Server does. No text has more of them than it has UTF-8 bytes. */
export function lengthCheck(steps: Steps, text: string, most: number, holder: string): Failure {
  const { dialect } = steps;
  const units = `(2 * length(${text}) - length(${dialect.replaceAll(text, '[\\x{10000}-\\x{10FFFF}]', [])}))`;
  return {
    when: `case when ${dialect.utf8Length(text)} > ${most} then ${units} > ${most} end`,
    reason: tooLong(steps, text, units, `UTF-16 units long, and ${holder} holds ${most}`),
  };
}

function tooLong(steps: Steps, text: string, length: string, ending: string): string {
  const { dialect } = steps;
  return `${shown(dialect, text)} || 'is ' || ${steps.cast(length, { kind: 'text' })} || ${dialect.text(` ${ending}`)}`;
}

/** What a row must pass to enter the table: `required`, the declared length and the limits of the table. */
export function limitChecks(
  steps: Steps,
  value: SqlValue,
  required: string | undefined,
  limits: ColumnLimits,
): Failure[] {
  const whyNotNull = required ?? (limits.notNull ? `${TABLE_COLUMN} is NOT NULL` : undefined);
  const checks = isText(value.type) ? textChecks(steps, value, limits) : rangeChecks(steps, value, limits);
  if (whyNotNull === undefined) return checks;
  return [
    { when: `${value.sql} is null`, reason: steps.dialect.text(`has no value, and ${whyNotNull}`) },
    ...checks,
  ];
}

function textChecks(
  steps: Steps,
  { sql, type }: SqlValue,
  { maxLength, maxUtf8Bytes, charset }: ColumnLimits,
): Failure[] {
  const { dialect } = steps;
  const declared = type.kind === 'string' ? type.length : Infinity;
  const checks: Failure[] = [];
  if (maxLength !== undefined && maxLength < declared)
    checks.push(lengthCheck(steps, sql, maxLength, TABLE_COLUMN));
  else if (type.kind === 'string') checks.push(lengthCheck(steps, sql, declared, typeName(type)));
  if (maxUtf8Bytes !== undefined) {
    const bytes = dialect.utf8Length(sql);
    const reason = tooLong(
      steps,
      sql,
      bytes,
      `bytes long in UTF-8, and ${TABLE_COLUMN} holds ${maxUtf8Bytes}`,
    );
    checks.push({ when: `${bytes} > ${maxUtf8Bytes}`, reason });
  }
  if (charset !== undefined) {
    const cause = dialect.text(`has a character outside ${charset}, which ${TABLE_COLUMN} cannot store`);
    checks.push({
      when: dialect.matchesPart(sql, OUTSIDE_CHARSET[charset]),
      reason: `${shown(dialect, sql)} || ${cause}`,
    });
  }
  return checks;
}

function rangeChecks(steps: Steps, value: SqlValue, { min, max, maxScale }: ColumnLimits): Failure[] {
  const { dialect } = steps;
  const { sql, type } = value;
  const checks: Failure[] = [];
  const check = (when: string, cause: string): void => {
    checks.push({ when, reason: `${shown(dialect, asText(steps, value))} || ${dialect.text(cause)}` });
  };
  // A bound outside the declared type casts to NULL, and then rejects nothing.
  const bound = (text: string): string => steps.tryCast(dialect.text(cutToType(text, type)), type);
  if (min !== undefined)
    check(`${sql} < ${bound(min)}`, `is below ${min}, the least that ${TABLE_COLUMN} holds`);
  if (max !== undefined)
    check(`${sql} > ${bound(max)}`, `is above ${max}, the most that ${TABLE_COLUMN} holds`);

  const scale =
    type.kind === 'timestamp' ? 6 : type.kind === 'double' ? Infinity : (digitsOf(type)?.scale ?? 0);
  if (maxScale !== undefined && maxScale < scale) {
    const tooFine =
      type.kind === 'timestamp'
        ? `${dialect.toMicros(sql)} % ${10 ** (scale - maxScale)} <> 0`
        : dialect.matchesPart(asText(steps, value), `[.][0-9]{${maxScale}}0*[1-9]`);
    check(
      tooFine,
      `has more than the ${counted(maxScale, 'digit')} after the point that ${TABLE_COLUMN} holds`,
    );
  }
  return checks;
}

/** Drops the digits that the type lacks, which a cast would round outwards. */
function cutToType(bound: string, type: ColumnType): string {
  if (type.kind === 'date') return bound.slice(0, 10);
  if (type.kind === 'double') return bound;
  const scale = digitsOf(type)?.scale ?? 6;
  return bound.replace(/\.\d*/, (fraction) => (scale > 0 ? fraction.slice(0, scale + 1) : ''));
}
