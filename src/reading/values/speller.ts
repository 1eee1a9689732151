import type { Input, Source } from '../../pipeline/pipeline';
import type { Layout, Spelling } from '../layout';
import { dateMarkOf, readDate } from './dates';
import type { SpellingEvidence } from './evidence';
import { declaredMark, numberReader, readNumber, ROUNDED_BY_EXCEL } from './numbers';

/** The two ways in which a kind of value is written, and the pipeline's key that chooses. */
export interface SpellingKind {
  ways: readonly [Spelling, Spelling];
  noun: string;
  wayOut: string;
}

export const NUMBERS: SpellingKind = {
  ways: ['.', ','],
  noun: 'number',
  wayOut: 'set source.decimal or source.thousands',
};
export const DATES: SpellingKind = {
  ways: ['day-first', 'month-first'],
  noun: 'date',
  wayOut: "set the column's format, such as dd/MM/yyyy or MM/dd/yyyy",
};

export const WAY_NAMES: Record<Spelling, string> = {
  '.': 'a decimal point',
  ',': 'a decimal comma',
  'day-first': 'the day first',
  'month-first': 'the month first',
};

/** Respells one column's text the plain way, and notes what its values prove. */
export interface Speller {
  kind: SpellingKind;
  /** The way that the pipeline or the whole file has settled. */
  chosen: Spelling | undefined;
  /** A quick test for the commonest values, which `respell` would leave as they are. */
  isPlain(text: string, evidence: SpellingEvidence): boolean;
  /** Text that is no value of the kind comes back unchanged, for the engine's cast to reject. */
  respell(
    text: string,
    evidence: SpellingEvidence,
    line: number,
  ): string | { refusal: string; undecided?: true };
}

export function spellingKind({ type, format }: Pick<Input, 'type' | 'format'>): SpellingKind | undefined {
  if (format !== undefined) return undefined;
  if (['int', 'bigint', 'double', 'decimal'].includes(type.kind)) return NUMBERS;
  return type.kind === 'date' || type.kind === 'timestamp' ? DATES : undefined;
}

export function holdsLongIds({ type }: Pick<Input, 'type'>): boolean {
  return type.kind === 'bigint' || (type.kind === 'decimal' && type.scale === 0);
}

const ISO = /^\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)?)?$/;

function isPlainNumber(text: string, evidence: SpellingEvidence, chosen: Spelling | undefined): boolean {
  const start = text.charCodeAt(0) === 0x2d ? 1 : 0;
  let point = -1;
  for (let at = start; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === 0x2e && point < 0) point = at;
    else if (code < 0x30 || code > 0x39) return false;
  }
  if (point < 0) return true;
  const decimals = text.length - point - 1;
  if (chosen === ',' || decimals === 0 || point === start) return false;
  const couldBeThousands = decimals === 3 && point - start <= 3 && text.charCodeAt(start) !== 0x30;
  if (couldBeThousands) return evidence.openPoint !== undefined;
  evidence.proofs['.']++;
  return true;
}

export function spellerFor(
  input: Pick<Input, 'type' | 'format'>,
  source: Partial<Source>,
  layout: Pick<Layout, 'spellings' | 'events'>,
  index: number,
): Speller | undefined {
  const kind = spellingKind(input);
  if (!kind) return undefined;
  const chosen =
    (kind === NUMBERS ? declaredMark(source) : undefined) ?? layout.spellings[index] ?? undefined;
  const readNumberHere = source.thousands === undefined ? readNumber : numberReader(source.thousands);
  const read: (text: string) => Partial<Record<Spelling, string>> =
    kind === NUMBERS ? readNumberHere : readDate;
  const isPlain: Speller['isPlain'] =
    kind === NUMBERS ? (text, evidence) => isPlainNumber(text, evidence, chosen) : (text) => ISO.test(text);
  const [oneWay, otherWay] = kind.ways;
  const isWhole = holdsLongIds(input);

  const respell: Speller['respell'] = (text, evidence, line) => {
    if (isPlain(text, evidence)) return text;
    if (isWhole && ROUNDED_BY_EXCEL.test(text)) evidence.rounded ??= { line, text };
    const readings = read(text);
    const [one, other] = [readings[oneWay], readings[otherWay]];
    if (one === other) return one ?? text;
    if (one === undefined || other === undefined) {
      const proved = one === undefined ? otherWay : oneWay;
      evidence.proofs[proved]++;
      if (proved === ',' && text.includes('.')) evidence.groupsWithPoints = true;
      if (kind === DATES) evidence.dateMark ??= dateMarkOf(text);
      if (chosen === undefined || chosen === proved) return readings[proved]!;
      return { refusal: `holds ${text}, but the file's ${kind.noun}s have ${WAY_NAMES[chosen]}` };
    }
    const plainAsItIs = kind === NUMBERS && !/[,\uff0c]/.test(text);
    if (plainAsItIs) evidence.openPoint ??= { line, text };
    else evidence.open ??= { line, text };
    if (chosen !== undefined) return readings[chosen]!;
    if (plainAsItIs) return one;
    return { refusal: `holds ${text}, which may be ${one} or ${other}; ${kind.wayOut}`, undecided: true };
  };
  return { kind, chosen, isPlain, respell };
}
