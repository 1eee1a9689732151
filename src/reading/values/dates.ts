export type DateOrder = 'day-first' | 'month-first';

/** The ISO spelling of a date or timestamp under each order that can read it. */
export type DateReadings = Partial<Record<DateOrder, string>>;

const MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +/i;
const ORDINAL = '(?:st|nd|rd|th)?';
const REST = String.raw`(?<rest>(?:[T ,].*)?)$`;
const YEAR = String.raw`(?<year>\d{4})`;
const NAME = String.raw`(?<month>[a-z]{3,9})\.?`;

const ONE_ORDER = [
  String.raw`^${YEAR}(?<by>[-/.])(?<month>\d\d?)\k<by>(?<day>\d\d?)${REST}`,
  String.raw`^${YEAR}年(?<month>\d\d?)月(?<day>\d\d?)日${REST}`,
  String.raw`^(?<day>\d\d?)${ORDINAL}\.?[-/ ]?${NAME},?[-/ ]?${YEAR}${REST}`,
  String.raw`^${NAME}[-/ ] ?(?<day>\d\d?)${ORDINAL},?[-/ ]${YEAR}${REST}`,
].map((source) => new RegExp(source, 'i'));

const EITHER_ORDER = new RegExp(String.raw`^(?<first>\d\d?)(?<by>[-/.])(?<second>\d\d?)\k<by>${YEAR}${REST}`);

const TIME = new RegExp(
  String.raw`^(?:T|,? +)(?<hour>\d\d?):(?<minute>[0-5]\d)(?::(?<second>[0-5]\d)(?:[.,](?<fraction>\d+))?)?` +
    String.raw`\s?(?<half>[ap]\.?m\.?)? ?(?<utc>z|utc|gmt)?(?<offset>[+-]\d\d(?::?\d\d)?)?$`,
  'i',
);

/** Milliseconds since 1970 in UTC. The offset only says where the time was taken. */
const DOT_NET = /^\\?\/Date\((-?\d{1,15})(?:[+-]\d{4})?\)\\?\/$/;

export const twoDigits = (number: number): string => String(number).padStart(2, '0');

function monthNumber(month: string): number {
  const name = month.toLowerCase();
  return /^\d/.test(name) ? Number(name) : MONTHS.findIndex((full) => full.startsWith(name)) + 1;
}

function isoTime(rest: string): string | undefined {
  if (rest === '') return '';
  const { hour, minute, second = '00', fraction, half, utc, offset } = TIME.exec(rest)?.groups ?? {};
  if (hour === undefined) return undefined;
  let hours = Number(hour);
  if (half ? hours < 1 || hours > 12 : hours > 23) return undefined;
  if (half) hours = (hours % 12) + (/^p/i.test(half) ? 12 : 0);
  return `T${twoDigits(hours)}:${minute}:${second}${fraction ? `.${fraction}` : ''}${offset ?? (utc ? 'Z' : '')}`;
}

function iso(year: string, month: number, day: number, rest: string): string | undefined {
  const leap = Number(year) % (year.endsWith('00') ? 400 : 4) === 0;
  const days = [31, leap ? 29 : 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month - 1] ?? 0;
  const time = isoTime(rest);
  if (day < 1 || day > days || year === '0000' || time === undefined) return undefined;
  return `${year}-${twoDigits(month)}-${twoDigits(day)}${time}`;
}

const LONGEST_DATE = 80;

export function readDate(text: string): DateReadings {
  if (text.length > LONGEST_DATE) return {};
  const date = text.trim().replace(WEEKDAY, '');
  const millis = DOT_NET.exec(date)?.[1];
  if (millis !== undefined) {
    const instant = new Date(Number(millis)).toISOString();
    return /^(?!0000)\d{4}-/.test(instant) ? { 'day-first': instant, 'month-first': instant } : {};
  }
  for (const pattern of ONE_ORDER) {
    const parts = pattern.exec(date)?.groups;
    const plain = parts && iso(parts.year!, monthNumber(parts.month!), Number(parts.day), parts.rest!);
    if (plain) return { 'day-first': plain, 'month-first': plain };
  }
  const { first, second, year, rest } = EITHER_ORDER.exec(date)?.groups ?? {};
  if (year === undefined) return {};
  return {
    'day-first': iso(year, Number(second), Number(first), rest!),
    'month-first': iso(year, Number(first), Number(second), rest!),
  };
}

export function isDate(text: string): boolean {
  const readings = readDate(text);
  return readings['day-first'] !== undefined || readings['month-first'] !== undefined;
}

/** What stands between day and month. Dates that differ in it may come from different systems. */
export function dateMarkOf(text: string): string | undefined {
  return /\d([-/.])\d/.exec(text)?.[1];
}

/** Dates with points all but always have the day first, so any proof of that order will do for them. */
export function isCustomary(mark: string | undefined, order: string | undefined): boolean {
  return mark === '.' && order === 'day-first';
}
