import type { DuckDBConnection } from '@duckdb/node-api';
import { withDuckDb } from '../../support/duckdb';
import { messageOf } from '../../support/errors';
import { FileFault } from '../../reading/file-fault';
import { PLAIN_LAYOUT } from '../../reading/layout';
import { MAX_PARQUET_VECTOR_BYTES, MAX_RECORD_BYTES, MB, pastLimit, TOO_DEEP } from '../../reading/limits';
import type { SourceRecord } from '../../reading/records';
import { within } from '../../support/within';
import { onDisk } from '../containers/on-disk';
import type { Consumer, FileFormat, Payload } from '../format';
import { type PatchedFile, withPatchedFile } from './patched-file';
import type { ParquetLines } from './parquet-lines';
import { readRows } from './parquet-rows';
import type { TypedRecords } from './typed-copy';

type Batch = SourceRecord[] | ParquetLines | TypedRecords;

const CONFIG = {
  threads: '1',
  memory_limit: `${MAX_PARQUET_VECTOR_BYTES}B`,
  // Some writers' footers are wrong, and DuckDB would drop a test for NULL from a column that claims to have none.
  disabled_optimizers: 'statistics_propagation',
};

/** DuckDB says how much of its limit is used only where that limit, and not the machine, refused. */
const PAST_MEMORY_LIMIT = /Out of Memory Error: .* used\)/;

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
  if (/BYTE_STREAM_SPLIT encoding is only supported/.test(message)) {
    return new FileFault(
      'unsupported_format',
      'it has decimals or fixed-length bytes in the encoding BYTE_STREAM_SPLIT.',
      {
        remedy: 'Write those columns with another encoding.',
        cause: error,
      },
    );
  }
  // The machine has run out of memory, which is no fault of the file.
  if (message.startsWith('Out of Memory')) return error;
  return new FileFault('damaged_file', 'it is not sound Parquet: it may be damaged or cut off.', {
    details: [message.split('\n')[0]!.replaceAll(path, 'the file')],
    remedy: 'Upload the whole file again.',
    cause: error,
  });
}

async function* readLocal(file: PatchedFile, consumer: Consumer): AsyncIterable<Batch, void> {
  const open = (work: (db: DuckDBConnection) => Promise<void>): Promise<void> =>
    withDuckDb(work, { config: CONFIG });
  yield* within(open, async function* (db) {
    try {
      yield* readRows(db, file, consumer);
    } catch (error) {
      throw faultOf(error, file.path);
    }
  });
}

/** A Parquet file's rows. DuckDB needs a file on disk. */
function parquetRecords(payload: Payload, consumer: Consumer): AsyncIterable<Batch> {
  return onDisk(payload, (path, isCopy) =>
    withPatchedFile(path, isCopy, (file) => readLocal(file, consumer)),
  );
}

export const parquet: FileFormat = {
  *sections({ payload }) {
    yield {
      layout: { ...PLAIN_LAYOUT, format: 'parquet', typed: true },
      async *scan(_, consumer) {
        const { sink, fast } = consumer;
        for await (const batch of parquetRecords(payload, consumer)) {
          if (Array.isArray(batch)) for (const record of batch) sink.take(record);
          else {
            fast!.projector.count(fast!.projector.bindingOf(batch.names));
            if ('bytes' in batch) fast!.projector.takeLines(batch.bytes, batch);
            else fast!.projector.takeTyped(batch.path, batch.records);
          }
          yield;
        }
      },
    };
  },
};
