import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from './package-root';

// Node has this global, but its types leave it out.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: unknown };
};

export type WasmGlobal = { readonly value: number };

const compiled = new Map<string, object>();

/** A new instance of a module that the build has left at `path` within `dist/src`. */
export function instantiateWasm<Exports>(path: string, imports: object = {}): Exports {
  if (!compiled.has(path))
    compiled.set(path, new WebAssembly.Module(readFileSync(join(packageRoot(), 'dist/src', path))));
  return new WebAssembly.Instance(compiled.get(path)!, imports).exports as Exports;
}
