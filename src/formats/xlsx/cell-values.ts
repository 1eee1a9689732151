import type { Value } from '../../reading/records';
import { twoDigits } from '../../reading/values/dates';
import { literalValue } from '../../reading/values/typed-values';
import type { NumberStyle } from './number-formats';
import { damagedWorkbook } from './workbook-parts';

const DAY = 86_400_000;
/** Excel keeps and shows this many digits. The file has up to 17, so that 1.1 may be 1.1000000000000001. */
const EXCEL_DIGITS = 15;
const NUMBER = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i;

/** With no exponent, where that leaves it short. */
function plainDigits(number: number): string {
  const text = String(number);
  const [, sign, digits = '', exponent] = /^(-?)([\d.]+)e([+-]\d+)$/.exec(text) ?? [];
  if (exponent === undefined || Math.abs(Number(exponent)) > 37) return text;
  const [bare, shift] = [digits.replace('.', ''), Number(exponent)];
  return sign + (shift < 0 ? `0.${'0'.repeat(-shift - 1)}${bare}` : bare.padEnd(shift + 1, '0'));
}

function numberText(stored: string): string {
  // Other programs write ids of more digits, and those are kept.
  if (/^-?[1-9]\d*$|^0$/.test(stored)) return stored;
  if (stored.length <= EXCEL_DIGITS && /^-?(?:0|[1-9]\d*)\.\d*[1-9]$/.test(stored)) return stored;
  const whole = /^(-?[1-9]\d*)\.0*$/.exec(stored)?.[1];
  return whole ?? plainDigits(Number(Number(stored).toPrecision(EXCEL_DIGITS)));
}

/** Hours go on past 24. */
function clockText(millis: number): string {
  const size = Math.abs(millis);
  const rest = new Date(size % DAY).toISOString().slice(13, -1).replace('.000', '');
  return `${millis < 0 ? '-' : ''}${twoDigits(Math.floor(size / 3_600_000))}${rest}`;
}

/** Undefined past the year 9999. `toISOString` takes several times as long. */
function dayText(millis: number): string | undefined {
  const date = new Date(millis);
  const year = date.getUTCFullYear();
  return year > 9999
    ? undefined
    : `${year}-${twoDigits(date.getUTCMonth() + 1)}-${twoDigits(date.getUTCDate())}`;
}

/** Undefined for a number that Excel would not show as a date. A serial number is exact to the millisecond. */
function timeText(serial: number, style: NumberStyle, date1904: boolean): string | undefined {
  const millis = Math.round(serial * DAY);
  if (!(Math.abs(serial) < 3e6)) return undefined;
  const hasNoDay = millis >= 0 && millis < DAY && (style === 'time' || !date1904);
  if (style === 'duration' || hasNoDay) return clockText(millis);
  if (millis < 0) return undefined;
  const days = Math.floor(millis / DAY);
  // The system of 1900 counts a 29 February that the year did not have. No date column takes it.
  const start = date1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, days < 60 ? 31 : 30);
  const day = days === 60 && !date1904 ? '1900-02-29' : dayText(start + days * DAY);
  if (day === undefined) return undefined;
  return millis % DAY === 0 && style === 'date' ? day : `${day}T${clockText(millis % DAY)}`;
}

/** A cell that holds a number, as Excel shows it at full precision. */
export function numberCell(stored: string, style: NumberStyle, date1904: boolean): Value {
  if (!NUMBER.test(stored)) {
    if (/^-?(?:INF|NaN)$/i.test(stored)) return literalValue(stored);
    throw damagedWorkbook('a cell of a number holds none');
  }
  if (typeof style === 'object') {
    const text = numberText(stored);
    return /^\d+$/.test(text) ? { kind: 'text', text: text.padStart(style.digits, '0') } : literalValue(text);
  }
  return literalValue(
    (style === 'number' ? undefined : timeText(Number(stored), style, date1904)) ?? numberText(stored),
  );
}
