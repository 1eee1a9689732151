import { FIRST_MICRO, LAST_MICRO } from '../../pipeline/time-pattern';
import { instantiateWasm, type WasmGlobal } from '../../support/wasm';
import type { Cast } from './casts';
import { valueBytes } from './parquet-file';

type Globals = 'INPUT' | 'INPUT_BYTES' | 'LEFT' | 'LEVELS' | 'LEVELS_BYTES' | 'leftEnd' | 'rows';

/** What `fast/kernel/typing/index.ts` exports. Places are addresses in `memory`. */
export interface TypingKernel extends Record<Globals, WasmGlobal> {
  memory: { buffer: ArrayBuffer };
  setColumns(count: number): void;
  setCast(
    index: number,
    kind: number,
    required: boolean,
    width: number,
    scale: number,
    mostBelowZero: bigint,
    most: bigint,
  ): void;
  addCastStep(index: number, part: number, detail: number): void;
  startGroup(): void;
  takeLines(from: number, end: number): number;
  valuesStart(index: number): number;
  valuesEnd(index: number): number;
}

// As in fast/kernel/typing/columns.ts.
const KINDS = { text: 1, scaled: 2, double: 3, time: 4, boolean: 5 };
const LARGEST_BIGINT = 2n ** 63n - 1n;

type Rule = [kind: number, scale?: number, mostBelowZero?: bigint, most?: bigint];

function ruleOf({ type, mostBytes, epochShift }: Cast): Rule {
  if (epochShift !== undefined) return [KINDS.scaled, epochShift, -FIRST_MICRO, LAST_MICRO];
  switch (type.kind) {
    case 'string':
    case 'text':
      return [KINDS.text, 0, 0n, BigInt(mostBytes!)];
    case 'int':
      return [KINDS.scaled, 0, 2n ** 31n, 2n ** 31n - 1n];
    case 'bigint':
      return [KINDS.scaled, 0, LARGEST_BIGINT, LARGEST_BIGINT];
    case 'decimal': {
      const most = type.precision > 18 ? LARGEST_BIGINT : 10n ** BigInt(type.precision) - 1n;
      return [KINDS.scaled, type.scale, most, most];
    }
    case 'date':
    case 'timestamp':
      return [KINDS.time];
    default:
      return [KINDS[type.kind]];
  }
}

let shared: TypingKernel | undefined;

/** This thread's one kernel, set up for lines with these fields. A field without a cast is skipped. */
export function typingKernelFor(casts: readonly (Cast | undefined)[]): TypingKernel {
  const kernel = (shared ??= instantiateWasm<TypingKernel>('reading/typed/typing.wasm'));
  kernel.setColumns(casts.length);
  for (const [index, cast] of casts.entries()) {
    if (!cast) continue;
    const [kind, scale = 0, mostBelowZero = 0n, most = 0n] = ruleOf(cast);
    kernel.setCast(index, kind, cast.required, valueBytes(cast.type), scale, mostBelowZero, most);
    for (const [part, detail] of cast.pattern ?? []) kernel.addCastStep(index, part, detail);
  }
  kernel.startGroup();
  return kernel;
}
