import { patternPieces, type PatternPiece, type TimeField } from '../../pipeline/time-pattern';

export const MONTHS = 'January February March April May June July August September October November December';
export const WEEKDAYS = 'Monday Tuesday Wednesday Thursday Friday Saturday Sunday';

/** How a date and time is written: a pattern with one group for each of `fields`, in order. */
export interface TimeLayout {
  pattern: string;
  fields: Extract<PatternPiece, { kind: 'field' }>[];
}

const OFFSET = '[Zz]|UTC|GMT|[+-](?:0[0-9]|1[0-4])(?::?[0-5][0-9])?';

function anyCase(words: string[]): string {
  return words.join('|').replace(/[a-z]/gi, (letter) => `[${letter.toUpperCase()}${letter.toLowerCase()}]`);
}

function names(all: string, width: number): string {
  return anyCase(all.split(' ').map((name) => (width === 4 ? name : name.slice(0, 3))));
}

function fieldPattern(field: TimeField, width: number): string {
  const pad = width === 1 ? '?' : '';
  switch (field) {
    case 'year':
      return `[0-9]{${width}}`;
    case 'month':
      return width > 2 ? names(MONTHS, width) : `1[0-2]|0${pad}[1-9]`;
    case 'day':
      return `[12][0-9]|3[01]|0${pad}[1-9]`;
    case 'weekday':
      return names(WEEKDAYS, width);
    case 'hour':
      return `1[0-9]|2[0-3]|0${pad}[0-9]`;
    case 'hour12':
      return `1[0-2]|0${pad}[1-9]`;
    case 'half':
      return anyCase(['AM', 'PM']);
    case 'minute':
    case 'second':
      return `[0-5]${pad}[0-9]`;
    case 'fraction':
      return `[0-9]{1,${width}}`;
    case 'offset':
      return OFFSET;
  }
}

/** The engines' own pattern parsers disagree with each other, so a format becomes a regular expression. */
export function timeLayoutOf(format: string): TimeLayout {
  const pieces = patternPieces(format);
  const parts = pieces.map((piece) => {
    if (piece.kind === 'text') return piece.text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
    if (piece.kind !== 'field') return piece.kind === 'open' ? '(?:' : ')?';
    // The name of the day adds nothing to the date.
    return `(${piece.field === 'weekday' ? '?:' : ''}${fieldPattern(piece.field, piece.width)})`;
  });
  const fields = pieces.filter((piece) => piece.kind === 'field').filter(({ field }) => field !== 'weekday');
  return { pattern: `^${parts.join('')}\\z`, fields };
}

/** ISO 8601, with the spellings that RFC 3339 and database exports add. */
export function isoLayout(): TimeLayout {
  const { pattern, fields } = timeLayoutOf("yyyy-MM-dd['T'HH:mm[:ss[,S]][ ][X]]");
  return { pattern: pattern.replace('(?:T', '(?:[Tt ]').replace(',([0-9]{1,1})', '[.,]([0-9]+)'), fields };
}
