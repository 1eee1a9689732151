import { createHash } from 'node:crypto';
import { buildColumns } from './file/build-columns';
import { buildExpressions } from './file/build-expressions';
import { buildSource } from './file/build-source';
import { buildTarget } from './file/build-target';
import { pipelineFile, type WrittenPipeline } from './file/file-shape';
import { Problems } from './file/problems';
import { readYaml } from './file/yaml-tree';
import { MODE_TAKES, type Pipeline } from './pipeline';

/** Checks a pipeline file. One usage error lists all that is wrong with it; `file` is for its messages. */
export function parsePipeline(name: string, text: string, file: string): Pipeline {
  const problems = new Problems(file);
  const document = readYaml(text, problems);
  problems.throwIfAny();
  const written: WrittenPipeline = pipelineFile.read(document!, '', problems) ?? { given: new Map() };

  const source = written.source && buildSource(written.source.value, problems);
  const { columns, inputs } = buildColumns(written, problems);
  const where = buildExpressions(written, { columns, inputs }, problems);
  const names = written.columns?.value.map((column) => column.name) ?? [];
  const target = written.target && buildTarget(written.target.value, names, columns, problems);
  if (source?.stream && target && !MODE_TAKES[target.mode].stream) {
    problems.add(
      written.target!.value.mode!,
      `The mode ${target.mode} cannot go with source.stream: it would keep only the last few events. Use append or merge.`,
    );
  }
  if (written.notebook) checkNotebook(written, problems);
  problems.throwIfAny();

  const meaning = {
    source: source!,
    columns: columns.map((column) => ({
      ...column,
      required: column.required || target!.key.includes(column.name),
    })),
    inputs,
    where,
    maxRejects: written.max_rejects?.value ?? { count: 0 },
    newFields: written.new_fields?.value ?? 'ignore',
    engine: written.engine?.value,
    notebook: written.notebook?.value,
    target: target!,
  };
  // Through JSON, so that the pipeline equals its stored copy, which has no undefined keys.
  const json = JSON.stringify(meaning);
  const fingerprint = createHash('sha256').update(json).digest('hex').slice(0, 16);
  return { name, fingerprint, ...(JSON.parse(json) as typeof meaning) };
}

/** A notebook reads and shapes the files itself, and `columns` describe what it writes. */
function checkNotebook({ given, source, columns, engine }: WrittenPipeline, problems: Problems): void {
  const refuse = (key: string, place: { line: number }): void =>
    problems.add(place, `${key} cannot go with notebook, which reads and shapes the records itself.`);
  for (const [key, place] of given) if (key === 'where' || key === 'new_fields') refuse(key, place);
  for (const [key, place] of source?.value.given ?? []) {
    if (key !== 'path' && key !== 'marker' && key !== 'stream') refuse(`source.${key}`, place);
  }
  for (const { name, value } of columns?.value ?? []) {
    for (const [key, place] of value?.given ?? []) {
      if (key !== 'type' && key !== 'required') refuse(`columns.${name}.${key}`, place);
    }
  }
  if (engine?.value === 'duckdb' || engine?.value === 'spark') {
    problems.add(engine, `A notebook runs on Databricks, so the engine cannot be ${engine.value}.`);
  }
}
