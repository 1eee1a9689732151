import type { DuckDBConnection } from '@duckdb/node-api';
import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { withScratch } from '../../storage/local-copies';
import { fileChanged, fileMissing } from '../../storage/store';
import { duckDbCanName, withDuckDb } from '../../support/duckdb';
import { messageOf } from '../../support/errors';
import type { FileBytes } from '../file-bytes';
import { FileFault } from '../file-fault';
import { MAX_PARQUET_VECTOR_BYTES, MAX_RECORD_BYTES, MB, pastLimit, TOO_DEEP } from '../limits';
import type { SourceRecord } from '../records';
import type { ChooseColumns } from './parquet-columns';
import { readRows } from './parquet-rows';

/** DuckDB says how much of its limit is used only where that limit, and not the machine, refused. */
const PAST_MEMORY_LIMIT = /Out of Memory Error: .* used\)/;

/** Keeps what `scope` lends to its callback until `use` has yielded its last. */
async function* within<Lent, Item>(
  scope: (work: (lent: Lent) => Promise<void>) => Promise<void>,
  use: (lent: Lent) => AsyncIterable<Item>,
): AsyncIterable<Item, void> {
  let release!: () => void;
  let closed!: Promise<void>;
  const lent = await new Promise<Lent>((resolve, reject) => {
    closed = scope((value) => new Promise((done) => ((release = done), resolve(value))));
    closed.catch(reject);
  });
  try {
    yield* use(lent);
  } finally {
    release();
    await closed;
  }
}

function faultOf(error: unknown, path: string): unknown {
  if (error instanceof FileFault) return error;
  const message = messageOf(error);
  if (PAST_MEMORY_LIMIT.test(message)) {
    const limit = `the limit of ${MAX_PARQUET_VECTOR_BYTES / MB / 1024} GB`;
    return new FileFault('limit_exceeded', `unpacking 2,048 of its rows takes more memory than ${limit}.`, {
      remedy: `Write it with smaller row groups, and with no record above ${MAX_RECORD_BYTES / MB} MB.`,
      cause: error,
    });
  }
  if (/the schema is nested more than/.test(message)) return pastLimit(1, TOO_DEEP);
  // The machine has run out of memory, which is no fault of the file.
  if (message.startsWith('Out of Memory')) return error;
  return new FileFault('damaged_file', 'it is not sound Parquet: it may be damaged or cut off.', {
    details: [message.split('\n')[0]!.replaceAll(path, 'the file')],
    remedy: 'Upload the whole file again.',
    cause: error,
  });
}

async function* readLocal(path: string, choose?: ChooseColumns): AsyncIterable<SourceRecord[]> {
  const open = (work: (db: DuckDBConnection) => Promise<void>): Promise<void> =>
    withDuckDb(work, { config: { threads: '1', memory_limit: `${MAX_PARQUET_VECTOR_BYTES}B` } });
  yield* within(open, async function* (db) {
    try {
      yield* readRows(db, path, choose);
    } catch (error) {
      throw faultOf(error, path);
    }
  });
}

/** A Parquet file's rows. DuckDB needs a file on disk that it can name, so any other is copied first. */
export async function* parquetRecords(
  bytes: FileBytes,
  choose?: ChooseColumns,
): AsyncIterable<SourceRecord[], void> {
  const { store, file } = bytes;
  const inPlace = store.localPath(file.path);
  if (inPlace === undefined || !duckDbCanName(inPlace)) {
    return yield* within<string, SourceRecord[]>(withScratch, async function* (scratch) {
      const copy = join(scratch, 'input.parquet');
      await pipeline(bytes.read(), createWriteStream(copy));
      yield* readLocal(copy, choose);
    });
  }
  await checkVersion(bytes);
  yield* readLocal(inPlace, choose);
  await bytes.wholeHash();
  await checkVersion(bytes);
}

async function checkVersion({ store, file }: FileBytes): Promise<void> {
  const now = await store.stat(file.path);
  if (now?.version !== file.version) throw now ? fileChanged(file.path) : fileMissing(file.path);
}
