import type { ColumnLimits, ColumnType } from '../pipeline/column-type';

/** A plain number, in units of the smallest digit that any decimal has. */
function scaled(text: string): bigint {
  const [whole, fraction = ''] = text.split('.');
  return BigInt(whole + fraction.padEnd(38, '0'));
}

export function decimalRange(precision: number, scale: number): { min: string; max: string } {
  const max = `${'9'.repeat(precision - scale) || '0'}${scale > 0 ? `.${'9'.repeat(scale)}` : ''}`;
  return { min: `-${max}`, max };
}

export function integerRange(bits: number, signed = true): { min: string; max: string } {
  const span = 1n << BigInt(signed ? bits - 1 : bits);
  return { min: String(signed ? -span : 0), max: String(span - 1n) };
}

function ownLimits(type: ColumnType): ColumnLimits {
  if (type.kind === 'string') return { maxLength: type.length };
  if (type.kind === 'decimal') return { ...decimalRange(type.precision, type.scale), maxScale: type.scale };
  if (type.kind === 'int' || type.kind === 'bigint')
    return { ...integerRange(type.kind === 'int' ? 32 : 64), maxScale: 0 };
  if (type.kind === 'date') return { maxScale: 0 };
  return type.kind === 'timestamp' ? { maxScale: 6 } : {};
}

/** Those of a table column's limits that the declared type does not hold to already. */
export function narrowerLimits(type: ColumnType, limits: ColumnLimits): ColumnLimits {
  const own = ownLimits(type);
  const { min, max, maxLength, maxScale, ...narrower }: ColumnLimits = limits;
  return {
    ...narrower,
    ...(min !== undefined && (own.min === undefined || scaled(min) > scaled(own.min)) && { min }),
    ...(max !== undefined && (own.max === undefined || scaled(max) < scaled(own.max)) && { max }),
    ...(maxLength !== undefined && maxLength < (own.maxLength ?? Infinity) && { maxLength }),
    ...(maxScale !== undefined && maxScale < (own.maxScale ?? Infinity) && { maxScale }),
  };
}
