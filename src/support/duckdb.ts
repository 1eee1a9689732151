import type { DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { sep } from 'node:path';
import type { CallOptions } from './call-options';
import { LakeloadError } from './errors';

const EXACT_UTF8 = new TextDecoder('utf-8', { ignoreBOM: true });

export interface DuckDbOptions {
  /** A database file. Default: in memory. */
  file?: string;
  /** Further DuckDB settings, such as `memory_limit` or `access_mode`. */
  config?: Record<string, string>;
}

async function loadDuckDb(): Promise<typeof import('@duckdb/node-api')> {
  const duckdb = await import('@duckdb/node-api');
  // The client's own decoder drops a U+FEFF from the start of every value. Its version is pinned.
  Object.assign(await import('@duckdb/node-api/lib/vectors/dataAccessors'), { textDecoder: EXACT_UTF8 });
  return duckdb;
}

async function open(file = ':memory:', config: Record<string, string> = {}): Promise<DuckDBInstance> {
  const { DuckDBInstance } = await loadDuckDb();
  return DuckDBInstance.create(file, {
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
    // Staged files are read once, and a user's query should see a file as it is now.
    enable_external_file_cache: 'false',
    ...config,
  });
}

/** One for an engine and one for a warehouse. */
const MOST_AHEAD = 2;
const ahead: Promise<DuckDBInstance>[] = [];

async function openAndRun(sql: string | undefined): Promise<DuckDBInstance> {
  const instance = await open();
  if (sql !== undefined) {
    const connection = await instance.connect();
    await connection.run(sql).finally(() => connection.closeSync());
  }
  return instance;
}

/**
 * Starts an instance on another thread, for the next `withDuckDb`: that is much of a small load's time.
 * `warmUp` is a query that is slow only the first time.
 */
export function openDuckDbAhead(warmUp?: string): void {
  if (ahead.length >= MOST_AHEAD) return;
  // One after the other, to leave a core for this thread.
  ahead.push(Promise.allSettled(ahead).then(() => openAndRun(warmUp)));
  // Whoever takes it meets the fault.
  ahead.at(-1)!.catch(() => undefined);
}

/** Runs `work` on a DuckDB that is in UTC and never downloads an extension, then closes it. */
export async function withDuckDb<T>(
  work: (connection: DuckDBConnection) => Promise<T>,
  { file, config }: DuckDbOptions = {},
): Promise<T> {
  const early = file === undefined ? ahead.shift() : undefined;
  const instance = await (early ?? open(file, config));
  const settings = Object.entries({ TimeZone: 'UTC', ...(early && config) });
  try {
    const connection = await instance.connect();
    try {
      await connection.run(
        settings.map(([name, value]) => `SET GLOBAL ${name} = ${quoteText(value)}`).join(';'),
      );
      return await work(connection);
    } finally {
      connection.closeSync();
    }
  } finally {
    instance.closeSync();
  }
}

/** An interrupt that comes between two statements is lost, so it is repeated. */
const INTERRUPT_EVERY_MS = 50;

/** Runs `work`, and stops its statements once the call is aborted. It then fails with the abort's reason. */
export async function interruptible<T>(
  db: Pick<DuckDBConnection, 'interrupt'>,
  { abortSignal }: CallOptions,
  work: () => Promise<T>,
): Promise<T> {
  const watch = setInterval(() => abortSignal?.aborted && db.interrupt(), INTERRUPT_EVERY_MS);
  try {
    return await work();
  } catch (error) {
    abortSignal?.throwIfAborted();
    throw error;
  } finally {
    clearInterval(watch);
  }
}

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function quoteText(text: string): string {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  // The statement reaches DuckDB as a C string, which a NUL would cut short.
  return text.includes('\0') ? `(${quoted.replaceAll('\0', "' || chr(0) || '")})` : quoted;
}

/** In a path with a glob character, DuckDB takes a backslash for a separator, and would read another file. */
export function duckDbCanName(path: string): boolean {
  return sep === '\\' || !path.includes('\\') || !/[[*?]/.test(path);
}

/** A list of files for `read_parquet` or `read_csv`, which would otherwise take each path as a glob. */
export function quoteFiles(paths: readonly string[]): string {
  const unnameable = paths.find((path) => !duckDbCanName(path));
  if (unnameable !== undefined) {
    const message = `DuckDB cannot open ${unnameable}, whose path has both a backslash and one of [, * and ?.`;
    throw new LakeloadError('bad_path', message, {
      kind: 'usage',
      remedy: 'Rename that folder, or point LAKELOAD_STAGING at another.',
    });
  }
  return `[${paths.map((path) => quoteText(path.replace(/[[*?]/g, '[$&]'))).join(', ')}]`;
}

/** The rows of Parquet files, with no columns from the names of their folders. */
export function parquetRows(paths: readonly string[]): string {
  return `read_parquet(${quoteFiles(paths)}, hive_partitioning = false)`;
}
