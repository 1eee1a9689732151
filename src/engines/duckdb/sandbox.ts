import type { DuckDBConnection } from '@duckdb/node-api';
import { join } from 'node:path';
import type { CallOptions } from '../../support/call-options';
import { interruptible, quoteFiles, quoteText, withDuckDb } from '../../support/duckdb';
import { LakeloadError, messageOf } from '../../support/errors';
import type { Budget } from './budget';

export interface SandboxOptions extends CallOptions {
  budget: Budget;
  /** The one folder that DuckDB may write. */
  scratch: string;
  /** The files outside it that DuckDB may read. */
  inputs: string[];
}

/** Runs `work` on a DuckDB that can reach no other file and no network, and that stops when aborted. */
export async function withSandbox<T>(
  work: (connection: DuckDBConnection) => Promise<T>,
  { budget, scratch, inputs, abortSignal }: SandboxOptions,
): Promise<T> {
  const config = {
    memory_limit: `${budget.memoryMb}MB`,
    threads: String(budget.threads),
    temp_directory: join(scratch, 'spill'),
    preserve_insertion_order: 'false',
    ...(budget.spillMb ? { max_temp_directory_size: `${budget.spillMb}MB` } : {}),
  };
  return withDuckDb(
    async (connection) => {
      await connection.run(
        // Pushing the last filter down would work out every cast twice.
        `set disabled_optimizers = 'filter_pushdown';
         set allowed_directories = ${bothSpellings([scratch])};
         set allowed_paths = ${bothSpellings(inputs)};
         set enable_external_access = false;
         set lock_configuration = true`,
      );
      return interruptible(connection, { abortSignal }, () =>
        work(connection).catch((error: unknown) => {
          throw messageOf(error).startsWith('Out of Memory') ? tooLarge(budget, error) : error;
        }),
      );
    },
    { config },
  );
}

function tooLarge({ memoryMb }: Budget, cause: unknown): LakeloadError {
  const message = `The batch needs more than DuckDB's ${memoryMb} MB of memory and its share of the disk.`;
  return new LakeloadError('engine_memory', message, {
    remedy: 'Fix the cause of its rejects if there are millions of them, or use the engine databricks.',
    cause,
  });
}

/** DuckDB checks a path both as the pattern that names it and as the file that it finds. */
function bothSpellings(paths: string[]): string {
  return `${quoteFiles(paths)} || [${paths.map(quoteText).join(', ')}]`;
}
