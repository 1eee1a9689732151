import type { ColumnType } from '../column-type';
import { Mistake } from '../file/problems';
import { MAX_PRECISION } from '../parse-type';
import type { Expression } from './expression';

export function literal(value: string | null, type: ColumnType = { kind: 'text' }): Expression {
  return { kind: 'literal', value, type };
}

export function isNullLiteral(expression: Expression): boolean {
  return expression.kind === 'literal' && expression.value === null;
}

/** The narrowest type that holds the number; with an exponent, double. */
export function numberLiteral(text: string): Expression {
  if (/e/i.test(text)) {
    if (!Number.isFinite(Number(text))) throw new Mistake(`${text} is outside the range of double.`);
    return literal(String(Number(text)), { kind: 'double' });
  }
  const [, sign, whole = '', fraction = ''] = /^(-?)0*(\d*)\.?(\d*)$/.exec(text)!;
  const value = `${sign}${whole || '0'}${fraction && `.${fraction}`}`;
  const fits = (bits: number): boolean => !fraction && BigInt.asIntN(bits, BigInt(value)) === BigInt(value);
  if (fits(64)) return literal(value, { kind: fits(32) ? 'int' : 'bigint' });
  const precision = whole.length + fraction.length;
  if (precision > MAX_PRECISION) throw new Mistake(`${text} has more than ${MAX_PRECISION} digits.`);
  return literal(value, { kind: 'decimal', precision, scale: fraction.length });
}

const TIME = /^(\d{4}-\d\d-\d\d)(?:[T ]([01]\d|2[0-3])(:[0-5]\d)(:[0-5]\d)?(\.\d{1,6})?(Z|[+-]\d\d:\d\d)?)?$/;

/** Text that stands for a date or a timestamp, checked now rather than on every row. */
export function timeLiteral(text: string): Expression {
  const [, day, hour, minute = ':00', second = ':00', fraction = '', offset = 'Z'] = TIME.exec(text) ?? [];
  const instant = new Date(`${day}T${hour ?? '00'}${minute}${second}${offset}`);
  const real = !Number.isNaN(instant.getTime()) && new Date(`${day}T00:00Z`).toISOString().startsWith(day!);
  if (!real || instant.getUTCFullYear() < 1 || instant.getUTCFullYear() > 9999) {
    throw new Mistake(
      `'${text}' is not a date or a timestamp such as '2025-06-01' or '2025-06-01 08:15:00'.`,
    );
  }
  if (hour === undefined) return literal(day!, { kind: 'date' });
  return literal(instant.toISOString().slice(0, 19).replace('T', ' ') + fraction, { kind: 'timestamp' });
}
