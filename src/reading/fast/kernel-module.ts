import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../../support/package-root';

// Node has this global, but its types leave it out.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: KernelExports };
};

type Global = { readonly value: number };
type Regions =
  'INPUT' | 'INPUT_BYTES' | 'MOST_SPANS' | 'MOST_SPELLERS' | 'OUTPUT' | 'SPELLERS' | 'TABLES' | 'TABLES_END';
type Progress = 'escapes' | 'lastLine' | 'lines' | 'longestLine' | 'nextLine' | 'outputEnd';

/** What `kernel/index.ts` exports. Places are addresses in `memory`. */
export interface KernelExports extends Record<Regions | Progress, Global> {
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

let compiled: object | undefined;

export function instantiateKernel(host: KernelHost): KernelExports {
  compiled ??= new WebAssembly.Module(readFileSync(join(packageRoot(), 'dist/src/reading/fast/kernel.wasm')));
  return new WebAssembly.Instance(compiled, { host }).exports;
}
