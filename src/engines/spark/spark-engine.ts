import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { SourceFile } from '../../reading/reading';
import { FolderStore } from '../../storage/folder-store';
import { localCopies, withScratch } from '../../storage/local-copies';
import { isFolderStore, type Store } from '../../storage/store';
import type { CallOptions } from '../../support/call-options';
import { LakeloadError, codeOf, toProblem } from '../../support/errors';
import type { Settings } from '../../support/settings';
import type { Engine, TransformJob, TransformOutput } from '../engine';
import type { SparkStores } from './job-files';
import { jobScript } from './job-script';
import { readResult } from './read-result';
import { sparkSubmit } from './spark-submit';
import { writePlan } from './write-plan';

export interface SparkDeps extends SparkStores {
  settings: Settings;
  /** Runs a script with its arguments. Default: a `spark-submit` of its own. */
  submit?: typeof sparkSubmit;
}

/** Runs the Databricks job on this machine. `start` answers only when the job is done. */
export function createSparkEngine(deps: SparkDeps): Engine {
  return {
    name: 'spark',
    async start(job, options) {
      try {
        const output = await withScratch((scratch) => transform(job, deps, scratch, options));
        return { state: 'done', output };
      } catch (error) {
        if (codeOf(error) !== 'spark_failed') throw error;
        return { state: 'failed', error: toProblem(error), retry: 'never' };
      }
    },
  };
}

async function transform(
  job: TransformJob,
  { lake, staging, settings, submit = sparkSubmit }: SparkDeps,
  scratch: string,
  options?: CallOptions,
): Promise<TransformOutput> {
  // A local Spark has neither Azure's file system driver nor our credential, so it works on copies.
  const local = isFolderStore(staging) ? staging : new FolderStore(join(scratch, 'staging'));
  if (job.input.kind === 'plain') await copy(job.input.parts, staging, local, options);
  const stores = { lake, staging: local };

  const { name, source } = jobScript();
  await writeFile(join(scratch, name), source);
  const urlOf = async ({ path }: SourceFile): Promise<string> =>
    pathToFileURL((await localCopies(lake, [path], scratch, options))[0]!).href;
  const parameters = await writePlan(job, stores, { ...options, urlOf });
  await submit([join(scratch, name), ...parameters], scratch, settings, options);
  const output = await readResult(job, stores, options);
  if (!output) throw new LakeloadError('spark_failed', 'The Spark job ended without a result.');
  await copy([...output.parquet, ...output.rejects], local, staging, options);
  return output;
}

async function copy(paths: string[], from: Store, to: Store, options?: CallOptions): Promise<void> {
  if (from !== to) for (const path of paths) await to.write(path, from.read(path, options), options);
}
