import { HEX } from '../../pipeline/pipeline';
import { fieldsOf } from '../json/json-record';
import type { Layout } from '../layout';
import { PLAIN_NULL, toPlainField } from '../plain-form';
import { type Fields, rememberingValues, type Value } from '../records';
import { type ByteText, toBytes } from '../text/byte-text';
import { noEvidence } from '../values/evidence';
import { type Speller, spellerFor } from '../values/speller';
import { bytesFromJson } from '../values/typed-values';
import { locate, type Slot } from './binding';
import { isArrayValue, NestedValues, whyClosed } from './nested-values';
import type { Projection } from './projector';
import { addNames, addRemark, type Tally } from './tally';

/** A field of the plain form, or undefined if the value rejects its record. */
type Field = ByteText | undefined;

/** A nested value lacks the wanted path. */
const ABSENT = Symbol('absent');

/** Turns one file's values into fields of the plain form, and notes in the tally what they show. */
export class PlainFields {
  /** Why the last value that gave no field rejects its record. */
  refusal = '';
  /** That value is ambiguous, and the rest of the file may settle it. */
  undecided = false;
  /** How many inputs of the next record a fast path has noted before it gave up. None may prove twice. */
  alreadyNoted = 0;
  readonly spellers: readonly (Speller | undefined)[];
  private readonly nullValues: Set<string>;
  private readonly hasNullValues: boolean;
  private readonly nested: NestedValues;
  /** The elements of one record share its values, which are then parsed once. */
  private readonly parsed = new WeakMap<Value, Map<string, Fields>>();

  constructor(
    private readonly projection: Projection,
    private readonly layout: Layout,
    public tally: Tally,
  ) {
    const { inputs, source } = projection;
    this.nullValues = new Set(source.nullValues);
    this.nested = new NestedValues(source);
    this.hasNullValues = this.nullValues.size > 0;
    this.spellers = inputs.map((input, index) => spellerFor(input, source, layout, index));
  }

  /** Which of an input's values are their own field: JSON literals and runs of digits, or any text too. */
  keeps(input: number, slot: Slot | undefined): 'nothing' | 'numbers' | 'text' {
    if (slot?.path !== undefined) return 'nothing';
    if (this.hasNullValues || this.projection.inputs[input]?.format === HEX) return 'nothing';
    return this.spellers[input] ? 'numbers' : 'text';
  }

  /** Whether text that needs no escape is its own field. */
  isPlain(input: number, text: ByteText): boolean {
    return !this.hasNullValues && this.spellers[input]?.isPlain(text, this.tally.evidence[input]!) === true;
  }

  ofRecord(input: number, first: Slot, fields: Fields, line: number): Field {
    for (let slot: Slot | undefined = first; slot; slot = slot.otherwise) {
      const field = this.ofSlot(input, slot, fields, line);
      if (field !== ABSENT) return field;
    }
    return PLAIN_NULL;
  }

  ofValue(input: number, slot: Slot, value: Value | null, line: number): Field {
    const field =
      slot.path === undefined ? this.spelled(input, value, line) : this.within(input, slot, value, line);
    return field === ABSENT ? PLAIN_NULL : field;
  }

  private ofSlot(input: number, slot: Slot, fields: Fields, line: number): Field | typeof ABSENT {
    const value = fields.valueAt(slot.indexes[0]!);
    const differs = (index: number): boolean => fields.valueAt(index)?.text !== value?.text;
    if (slot.indexes.length > 1 && slot.indexes.some(differs)) {
      return this.refuse(input, 'is in the record twice, with different values');
    }
    return slot.path === undefined ? this.spelled(input, value, line) : this.within(input, slot, value, line);
  }

  /** An XML element that gains an attribute still gives its text to a column of one value. */
  private textOfElement(input: number, value: Value, line: number): Value | null {
    const kind = this.projection.inputs[input]?.type.kind ?? 'text';
    if (kind === 'text') return value;
    const fields = isArrayValue(value) ? undefined : fieldsOf(value, '');
    const at = fields?.names.indexOf('#text') ?? -1;
    if (at >= 0 && fields!.names.every((name) => /^[@#]/.test(name))) return fields!.valueAt(at);
    if (kind === 'string') addRemark(this.tally, 'nestedInString', line, line, 1);
    return value;
  }

  private spelled(input: number, given: Value | null, line: number): Field {
    const isElement = this.layout.looseShapes && given?.kind === 'nested';
    const value = isElement ? this.textOfElement(input, given, line) : given;
    if (value?.kind === 'unreadable') return this.refuse(input, value.text);
    if (value === null || this.isNull(input, value.text)) return PLAIN_NULL;
    const isHex = this.projection.inputs[input]?.format === HEX;
    if (value.kind === 'binary')
      return isHex
        ? value.text
        : this.refuse(
            input,
            'holds bytes that are not UTF-8 text. To keep them, give its column the format hex',
          );
    if (!value.text.isWellFormed()) {
      return this.refuse(input, 'holds half of a surrogate pair, which is not a character');
    }
    if (isHex) return Buffer.from(value.text).toString('hex');
    if (value.kind === 'literal' && this.isSerialDate(input, value.text))
      return this.refuse(
        input,
        `holds the number ${value.text}, and no date. If it is a serial date, give its cell a date format`,
      );
    const speller = value.kind === 'text' ? this.spellers[input] : undefined;
    const evidence = input < this.alreadyNoted ? noEvidence() : this.tally.evidence[input]!;
    const text = speller ? speller.respell(value.text, evidence, line) : value.text;
    if (typeof text !== 'string') return this.refuse(input, text.refusal, text.undecided);
    const field = toPlainField(text);
    this.tally.escapes ||= field.length > text.length;
    return toBytes(field);
  }

  private within(input: number, slot: Slot, outer: Value | null, line: number): Field | typeof ABSENT {
    const { name, path = '' } = slot;
    const { found } = this.tally;
    const value = this.nested.open(name, outer);
    if (value === null || value.text === '[]') {
      found[input] = true;
      return ABSENT;
    }
    const isArray = isArrayValue(value);
    if (this.layout.looseShapes && !isArray && value.kind !== 'unreadable') {
      const [, rest] = /^0(?:\.(.*))?$/s.exec(path) ?? [undefined, path];
      if (rest && rest !== path) return this.within(input, { ...slot, path: rest }, value, line);
      const isItself = rest !== path || (value.kind === 'text' && path === '#text');
      if (isItself) found[input] = true;
      if (isItself) return this.spelled(input, value, line);
      if (value.kind === 'text' && (path.startsWith('@') || value.text.trim() === '')) return ABSENT;
    }
    if (value.kind !== 'nested' || (isArray && !/^\d+(?:\.|$)/.test(path)))
      return this.refuse(input, whyClosed(name, value), false, name);

    const fields = this.fieldsOf(outer!, value, path);
    const inner = locate(fields.names, path, true);
    if (inner && inner.path === undefined) found[input] = true;
    if (inner)
      return this.ofSlot(
        input,
        { ...inner, name: `${name}.${inner.name}` },
        this.withBytes(input, fields),
        line,
      );
    if (!found[input])
      addNames(
        this.tally.fields,
        fields.names.map((own) => `${name}.${own}`),
      );
    return ABSENT;
  }

  /** Within a nested value of a binary format, bytes are held as text. Hex must be of the bytes. */
  private withBytes(input: number, fields: Fields): Fields {
    if (this.projection.inputs[input]?.format !== HEX || !['parquet', 'avro'].includes(this.layout.format))
      return fields;
    return { names: fields.names, valueAt: (index) => bytesFromJson(fields.valueAt(index)) };
  }

  private fieldsOf(outer: Value, value: Value, path: string): Fields {
    if (!this.projection.source.explode && !this.layout.records) return fieldsOf(value, path);
    if (!this.parsed.has(outer)) this.parsed.set(outer, new Map());
    const byPath = this.parsed.get(outer)!;
    if (!byPath.has(path)) byPath.set(path, rememberingValues(fieldsOf(value, path)));
    return byPath.get(path)!;
  }

  /** It could as well be a year or a count, so it is not taken for a date. */
  private isSerialDate(input: number, text: string): boolean {
    if (this.layout.format !== 'xlsx') return false;
    const { type, format } = this.projection.inputs[input] ?? {};
    return (type?.kind === 'date' || type?.kind === 'timestamp') && !format && /^\d{5}(?:\.\d+)?$/.test(text);
  }

  private isNull(input: number, text: string): boolean {
    if (!this.hasNullValues) return false;
    const kind = this.projection.inputs[input]?.type.kind ?? 'text';
    const typed = kind !== 'text' && kind !== 'string';
    return this.nullValues.has(text) || (typed && this.nullValues.has(text.trim()));
  }

  private refuse(input: number, cause: string, undecided = false, name?: string): undefined {
    this.undecided = undecided;
    const { inputs, added } = this.projection;
    this.refusal = `The field ${name ?? inputs[input]?.from ?? added[input - inputs.length]} ${cause}.`;
    return undefined;
  }
}
