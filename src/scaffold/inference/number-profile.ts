import type { ColumnType } from '../../pipeline/column-type';

const DOUBLE_DIGITS = 15;
const BIGINT_LIMIT = 2n ** 63n;
const WIDEST_DECIMAL = 38;
const PLAIN = /^-?(?:0|[1-9]\d*)(?:\.\d+)?$/;
const MONEY = { digits: 18, scales: [2, 3, 4] };

/** The digits without the zeros at either end, and the place of the point among them. */
function significant(number: string): { digits: string; point: number } {
  const [, whole = '', fraction = '', exponent = '0'] = /^-?(\d*)\.?(\d*)(?:e(.+))?$/i.exec(number) ?? [];
  const all = whole + fraction;
  const start = all.search(/[1-9]/);
  if (start < 0) return { digits: '', point: 0 };
  return { digits: all.slice(start).replace(/0+$/, ''), point: whole.length - start + Number(exponent) };
}

/** A double gives back what was written, whether that is its shortest spelling or a longer one of the same. */
function survivesDouble(number: string, digits: string): boolean {
  const value = Math.abs(Number(number));
  if (digits === '') return true;
  if (!Number.isFinite(value) || value < 1e-307) return false;
  return digits.length <= DOUBLE_DIGITS || significant(String(value)).digits === digits;
}

/** The narrowest things that are true of a column's numbers, which it takes in their plain spelling. */
export class NumberProfile {
  /** Some value has a point or an exponent. */
  fractional = false;
  private fitsBigint = true;
  private fitsDouble = true;
  private wholeDigits = 0;
  private scale = 0;
  /** How many digits follow the point, as written. */
  private readonly writtenScales = new Set<number>();

  /** Whether the text is digits with a point at most, no zero in front, and no news to `add`. */
  covers(text: string): boolean {
    if (text.length > DOUBLE_DIGITS || !PLAIN.test(text)) return false;
    const point = text.indexOf('.');
    if (point < 0) return text.length <= this.wholeDigits && this.writtenScales.has(0);
    const scale = text.length - point - 1;
    return (
      this.fractional && point <= this.wholeDigits && scale <= this.scale && this.writtenScales.has(scale)
    );
  }

  add(number: string): void {
    const written = /^-?\d{1,15}$/.test(number) ? 0 : (/\.(\d+)$/.exec(number)?.[1]?.length ?? -1);
    this.writtenScales.add(written);
    if (written === 0) {
      this.wholeDigits = Math.max(this.wholeDigits, number.length);
      return;
    }
    const { digits, point } = significant(number);
    if (/[.e]/i.test(number)) this.fractional = true;
    else this.fitsBigint &&= -BIGINT_LIMIT <= BigInt(number) && BigInt(number) < BIGINT_LIMIT;
    this.fitsDouble &&= survivesDouble(number, digits);
    this.wholeDigits = Math.max(this.wholeDigits, point);
    this.scale = Math.max(this.scale, digits.length - point);
  }

  /** Undefined where only text keeps every digit. */
  type(): ColumnType | undefined {
    if (!this.fractional) return this.fitsBigint ? { kind: 'bigint' } : undefined;
    const [written] = this.writtenScales;
    if (
      this.writtenScales.size === 1 &&
      MONEY.scales.includes(written!) &&
      this.wholeDigits + written! <= MONEY.digits
    ) {
      return { kind: 'decimal', precision: MONEY.digits, scale: written! };
    }
    if (this.fitsDouble) return { kind: 'double' };
    const fits = this.wholeDigits + this.scale <= WIDEST_DECIMAL;
    return fits ? { kind: 'decimal', precision: WIDEST_DECIMAL, scale: this.scale } : undefined;
  }
}
