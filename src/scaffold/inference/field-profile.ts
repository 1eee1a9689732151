import type { Value } from '../../reading/records';
import { dateMarkOf, type DateOrder, readDate } from '../../reading/values/dates';
import { type DecimalMark, readNumber } from '../../reading/values/numbers';
import { NO_VALUE } from '../../reading/table/head-rows';
import { CodeWatch } from './code-watch';
import { type ChildArray, childArrayIn } from './child-array';
import { NumberProfile } from './number-profile';

export const MARKS: readonly DecimalMark[] = ['.', ','];
export const ORDERS: readonly DateOrder[] = ['day-first', 'month-first'];

/** Codes, phone numbers and the like, which would lose a character as numbers. */
const CODE = /^\+|^-?0\d|^\d+e\d+$|\.$/i;
/** Spellings that are believed only in a column that has fractions too. */
const DOUBTFUL = /[\s()]|-$/;
/** .NET's least and greatest times, with an offset that may take them out of the years 1 to 9999. */
const OFF_THE_CALENDAR = /^(?:0001-01-01T.*\+|9999-12-31T.*-)[0:]*[1-9]/;
const NUMERIC_DATE = /^\d\d?([-/.])\d\d?\1\d{4}(?:( \d\d?:\d\d)(:\d\d)?( [AP]M)?)?$/;

/** It starts with a letter or digit with which no word for no value does. */
function isSureValue(text: string): boolean {
  const code = text.charCodeAt(0);
  const small = code | 0x20;
  return (
    (code >= 0x30 && code <= 0x39) || (small >= 0x61 && small <= 0x7a && small !== 0x69 && small !== 0x6e)
  );
}

/** What holds for all the values of one field. */
export class FieldProfile {
  /** Records that have the field. */
  records = 0;
  /** Values that are neither NULL, blank nor a word for no value. */
  values = 0;
  longest = 0;
  hasBlankText = false;
  hasNested = false;
  childArray?: ChildArray;
  hasBinary = false;
  /** Why a record that needs the field would be rejected. */
  unreadable?: string;
  allBooleans = true;
  readonly noValueWords = new Set<string>();
  /** The spellings of the field's name. */
  readonly names = new Set<string>();

  /** The numbers under each decimal mark that can read them all. */
  readonly numbers: Partial<Record<DecimalMark, NumberProfile>> = {
    '.': new NumberProfile(),
    ',': new NumberProfile(),
  };
  hasDoubtfulNumbers = false;
  readonly codes = new CodeWatch();
  /** Values such as `1,234` and `1.234`. */
  readonly openNumbers = { commas: 0, points: 0, example: '' };
  /** Some value such as `1,230` is beside a plain whole number, as no one way of writing fractions gives. */
  private roundGroup = false;
  private plainWhole = false;

  /** The orders of day and month that can read every value. */
  readonly orders = new Set(ORDERS);
  hasTime = false;
  /** Some time has digits past the microsecond. */
  isTooFine = false;
  openDate?: string;
  /** What parts day from month in the first date that depends on their order. */
  dateMark?: string;
  /** Patterns of the dates written in digits, with `_` for day and month. Empty for any other spelling. */
  readonly datePatterns = new Set<string>();

  /** `typed` is true where the format has numbers of its own, so that digits in quotes are meant as text. */
  constructor(private readonly typed: boolean) {}

  /** As `1.200` beside `850` does: a writer that keeps the zeros of 1.200 would write 850.000. */
  get pointsLookLikeThousands(): boolean {
    return this.roundGroup && this.plainWhole && this.openNumbers.points > 0 && !!this.numbers[','];
  }

  get commasLookLikeThousands(): boolean {
    return this.roundGroup && this.plainWhole && this.openNumbers.commas >= 10;
  }

  add(value: Value | null): void {
    if (value?.kind === 'unreadable') this.unreadable ??= value.text;
    if (value === null || value.kind === 'unreadable') return;
    this.longest = Math.max(this.longest, value.text.length);
    if (this.addsNothing(value)) return void this.values++;
    const text = value.text.trim();
    this.hasBinary ||= value.kind === 'binary';
    this.hasBlankText ||= text === '';
    if (text === '') return;
    if (NO_VALUE.test(text)) {
      if (this.noValueWords.size < 10) this.noValueWords.add(text);
      return;
    }
    this.values++;
    this.hasNested ||= value.kind === 'nested';
    if (value.kind === 'nested') this.childArray ??= childArrayIn(text);
    this.allBooleans &&= /^(?:true|false)$/i.test(text) && (value.kind === 'literal' || !this.typed);
    if (this.numbers['.'] || this.numbers[',']) this.addNumber(text, value.kind);
    if (this.orders.size > 0) this.addDate(text);
  }

  /** A quick test for the commonest values: more text in a field of text, and one more plain number among such. */
  private addsNothing({ kind, text }: Value): boolean {
    if (this.allBooleans || this.orders.size > 0 || (kind !== 'text' && kind !== 'literal')) return false;
    const { '.': withPoint, ',': withComma } = this.numbers;
    if (!withPoint && !withComma) return isSureValue(text);
    if ((kind === 'text' && this.typed) || !withPoint?.covers(text)) return false;
    const point = text.indexOf('.');
    if (point < 0 && !this.plainWhole) return false;
    // A fraction in text may be the first to prove the mark or to be no code, or count as open, as 1.234 does.
    const mayBeOpen = point <= 4 && text.length - point === 4;
    if (point >= 0 && kind === 'text' && (withComma || !this.codes.hasFractions || mayBeOpen)) return false;
    if (withComma && !withComma.covers(text)) return false;
    if (kind === 'text') this.codes.values++;
    return true;
  }

  private addNumber(text: string, kind: Value['kind']): void {
    const { numbers } = this;
    const possible = kind === 'literal' || (!this.typed && !CODE.test(text));
    const whole = /^-?\d+$/.test(text);
    const readings = !possible ? {} : whole ? { '.': text, ',': text } : readNumber(text);
    if (kind === 'literal') readings[','] = readings['.'];
    for (const mark of MARKS) {
      const number = readings[mark];
      if (number === undefined) delete numbers[mark];
      else numbers[mark]?.add(number);
    }
    if (kind === 'text') this.codes.add(text);
    this.plainWhole ||= whole;
    this.hasDoubtfulNumbers ||= DOUBTFUL.test(text);
    if (readings['.'] === readings[','] || !readings['.'] || !readings[',']) return;
    this.openNumbers[text.includes(',') ? 'commas' : 'points']++;
    this.openNumbers.example ||= text;
    this.roundGroup ||= text.endsWith('0');
  }

  private addDate(text: string): void {
    const readings = readDate(text);
    for (const order of ORDERS) {
      const iso = readings[order];
      this.isTooFine ||= /\.\d{6}0*[1-9]/.test(iso ?? '');
      // No time zone is further than 14 hours from UTC.
      if (iso === undefined || /T.*[+-](?:1[4-9]|[2-9]\d)/.test(iso) || OFF_THE_CALENDAR.test(iso))
        this.orders.delete(order);
      else this.hasTime ||= iso.includes('T');
    }
    if (this.orders.size === 0) return;
    if (readings['day-first'] !== readings['month-first']) {
      this.openDate ??= text;
      this.dateMark ??= dateMarkOf(text);
    }
    const [, by, time, seconds, half] = NUMERIC_DATE.exec(text) ?? [];
    const clock = time ? ` ${half ? 'h' : 'H'}:mm${seconds ? ':ss' : ''}${half ? ' a' : ''}` : '';
    this.datePatterns.add(by ? `_${by}_${by}yyyy${clock}` : '');
  }
}
