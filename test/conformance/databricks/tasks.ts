import { mkdirSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { tempFolder } from '../../support/project';
import type { SparkSession } from '../support/spark-session';

/** Lets Spark find the lake and staging of `databricksProject` in `storage`, by their cloud addresses. */
export async function mountStorage(spark: SparkSession, storage: string) {
  for (const name of ['lake', 'staging']) {
    mkdirSync(join(storage, name), { recursive: true });
    await spark.run(join(__dirname, 'mount.py'), [name, pathToFileURL(join(storage, name)).href]);
  }
}

/** Runs what was uploaded, with the parameters that were submitted. */
export function runTask(
  spark: SparkSession,
  { spark_python_task: script, notebook_task: notebook }: any,
  files: Map<string, string>,
) {
  const path = script?.python_file ?? notebook.notebook_path;
  const file = join(tempFolder(), basename(path));
  writeFileSync(file, files.get(path));
  if (script) return spark.run(file, script.parameters);
  return spark.run(join(__dirname, 'run-notebook.py'), [file, JSON.stringify(notebook.base_parameters)]);
}
