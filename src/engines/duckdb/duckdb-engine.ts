import { randomUUID } from 'node:crypto';
import { withScratch } from '../../storage/local-copies';
import type { Store } from '../../storage/store';
import { openDuckDbAhead } from '../../support/duckdb';
import { LakeloadError, codeOf } from '../../support/errors';
import type { Settings } from '../../support/settings';
import type { Engine, TransformOutput } from '../engine';
import { budgetFor, frugalBudget, PARTS_AT_ONCE, type Budget } from './budget';
import { fileCounts, startCounts } from './file-counts';
import { withSandbox } from './sandbox';
import { transformParts } from './transform-parts';
import { typedRowsOf } from './typed-parts';

/** Transforms in this process. `start` answers only when the job is done. */
export function createDuckDbEngine({ staging, settings }: { staging: Store; settings: Settings }): Engine {
  const partsAtOnce = settings.inAzure ? PARTS_AT_ONCE.azure : PARTS_AT_ONCE.local;
  return {
    name: 'duckdb',
    prepare: openDuckDbAhead,
    async start(job, { abortSignal } = {}) {
      abortSignal?.throwIfAborted();
      const { input } = job;
      if (input.kind !== 'plain') {
        throw new LakeloadError(
          'engine_unsuitable',
          'DuckDB cannot run a notebook or read unchecked files.',
          {
            kind: 'usage',
            remedy: 'Use the engine databricks for this pipeline.',
          },
        );
      }
      const parts = job.files.length > 0 ? input.parts : [];
      const typed = typedRowsOf(job, input.typed);
      const unfinished = [...parts, ...typed.mixed.map(({ path }) => path)];
      if (unfinished.length === 0) {
        const counts = fileCounts(job, startCounts(job, typed.counts));
        return {
          state: 'done',
          output: { parquet: typed.whole, addedColumns: job.addedColumns, counts, rejects: [] },
        };
      }
      const inputs = unfinished.flatMap((part) => staging.localPath(part) ?? []);
      const transform = (budget: Budget): Promise<TransformOutput> => {
        const { slices } = budget;
        const groups = inGroupsOf(parts, inputs.length === 0 || slices ? partsAtOnce : parts.length);
        const place = { staging, outputFolder: `${job.outputFolder}/${randomUUID()}`, slices, abortSignal };
        return withScratch((scratch) =>
          withSandbox((connection) => transformParts(job, groups, input, { ...place, connection, scratch }), {
            budget,
            scratch,
            inputs,
            abortSignal,
          }),
        );
      };
      const budget = budgetFor(job, input.longestLine, settings.inAzure);
      const output = await transform(budget).catch((error: unknown) => {
        // A budget is an estimate, which users' expressions can exceed.
        const frugal = codeOf(error) === 'engine_memory' ? frugalBudget(job, budget) : undefined;
        if (!frugal) throw error;
        return transform(frugal);
      });
      return { state: 'done', output };
    },
  };
}

function inGroupsOf(parts: string[], size: number): string[][] {
  const groups: string[][] = [];
  for (let at = 0; at < parts.length; at += size) groups.push(parts.slice(at, at + size));
  return groups;
}
