// A file with values such as 03/04/2025 is read twice: once to prove their spelling, and once with it. Where its
// start already proves one, the first reading stops there, and the second shows whether the rest agrees.
import type { Hints, Layout } from '../layout';
import { addEvidence, noEvidence, type SpellingEvidence } from './evidence';
import { judgeSpellings } from './settle-spellings';
import { DATES, NUMBERS } from './speller';

const waysProved = ({ proofs }: SpellingEvidence): number => Object.values(proofs).filter(Boolean).length;

/** Each column with a value that reads two ways has proved one by itself, and no column has proved both. */
function isPlainly(proving: readonly SpellingEvidence[], all: readonly SpellingEvidence[]): boolean {
  return all.every(
    (own, input) =>
      waysProved(own) < 2 && (waysProved(proving[input]!) === 1 || !(own.open ?? own.openPoint)),
  );
}

/** The spellings that the start of a file proves, if it needs a second reading. */
export function earlySpellings(
  hints: Hints,
  start: readonly SpellingEvidence[],
  layout: Layout,
): Layout['spellings'] | undefined {
  const needsOne = start.some(({ open, openPoint, proofs }) => open ?? (openPoint && proofs[','] > 0));
  if (!needsOne || !isPlainly(start, start)) return undefined;
  const verdicts = judgeSpellings(hints, start, layout);
  if (verdicts.some(({ open }) => open)) return undefined;
  const spellings = verdicts.map(({ spelling }, input) => (waysProved(start[input]!) > 0 ? spelling : null));
  return spellings.some(Boolean) ? spellings : undefined;
}

/**
 * Whether a whole first reading would have come to the same. It would have had the start's proofs at least, and
 * no value that `whole` lacks.
 */
export function confirmsSpellings(
  hints: Hints,
  { start, whole }: Record<'start' | 'whole', readonly SpellingEvidence[]>,
  layout: Layout,
): boolean {
  const weakest = start.map((own, input) => {
    const { open, openPoint } = whole[input]!;
    return { ...own, open, openPoint };
  });
  const file = noEvidence();
  for (const own of whole) addEvidence(file, own);
  // A column that proves nothing at the start might have been read in the way of the others.
  const mayDiffer = (own: SpellingEvidence, input: number): boolean =>
    waysProved(start[input]!) === 0 &&
    [NUMBERS, DATES].some(
      ({ ways }) => ways.some((way) => own.proofs[way]) && ways.every((way) => file.proofs[way]),
    );
  if (!isPlainly(start, whole) || whole.some(mayDiffer)) return false;
  return !judgeSpellings(hints, weakest, layout).some(({ open }) => open);
}
