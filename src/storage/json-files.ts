import type { CallOptions } from '../support/call-options';
import { LakeloadError } from '../support/errors';
import { checkFormatVersion } from '../support/format-version';
import type { Store, StoredFile } from './store';

export async function listAll(store: Store, prefix: string, options?: CallOptions): Promise<StoredFile[]> {
  const pages: StoredFile[][] = [];
  for await (const page of store.list(prefix, options)) pages.push(page);
  return pages.flat();
}

function parse<T>(store: Store, path: string, text: string): T {
  try {
    return JSON.parse(text) as T;
  } catch (error) {
    throw new LakeloadError('damaged_state', `${path} in ${store.location} is damaged: it is not JSON.`, {
      remedy: 'Delete that file. It holds history or work in progress; no loaded row depends on it.',
      cause: error,
    });
  }
}

/** Where a store keeps the files that were set aside. */
export const DAMAGED_FOLDER = 'damaged/';

/** Undefined unless it is a JSON object with a format version, as all that lakeload stores is. */
function parseStamped(bytes: Buffer): unknown {
  try {
    const value = JSON.parse(bytes.toString()) as { formatVersion?: unknown } | null;
    return typeof value?.formatVersion === 'number' ? value : undefined;
  } catch {
    return undefined;
  }
}

/** A file that is set aside counts as missing. */
async function readVersioned<T>(
  store: Store,
  path: string,
): Promise<{ value: T; version: string } | undefined> {
  const file = await store.readWhole(path);
  if (!file) return undefined;
  const { bytes, version } = file;
  const value = (store.onDamaged ? parseStamped(bytes) : parse(store, path, bytes.toString())) as
    T | undefined;
  if (value !== undefined) return { value, version };
  await store.write(DAMAGED_FOLDER + path, bytes);
  await store.remove(path, { ifVersion: version });
  store.onDamaged!(
    `${path} in ${store.location} was damaged, and was moved to ${DAMAGED_FOLDER}. No loaded row depends on it.`,
  );
  return undefined;
}

export async function readJson<T>(store: Store, path: string): Promise<T | undefined> {
  return (await readVersioned<T>(store, path))?.value;
}

/** Refuses a file whose format version is later than `known`. */
export async function readStamped<T>(store: Store, path: string, known: number): Promise<T | undefined> {
  const stored = await readJson<T & { formatVersion: number }>(store, path);
  if (stored) checkFormatVersion(path, stored.formatVersion, known);
  return stored;
}

export async function writeJson(store: Store, path: string, value: unknown): Promise<void> {
  await store.write(path, JSON.stringify(value));
}

/**
 * Changes a JSON file without losing another writer's change, so `change` may be called again.
 * It returns the new value, or undefined to leave the file as it is.
 */
export async function updateJson<T>(
  store: Store,
  path: string,
  change: (current: T | undefined) => T | undefined,
): Promise<T | undefined> {
  for (;;) {
    const file = await readVersioned<T>(store, path);
    const current = file?.value;
    const next = change(current);
    if (next === undefined) return current;
    const condition = file ? { ifVersion: file.version } : { ifAbsent: true };
    if (await store.write(path, JSON.stringify(next), condition)) return next;
  }
}

/** As `updateJson`, but refuses a file whose format version is later than `known`. */
export function updateStamped<T extends { formatVersion: number }>(
  store: Store,
  path: string,
  known: number,
  change: (current: T | undefined) => T | undefined,
): Promise<T | undefined> {
  return updateJson<T>(store, path, (current) => {
    if (current) checkFormatVersion(path, current.formatVersion, known);
    return change(current);
  });
}

/** The values of JSON Lines files, one file after another. */
export async function* readJsonLines<T>(
  store: Store,
  paths: readonly string[],
  options?: CallOptions,
): AsyncGenerator<T, void> {
  for (const path of paths) {
    const decoder = new TextDecoder();
    let rest = '';
    for await (const chunk of store.read(path, options)) {
      const lines = decoder.decode(chunk, { stream: true }).split('\n');
      lines[0] = rest + lines[0];
      rest = lines.pop()!;
      for (const line of lines) if (line) yield parse<T>(store, path, line);
    }
    if (rest) yield parse<T>(store, path, rest);
  }
}

const WRITE_CHUNK_CHARS = 1 << 18;

/** Values as JSON Lines, in chunks for `Store.write`. */
export async function* toJsonLines(
  values: AsyncIterable<unknown> | Iterable<unknown>,
): AsyncIterable<Buffer> {
  let text = '';
  for await (const value of values) {
    text += `${JSON.stringify(value)}\n`;
    if (text.length < WRITE_CHUNK_CHARS) continue;
    yield Buffer.from(text);
    text = '';
  }
  if (text) yield Buffer.from(text);
}
