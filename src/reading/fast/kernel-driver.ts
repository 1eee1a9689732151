import type { Binding } from '../projection/binding';
import type { Projector } from '../projection/projector';
import type { Value } from '../records';
import { type ByteText, fromBytes, writeText } from '../text/byte-text';
import type { Cursor } from '../text/scanner';
import { instantiateKernel, type KernelExports, type KernelHost } from './kernel-module';
import { KernelSpellers } from './kernel-spellers';

// As in kernel/memory.ts and kernel/plain-lines.ts.
const [NULL_SPAN, TEXT_SPAN, CODED_SPAN] = [0, 1, 3];
const RULES = { nothing: 0, numbers: 1, text: 2 };

/** Who the kernel reads for. */
export interface KernelClient {
  projector: Projector;
  /** The value of a span that has quotes, escapes or nested values. */
  decode(coded: ByteText): Value | null;
}

/** Feeds the WebAssembly kernel, and spells the few fields that it cannot copy. A batch's files share one. */
export class KernelDriver {
  readonly exports: KernelExports;
  readonly bytes: Buffer;
  readonly words: Int32Array;
  /** The address of the slice that `show` copied. */
  readonly input: number;
  private readonly inputBytes: number;
  private readonly plans = new Map<string, number>();
  private readonly bindings = new Map<number, Binding>();
  private free: number;
  private client!: KernelClient;
  private spellers!: KernelSpellers;
  private shown: Cursor | undefined = undefined;
  /** Whether the kernel has written lines since the last flush. */
  private written = false;

  constructor() {
    this.exports = instantiateKernel({
      writeField: this.writeField,
      leftLine: (inputs) => {
        this.client.projector.fields.alreadyNoted = inputs;
        this.spellers.collect();
      },
      usedPlan: (plan) => {
        this.written = true;
        this.client.projector.count(this.bindings.get(plan)!);
      },
    });
    this.bytes = Buffer.from(this.exports.memory.buffer);
    this.words = new Int32Array(this.exports.memory.buffer);
    this.input = this.exports.INPUT.value;
    this.inputBytes = this.exports.INPUT_BYTES.value;
    this.free = this.exports.TABLES.value;
  }

  /** Forgets whatever a failed pass left. */
  reset(): void {
    this.written = false;
    this.exports.clearOutput();
  }

  /** Starts a pass over a section. */
  serve(client: KernelClient): void {
    this.client = client;
    this.spellers = new KernelSpellers(this.exports, client.projector.fields);
    this.exports.setPlace(client.projector.fileNo, client.projector.lineOffset);
  }

  /** The address of zeroed memory that is never freed, or undefined once there is no more. */
  allocate(size: number): number | undefined {
    const start = this.free;
    const end = start + 4 * Math.ceil(size / 4);
    if (end > this.exports.TABLES_END.value) return undefined;
    this.free = end;
    return start;
  }

  /** The address of the plan for records with this binding, if the kernel can write them. */
  planFor(binding: Binding, fields: number): number | undefined {
    const { columns, names, slots } = binding;
    if (!columns || fields > this.exports.MOST_SPANS.value) return undefined;
    const { projector } = this.client;
    const key = JSON.stringify([projector.layout.format, projector.layout.events, names]);
    if (this.plans.has(key)) return this.plans.get(key);
    const plan = this.allocate(4 + 8 * columns.length);
    if (plan === undefined) return undefined;
    const ruleOf = (input: number): number => RULES[projector.fields.keeps(input, slots[input])];
    this.words.set(
      [columns.length, ...[...columns].flatMap((index, input) => [index, ruleOf(input)])],
      plan / 4,
    );
    this.plans.set(key, plan);
    this.bindings.set(plan, binding);
    return plan;
  }

  /** Copies the cursor's slice to the kernel. False if it is not valid UTF-8, or too large. */
  show(cursor: Cursor): boolean {
    if (cursor === this.shown) return true;
    if (!cursor.valid || cursor.bytes.length > this.inputBytes) return false;
    this.flush();
    this.bytes.set(cursor.bytes, this.input);
    this.bytes[this.input + cursor.bytes.length] = 0;
    this.shown = cursor;
    return true;
  }

  /** Moves the cursor past the lines that the kernel took, up to the address `at`. */
  advance(cursor: Cursor, at: number): void {
    if (at === this.input + cursor.at) return;
    cursor.at = at - this.input;
    cursor.line = this.exports.nextLine.value;
  }

  /** Hands the kernel's lines to the projector. */
  flush(): void {
    if (!this.written) return;
    const { OUTPUT, outputEnd, lines, lastLine, longestLine, escapes } = this.exports;
    this.spellers.collect();
    this.client.projector.takeLines(this.bytes.subarray(OUTPUT.value, outputEnd.value), {
      records: lines.value,
      lastLine: lastLine.value,
      longestLine: longestLine.value,
      escapes: escapes.value !== 0,
    });
    this.exports.clearOutput();
    this.written = false;
  }

  private readonly writeField: KernelHost['writeField'] = (
    plan,
    input,
    kind,
    start,
    end,
    line,
    to,
    limit,
  ) => {
    const { fields } = this.client.projector;
    const slot = this.bindings.get(plan)!.slots[input]!;
    const text = this.shown!.text.slice(start - this.input, end - this.input);
    const isPlain = kind === TEXT_SPAN && slot.path === undefined && fields.isPlain(input, text);
    const field = isPlain ? text : fields.ofValue(input, slot, this.spanValue(kind, text), line);
    this.spellers.learn(input);
    if (field === undefined || to + field.length > limit) return 0;
    return writeText(field, this.bytes, to);
  };

  private spanValue(kind: number, text: ByteText): Value | null {
    if (kind === NULL_SPAN) return null;
    if (kind >= CODED_SPAN) return this.client.decode(text);
    return { kind: kind === TEXT_SPAN ? 'text' : 'literal', text: fromBytes(text) };
  }
}
