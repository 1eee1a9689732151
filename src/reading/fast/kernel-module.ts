import { instantiateWasm, type WasmGlobal } from '../../support/wasm';

type Regions =
  'INPUT' | 'INPUT_BYTES' | 'MOST_SPANS' | 'MOST_SPELLERS' | 'OUTPUT' | 'SPELLERS' | 'TABLES' | 'TABLES_END';
type Progress = 'escapes' | 'lastLine' | 'lines' | 'longestLine' | 'nextLine' | 'outputEnd';

/** What `kernel/index.ts` exports. Places are addresses in `memory`. */
export interface KernelExports extends Record<Regions | Progress, WasmGlobal> {
  memory: { buffer: ArrayBuffer };
  setPlace(fileNo: number, lineOffset: number): void;
  clearOutput(): void;
  setDialect(delimiter: number, width: number, named: number, padded: boolean, quoting: number): void;
  addLabel(start: number, end: number): void;
  takeCsvRows(plan: number, from: number, end: number, line: number): number;
  takeJsonLines(root: number, from: number, end: number, line: number): number;
  takeJsonRecord(root: number, from: number, line: number, nth: number): number;
}

/** What `kernel/host.ts` declares. */
export interface KernelHost {
  writeField(
    plan: number,
    input: number,
    kind: number,
    start: number,
    end: number,
    line: number,
    to: number,
    limit: number,
  ): number;
  leftLine(inputs: number): void;
  usedPlan(plan: number): void;
}

export function instantiateKernel(host: KernelHost): KernelExports {
  return instantiateWasm('reading/fast/kernel.wasm', { host });
}
