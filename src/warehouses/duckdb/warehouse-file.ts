import type { DuckDBConnection } from '@duckdb/node-api';
import { existsSync } from 'node:fs';
import { mkdir, readFile, realpath } from 'node:fs/promises';
import { basename, dirname, join, sep } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { FolderStore } from '../../storage/folder-store';
import { withScratch } from '../../storage/local-copies';
import type { CallOptions } from '../../support/call-options';
import { quoteName, quoteText, withDuckDb } from '../../support/duckdb';
import { codeOf, LakeloadError, messageOf } from '../../support/errors';
import { MEMORY_MB } from './commit-memory';
import { Database } from './database';

const WRITE_CONFIG = {
  memory_limit: `${MEMORY_MB}MB`,
  // A commit turns the vacuum on where its memory allows.
  max_vacuum_tasks: '0',
  // To keep the order of staged row groups, DuckDB would copy and compress many of them twice.
  preserve_insertion_order: 'false',
};
/** Users' tools have DuckDB 1.x, which cannot open the default format of 2.0. A file keeps its version. */
const STORAGE_VERSION = 'v1.0.0';
/** DuckDB names a file's catalog without any dot, so none has this name. */
const SPARE = quoteName('lakeload.spare');
const USE_SPARE = `ATTACH IF NOT EXISTS ':memory:' AS ${SPARE}; USE ${SPARE}.main`;
const SILENT_WAIT_MS = 2000;
const LOCKED = /Could not set lock|Conflicting lock|used by another process|already open in/i;

/** The system's lock on the file keeps out other processes only, so this one's users take turns. */
const turns = new Map<string, Promise<unknown>>();

export interface HoldOptions extends CallOptions {
  /** How long another process may keep the file. */
  waitMs: number;
  /** Is told once, when the wait grows long. */
  onWait?: (message: string) => void;
}

/** Opens the warehouse file for the length of `work`, and makes it if it is missing. */
export function holdToWrite<T>(
  file: string,
  work: (db: Database) => Promise<T>,
  options: HoldOptions,
): Promise<T> {
  return whenFree(file, options, (real, opened) =>
    withDuckDb(
      async (connection) => {
        checkPath(real);
        if (!existsSync(real)) await create(real, connection);
        const catalog = await attach(real, connection);
        opened();
        const reopen: Database['reopen'] = async ({ rowGroupRows }) => {
          await connection.run(`${USE_SPARE}; DETACH ${quoteName(catalog)}`);
          // The size of row groups can be chosen only here, and the file does not keep it.
          const again = `ATTACH ${quoteText(real)} AS ${quoteName(catalog)} (TYPE duckdb, ROW_GROUP_SIZE ${rowGroupRows})`;
          await untilOpened(real, options, () => connection.run(`${again}; USE ${quoteName(catalog)}.main`));
        };
        return work(new Database(connection, catalog, reopen));
      },
      { config: { ...WRITE_CONFIG, temp_directory: `${real}.tmp` } },
    ),
  );
}

/**
 * Attaching lets an instance that was opened ahead do. The file becomes the default catalog under its own
 * name, as if it had been opened: a table's defaults and checks find their macros and sequences by that.
 */
async function attach(file: string, connection: DuckDBConnection): Promise<string> {
  if (/^\.*memory\b/i.test(basename(file))) await connection.run(`${USE_SPARE}; DETACH memory`);
  const attached = await connection.runAndReadAll(
    `ATTACH ${quoteText(file)} (TYPE duckdb); SELECT database_name FROM duckdb_databases() WHERE path IS NOT NULL`,
  );
  const catalog = attached.getRowsJS()[0]![0] as string;
  await connection.run(`USE ${quoteName(catalog)}.main`);
  return catalog;
}

/** Opens an existing warehouse file read-only for the length of `work`. */
export function holdToRead<T>(
  file: string,
  work: (connection: DuckDBConnection) => Promise<T>,
  options: HoldOptions,
): Promise<T> {
  return whenFree(file, options, (real, opened) =>
    withDuckDb(
      (connection) => {
        opened();
        return work(connection);
      },
      { file: real, config: { access_mode: 'READ_ONLY' } },
    ),
  );
}

/** Opens the file, calls `opened`, uses it and closes it. */
type Attempt<T> = (real: string, opened: () => void) => Promise<T>;

/** Waits for whoever has the file, in this process or another. */
async function whenFree<T>(file: string, options: HoldOptions, attempt: Attempt<T>): Promise<T> {
  if (!existsSync(file)) await mkdir(dirname(file), { recursive: true });
  const real = existsSync(file) ? await realpath(file) : join(await realpath(dirname(file)), basename(file));
  const mine = (turns.get(real) ?? Promise.resolve()).then(() => untilOpened(real, options, attempt));
  turns.set(
    real,
    mine.catch(() => undefined),
  );
  return mine;
}

/** DuckDB takes a backslash for a separator, and puts the name of its log before the first question mark. */
function checkPath(file: string): void {
  const mark = dirname(file).includes('?')
    ? 'a question mark'
    : file.includes('\\')
      ? 'a backslash'
      : undefined;
  if (mark === undefined || sep === '\\') return;
  throw new LakeloadError('bad_path', `DuckDB cannot write ${file}, whose path has ${mark}.`, {
    kind: 'usage',
    remedy: 'Rename that folder, or point LAKELOAD_WAREHOUSE at a file in another.',
  });
}

async function untilOpened<T>(file: string, options: HoldOptions, attempt: Attempt<T>): Promise<T> {
  const deadline = Date.now() + options.waitMs;
  for (let tellAt = Date.now() + SILENT_WAIT_MS; ;) {
    options.abortSignal?.throwIfAborted();
    let opened = false;
    try {
      return await attempt(file, () => (opened = true));
    } catch (error) {
      if (opened || codeOf(error) === 'bad_path' || /No space left/i.test(messageOf(error))) throw error;
      const busy = LOCKED.test(messageOf(error));
      if (!busy || Date.now() > deadline) throw cannotOpen(file, error, busy);
      if (Date.now() > tellAt) {
        tellAt = Infinity;
        const holder = /\bPID \d+/.exec(messageOf(error))?.[0];
        options.onWait?.(
          `${file} is held by another program${holder ? ` (${holder})` : ''}. Waiting for up to ${options.waitMs / 1000} s.`,
        );
      }
    }
    await sleep(25 + Math.random() * 75);
  }
}

function cannotOpen(file: string, error: unknown, busy: boolean): LakeloadError {
  return new LakeloadError(
    busy ? 'warehouse_busy' : 'warehouse_unreadable',
    `${file} ${busy ? 'is held by another program' : 'cannot be opened'}: ${messageOf(error)}`,
    {
      kind: busy ? 'transient' : 'usage',
      remedy: busy
        ? 'Close that program, or raise LAKELOAD_WAREHOUSE_WAIT_SECONDS. The files wait for the next run.'
        : 'Point LAKELOAD_WAREHOUSE at a DuckDB file that this user may change.',
      cause: error,
    },
  );
}

/** Makes the file elsewhere first: DuckDB cannot open one whose making was cut short. */
async function create(file: string, connection: DuckDBConnection): Promise<void> {
  await withScratch(async (scratch) => {
    const draft = join(scratch, 'empty.duckdb');
    await connection.run(
      `ATTACH ${quoteText(draft)} AS draft (STORAGE_VERSION '${STORAGE_VERSION}'); DETACH draft`,
    );
    await new FolderStore(dirname(file), { durable: true }).write(basename(file), await readFile(draft), {
      ifAbsent: true,
    });
  });
}
