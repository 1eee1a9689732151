import type { ColumnType } from '../../pipeline/column-type';
import type { Pipeline } from '../../pipeline/pipeline';
import { listed } from '../../support/text';
import type { Hints, Layout } from '../layout';
import { MB } from '../limits';
import { PLAIN_NULL, type TypedPart } from '../plain-form';
import type { StagedReject } from '../reading';
import { type BrokenRecord, foldName, type RecordSink, type Remark, type SourceRecord } from '../records';
import { bind, type Binding, type Wanted } from './binding';
import type { BufferPool } from './buffer-pool';
import { PlainBuffer } from './plain-buffer';
import { PlainFields } from './plain-fields';
import { addNames, addRemark, emptyTally, type Tally } from './tally';

/** What to take from a batch's files. */
export interface Projection extends Omit<Wanted, 'source'>, Hints {
  newFields: Pipeline['newFields'];
  /** While new fields are being found: gives an event's fields their columns, if there is room for them all. */
  admit?: (fields: readonly string[]) => boolean;
}

export interface Projected {
  plain: Uint8Array[];
  typed?: TypedPart;
  /** `StagedReject`s as JSON Lines. */
  rejects: Uint8Array[];
  tally: Tally;
}

/** What a fast path tells of the lines that it has written. */
export type WrittenLines = Pick<Tally, 'records' | 'lastLine' | 'longestLine' | 'escapes'>;

const MOST_BINDINGS = 256;
/** A megabyte of short, broken lines makes a hundred of rejects, so a block may be handed over in pieces. */
const FULL = { records: 16_384, rejectChars: MB };

/** Writes the wanted fields of one file's records in the plain form. */
export class Projector implements RecordSink {
  readonly fields: PlainFields;
  private readonly output: PlainBuffer;
  private readonly bindings = new Map<string, Binding>();
  private readonly counted = new Set<Binding>();
  private readonly forbidden = new WeakMap<Binding, string[]>();
  private latest: { names: readonly string[]; binding: Binding } | undefined = undefined;
  private rejects = '';
  private typed: TypedPart | undefined = undefined;
  private tally: Tally;

  constructor(
    private readonly projection: Projection,
    readonly layout: Layout,
    readonly fileNo: number,
    /** What the section adds to each staged line. */
    readonly lineOffset = 0,
    pool?: BufferPool,
  ) {
    this.output = new PlainBuffer(pool);
    this.tally = emptyTally(projection.inputs.length);
    this.fields = new PlainFields(projection, layout, this.tally);
  }

  /** Whether it is time to `drain`. */
  get isFull(): boolean {
    return this.tally.records >= FULL.records || this.rejects.length >= FULL.rejectChars;
  }

  /** Undefined for an added column. */
  typeOf(input: number): ColumnType | undefined {
    return this.projection.inputs[input]?.type;
  }

  bindingOf(names: readonly string[]): Binding {
    if (this.latest?.names === names) return this.latest.binding;
    const key = JSON.stringify(names);
    let binding = this.bindings.get(key);
    if (!binding) {
      if (this.bindings.size >= MOST_BINDINGS) this.bindings.clear();
      binding = bind(names, this.projection, this.layout);
      this.bindings.set(key, binding);
    }
    this.latest = { names, binding };
    return binding;
  }

  /** An event with a field that may not or cannot be added is rejected alone. Any other file fails as a whole. */
  forbids(binding: Binding): boolean {
    if (!this.layout.events || ['ignore', 'warn'].includes(this.projection.newFields)) return false;
    return this.withoutColumns(binding).length > 0;
  }

  private withoutColumns(binding: Binding): string[] {
    let names = this.forbidden.get(binding);
    if (!names) {
      const { added, admit } = this.projection;
      const known = new Set(added);
      names = admit?.(binding.undeclared)
        ? []
        : binding.undeclared.filter((name) => !known.has(foldName(name)));
      this.forbidden.set(binding, names);
    }
    return names;
  }

  take(record: SourceRecord): void {
    const { line, nth } = record;
    const binding = this.bindingOf(record.names);
    if (this.forbids(binding)) {
      const cause =
        this.projection.newFields === 'fail'
          ? 'new_fields is fail'
          : 'the table has no room for more columns';
      const reason = `The record has ${listed(this.withoutColumns(binding))}, and ${cause}.`;
      return this.reject({ line, nth, reason, raw: record.raw() });
    }
    this.count(binding);
    this.output.beginLine(this.fileNo, this.lineOffset + line, nth);
    for (const [input, slot] of binding.slots.entries()) {
      const field = slot ? this.fields.ofRecord(input, slot, record, line) : PLAIN_NULL;
      if (field === undefined) return this.refuse(record);
      this.output.field(field);
    }
    this.output.endLine();
    this.fields.alreadyNoted = 0;
    this.tally.records++;
    this.tally.lastLine = line;
  }

  private refuse(record: SourceRecord): void {
    const { refusal, undecided } = this.fields;
    this.fields.alreadyNoted = 0;
    if (undecided && this.layout.skipUndecided) return;
    if (undecided) this.tally.undecided++;
    this.reject({ line: record.line, nth: record.nth, reason: refusal, raw: record.raw() });
  }

  /** Takes lines that a fast path has written. */
  takeLines(lines: Uint8Array, facts: WrittenLines): void {
    this.output.wholeLines(lines, facts.longestLine);
    this.tally.records += facts.records;
    this.tally.lastLine = facts.lastLine;
    this.tally.escapes ||= facts.escapes;
  }

  /** Takes all of a section's rows, which its format has typed and staged at `path`. */
  takeTyped(path: string, records: number): void {
    this.typed = { path, rows: [[this.fileNo, records]] };
    this.tally.records += records;
    this.tally.lastLine = records;
  }

  reject({ line, nth, reason, raw }: BrokenRecord): void {
    const reject: StagedReject = {
      file: this.fileNo,
      line: this.lineOffset + line,
      nth,
      reason: reason.toWellFormed(),
      record: raw,
    };
    this.rejects += `${JSON.stringify(reject)}\n`;
    this.fields.alreadyNoted = 0;
    this.tally.records++;
    this.tally.rejected++;
  }

  remark(remark: Remark, line: number): void {
    addRemark(this.tally, remark, line, line, 1);
  }

  /** Hands over all that was written since the last call. */
  drain(): Projected {
    const tally = { ...this.tally, longestLine: this.output.longestLine };
    const rejects = this.rejects ? [Buffer.from(this.rejects)] : [];
    this.fields.tally = this.tally = emptyTally(this.projection.inputs.length);
    this.rejects = '';
    this.counted.clear();
    const { typed } = this;
    this.typed = undefined;
    return { plain: this.output.take(), typed, rejects, tally };
  }

  /** Notes which fields a record with this binding has. */
  count(binding: Binding): void {
    if (this.counted.has(binding)) return;
    if (this.counted.size < MOST_BINDINGS) this.counted.add(binding);
    const { found, fields, undeclared } = this.tally;
    found.forEach((_, input) => {
      const slot = binding.slots[input];
      if (slot && slot.path === undefined) found[input] = true;
    });
    addNames(fields, binding.names);
    addNames(undeclared, binding.undeclared);
  }
}
