import { fieldsOf } from '../json/json-record';
import type { Layout } from '../layout';
import { PLAIN_NULL, toPlainField } from '../plain-form';
import type { Fields, Value } from '../records';
import { type ByteText, toBytes } from '../text/byte-text';
import { noEvidence } from '../values/evidence';
import { type Speller, spellerFor } from '../values/speller';
import { locate, type Slot } from './binding';
import type { Projection } from './projector';
import { addNames, type Tally } from './tally';

/** A field of the plain form, or undefined if the value rejects its record. */
type Field = ByteText | undefined;

/** Turns one file's values into fields of the plain form, and notes in the tally what they show. */
export class PlainFields {
  /** Why the last value that gave no field rejects its record. */
  refusal = '';
  /** That value is ambiguous, and the rest of the file may settle it. */
  undecided = false;
  /** How many inputs of the next record a fast path has noted before it gave up. None may prove twice. */
  alreadyNoted = 0;
  private readonly nullValues: Set<string>;
  private readonly hasNullValues: boolean;
  private readonly spellers: (Speller | undefined)[];

  constructor(
    private readonly projection: Projection,
    layout: Layout,
    public tally: Tally,
  ) {
    const { inputs, source } = projection;
    this.nullValues = new Set(source.nullValues);
    this.hasNullValues = this.nullValues.size > 0;
    this.spellers = inputs.map((input, index) => spellerFor(input, source, layout, index));
  }

  /** Which of an input's values are their own field: JSON literals and runs of digits, or any text too. */
  keeps(input: number): 'nothing' | 'numbers' | 'text' {
    if (this.hasNullValues) return 'nothing';
    return this.spellers[input] ? 'numbers' : 'text';
  }

  /** Whether text that needs no escape is its own field. */
  isPlain(input: number, text: ByteText): boolean {
    return !this.hasNullValues && this.spellers[input]?.isPlain(text, this.tally.evidence[input]!) === true;
  }

  ofRecord(input: number, slot: Slot, fields: Fields, line: number): Field {
    const value = fields.valueAt(slot.indexes[0]!);
    const differs = (index: number): boolean => fields.valueAt(index)?.text !== value?.text;
    if (slot.indexes.length > 1 && slot.indexes.some(differs)) {
      return this.refuse(input, 'is in the record twice, with different values');
    }
    return this.ofValue(input, slot, value, line);
  }

  ofValue(input: number, { path }: Slot, value: Value | null, line: number): Field {
    if (path !== undefined) return this.within(input, path, value, line);
    if (value === null || this.isNull(input, value.text)) return PLAIN_NULL;
    if (value.kind === 'binary') return this.refuse(input, 'holds bytes that are not UTF-8 text');
    if (!value.text.isWellFormed()) {
      return this.refuse(input, 'holds half of a surrogate pair, which is no character');
    }
    const speller = value.kind === 'text' ? this.spellers[input] : undefined;
    const evidence = input < this.alreadyNoted ? noEvidence() : this.tally.evidence[input]!;
    const text = speller ? speller.respell(value.text, evidence, line) : value.text;
    if (typeof text !== 'string') return this.refuse(input, text.refusal, text.undecided);
    const field = toPlainField(text);
    this.tally.escapes ||= field.length > text.length;
    return toBytes(field);
  }

  private within(input: number, path: string, value: Value | null, line: number): Field {
    const fields = value?.kind === 'nested' ? fieldsOf(value, path) : undefined;
    const inner = fields && locate(fields.names, path, true);
    const { found } = this.tally;
    if (value === null || (inner && inner.path === undefined)) found[input] = true;
    if (inner) return this.ofRecord(input, inner, fields, line);
    if (fields && !found[input]) {
      const parent = this.projection.inputs[input]!.from.slice(0, -path.length);
      const names = fields.names.map((name) => parent + name);
      addNames(this.tally.fields, names);
    }
    return PLAIN_NULL;
  }

  private isNull(input: number, text: string): boolean {
    if (!this.hasNullValues) return false;
    const kind = this.projection.inputs[input]?.type.kind ?? 'text';
    const typed = kind !== 'text' && kind !== 'string';
    return this.nullValues.has(text) || (typed && this.nullValues.has(text.trim()));
  }

  private refuse(input: number, cause: string, undecided = false): undefined {
    this.undecided = undecided;
    const { inputs, added } = this.projection;
    this.refusal = `The field ${inputs[input]?.from ?? added[input - inputs.length]} ${cause}.`;
    return undefined;
  }
}
