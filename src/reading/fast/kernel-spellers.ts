import type { PlainFields } from '../projection/plain-fields';
import { NUMBERS } from '../values/speller';
import type { KernelExports } from './kernel-module';

// As in kernel/memory.ts and kernel/spellings.ts.
const WORDS = 3;
const [OF_NUMBERS, OF_DATES, ONE_WAY, OTHER_WAY, OPEN_IS_NOTED, MARK_IS_NOTED] = [1, 2, 4, 8, 16, 32];

/**
 * The kernel's copy of one pass's spellers. It only counts proofs, so it leaves a kind of value to the host until
 * the evidence has its first example.
 */
export class KernelSpellers {
  private readonly words: Int32Array;
  private readonly inputs: number[] = [];

  constructor(
    { memory, SPELLERS, MOST_SPELLERS }: KernelExports,
    private readonly fields: PlainFields,
  ) {
    this.words = new Int32Array(memory.buffer, SPELLERS.value, MOST_SPELLERS.value * WORDS);
    for (const [input, speller] of fields.spellers.slice(0, MOST_SPELLERS.value).entries()) {
      if (!speller) continue;
      const { kind, chosen } = speller;
      const way = chosen === undefined ? 0 : chosen === kind.ways[0] ? ONE_WAY : OTHER_WAY;
      this.words.set([(kind === NUMBERS ? OF_NUMBERS : OF_DATES) | way, 0, 0], input * WORDS);
      this.inputs.push(input);
    }
  }

  /** The host has spelled one of the input's values. */
  learn(input: number): void {
    const speller = this.fields.spellers[input];
    if (!speller || input * WORDS >= this.words.length) return;
    const { open, openPoint, dateMark } = this.fields.tally.evidence[input]!;
    const isOpenNoted = speller.kind === NUMBERS ? openPoint : open;
    this.words[input * WORDS]! |= (isOpenNoted ? OPEN_IS_NOTED : 0) | (dateMark ? MARK_IS_NOTED : 0);
  }

  /** Moves the kernel's counts into the tally. */
  collect(): void {
    const { words, fields } = this;
    for (const input of this.inputs) {
      const { proofs } = fields.tally.evidence[input]!;
      fields.spellers[input]!.kind.ways.forEach((way, at) => (proofs[way] += words[input * WORDS + 1 + at]!));
      words.fill(0, input * WORDS + 1, (input + 1) * WORDS);
    }
  }
}
