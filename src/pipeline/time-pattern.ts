import { Mistake } from './file/problems';

/** The digits that turn each epoch format's number into microseconds. */
export const EPOCH_SHIFTS = new Map([
  ['epoch_s', 6],
  ['epoch_ms', 3],
]);

/** The units of time that have one length. */
export const MICROS = {
  microsecond: 1,
  millisecond: 1e3,
  second: 1e6,
  minute: 60e6,
  hour: 3600e6,
  day: 86_400e6,
  week: 604_800e6,
};

const LETTERS = {
  y: { field: 'year', widths: [2, 4] },
  M: { field: 'month', widths: [1, 2, 3, 4] },
  d: { field: 'day', widths: [1, 2] },
  E: { field: 'weekday', widths: [1, 2, 3, 4] },
  H: { field: 'hour', widths: [1, 2] },
  h: { field: 'hour12', widths: [1, 2] },
  a: { field: 'half', widths: [1] },
  m: { field: 'minute', widths: [1, 2] },
  s: { field: 'second', widths: [1, 2] },
  S: { field: 'fraction', widths: [1, 2, 3, 4, 5, 6, 7, 8, 9] },
  X: { field: 'offset', widths: [1, 2, 3] },
  x: { field: 'offset', widths: [1, 2, 3] },
  Z: { field: 'offset', widths: [1, 2, 3] },
} as const;

export type TimeField = (typeof LETTERS)[keyof typeof LETTERS]['field'];

export type PatternPiece =
  | { kind: 'text'; text: string }
  | { kind: 'field'; field: TimeField; width: number; optional: boolean }
  /** The brackets around an optional section. */
  | { kind: 'open' | 'close' };

/** Splits a Spark date pattern into its pieces. */
export function patternPieces(pattern: string): PatternPiece[] {
  let depth = 0;
  const pieces = [...pattern.matchAll(/'((?:[^']|'')*)'|([A-Za-z])\2*|./gsu)].map(
    ([text, quoted, letter]): PatternPiece => {
      if (quoted !== undefined) return { kind: 'text', text: quoted.replaceAll("''", "'") || "'" };
      if (text === "'") throw new Mistake(`a quote in "${pattern}" is not closed.`);
      if (text === '%')
        throw new Mistake(`"${pattern}" is not a Spark pattern, such as dd.MM.yyyy HH:mm:ss.`);
      if (text === '[' || text === ']') {
        depth += text === '[' ? 1 : -1;
        if (depth < 0) throw new Mistake(`a ] in "${pattern}" has no [.`);
        return { kind: text === '[' ? 'open' : 'close' };
      }
      if (letter === undefined) return { kind: 'text', text };
      const known = LETTERS[letter as keyof typeof LETTERS] as (typeof LETTERS)['y'] | undefined;
      if (!known?.widths.some((width) => width === text.length)) {
        throw new Mistake(
          `"${text}" in "${pattern}" is not supported. Use yyyy, MM, MMM, dd, EEE, HH, hh, a, mm, ss, SSS and XXX, and put other letters in single quotes.`,
        );
      }
      return { kind: 'field', field: known.field, width: text.length, optional: depth > 0 };
    },
  );
  if (depth > 0) throw new Mistake(`a [ in "${pattern}" has no ].`);
  return pieces;
}

/** Refuses a format that does not settle which date or time a text means. */
export function checkTimeFormat(format: string): string {
  if (EPOCH_SHIFTS.has(format)) return format;
  if (/^(epoch|unix)/i.test(format)) throw new Mistake(`"${format}" is not epoch_ms or epoch_s.`);
  const parts = patternPieces(format).filter((piece) => piece.kind === 'field');
  const has = (field: TimeField): boolean => parts.some((part) => part.field === field);
  const refuse = (fault: string): never => {
    throw new Mistake(`"${format}" ${fault}`);
  };
  const names = parts.map(({ field }) => field.replace('12', ''));
  const twice = names.find((name, at) => names.indexOf(name) !== at);
  if (twice) refuse(`has the ${twice} twice. MM is the month and mm the minute.`);
  if (!has('year')) refuse('needs a year (yyyy).');
  if (has('day') && !has('month')) refuse('has no month. MM is the month and mm the minute.');
  if (has('hour12') !== has('half'))
    refuse('needs hh and a (AM or PM) together. HH counts hours from 0 to 23.');
  if (has('minute') && !names.includes('hour')) refuse('has minutes (mm) but no hour. MM is the month.');
  if (has('fraction') && !has('second')) refuse('has a fraction (S) but no seconds (ss).');
  if (parts.some(({ field, optional }) => optional && ['year', 'month', 'day'].includes(field))) {
    refuse('may have only parts of the time in [ ].');
  }
  return format;
}

/** The years 1 to 9999, in microseconds since 1970. */
export const FIRST_MICRO = -62135596800000000n;
export const LAST_MICRO = 253402300799999999n;
