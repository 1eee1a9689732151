import { createHash } from 'node:crypto';
import { buildAfter } from './file/build-after';
import { buildChecks } from './file/build-checks';
import { buildColumns } from './file/build-columns';
import { buildExpect } from './file/build-expect';
import { buildReceivers, receivers } from './file/build-notify';
import { buildExpressions } from './file/build-expressions';
import { buildSource } from './file/build-source';
import { buildTarget } from './file/build-target';
import { checkTableKeys } from './file/check-table-keys';
import { markRowsOnlyInputs } from './file/deletion-inputs';
import { pipelineFile, type WrittenPipeline } from './file/file-shape';
import { type ProjectFileReader, readWithBases } from './file/inherit';
import type { Origin } from './file/origin';
import { MissingFile, Problems } from './file/problems';
import type { SettingLookup } from './file/setting-references';
import { DISABLED, MODE_TAKES, type Pipeline, POSITION, versionTimeOf } from './pipeline';
import type { Receiver } from './receiver';

/** What a pipeline file may refer to. */
export interface Surroundings {
  setting: SettingLookup;
  readFile: ProjectFileReader;
}

const ALONE: Surroundings = {
  setting: () => undefined,
  readFile(path) {
    throw new MissingFile(`there is no file ${path}.`);
  },
};

/** Checks a pipeline file, whose path from the project's root is `file`. One usage error lists all that is wrong. */
export function parsePipeline(name: string, text: string, file: string, around = ALONE): Pipeline {
  const problems = new Problems(file);
  const context = { problems, setting: around.setting, filledIn: new Map() };
  const document = readWithBases(text, file, context, around.readFile);
  const written: WrittenPipeline = pipelineFile.read(document, '', context) ?? { given: new Map() };
  // A stage that switches a pipeline off need not have its settings.
  if (written.enabled?.value === false && problems.lacksSetting) problems.throwIfAny(DISABLED);

  const source = written.source && buildSource(written.source.value, problems);
  const { columns, inputs } = buildColumns(written, problems);
  const { where, deleteWhen, rules } = buildExpressions(written, { columns, inputs }, problems);
  const positionInput =
    source?.explode && inputs.push({ from: POSITION, type: { kind: 'int' }, optional: true }) - 1;
  const names = written.columns?.value.map((column) => column.name) ?? [];
  const target = written.target && buildTarget(written.target.value, names, columns, problems);
  if (source?.stream && target && !MODE_TAKES[target.mode].stream) {
    problems.add(
      written.target!.value.mode!,
      `The mode ${target.mode} cannot go with source.stream: it would keep only the last few events. Use append or merge.`,
    );
  }
  const checks = buildChecks(written, names, rules, problems);
  const after = written.after && buildAfter(written.after.value, around.readFile, problems);
  const expect = written.expect && buildExpect(written.expect, problems);
  if (written.notebook) checkNotebook(written, problems);
  problems.throwIfAny();
  target!.deleteWhen = deleteWhen;
  checkTableKeys(written, { source: source!, columns, inputs, target: target! }, problems);
  problems.throwIfAny();
  markRowsOnlyInputs({ columns, inputs, where, target: target! });

  const meaning = {
    source: source!,
    columns: columns.map((column) => ({
      ...column,
      required: column.required || [...target!.key, versionTimeOf(target!)].includes(column.name),
    })),
    inputs,
    positionInput,
    where,
    maxRejects: written.max_rejects?.value ?? { count: 0 },
    newFields: written.new_fields?.value ?? 'ignore',
    engine: written.engine?.value,
    notebook: written.notebook?.value,
    checks,
    target: target!,
  };
  // Through JSON, so that the pipeline equals its stored copy, which has no undefined keys.
  const json = JSON.stringify(meaning);
  const fingerprint = createHash('sha256').update(json).digest('hex').slice(0, 16);
  return {
    name,
    fingerprint,
    ...(JSON.parse(json) as typeof meaning),
    ...(after && { after }),
    ...(expect && { expect }),
    ...(written.description?.value && { description: written.description.value.trim() }),
    ...(written.enabled?.value === false && { disabled: true }),
    ...(problems.warnings.length > 0 && { warnings: problems.warnings }),
  };
}

/** A file's `notify`. It is read by itself, so that a pipeline with a fault elsewhere can still tell of it. */
export function parseReceivers(text: string, file: string, around = ALONE): Receiver[] {
  const context = { problems: new Problems(file), setting: around.setting, filledIn: new Map() };
  const document = readWithBases(text, file, context, around.readFile);
  const entry = document.kind === 'map' ? document.entries.find(({ key }) => key === 'notify') : undefined;
  return buildReceivers((entry && receivers.read(entry.value, 'notify', context)) ?? []);
}

/** A notebook reads and shapes the files itself, and `columns` describe what it writes. */
function checkNotebook({ given, source, columns, engine }: WrittenPipeline, problems: Problems): void {
  const refuse = (key: string, origin: Origin): void =>
    problems.add(origin, `${key} cannot go with notebook, which reads and shapes the records itself.`);
  for (const [key, origin] of given) if (key === 'where' || key === 'new_fields') refuse(key, origin);
  for (const [key, origin] of source?.value.given ?? []) {
    if (!['path', 'marker', 'stream', 'duplicates', 'file_date'].includes(key))
      refuse(`source.${key}`, origin);
  }
  for (const { name, value } of columns?.value ?? []) {
    for (const [key, origin] of value?.given ?? []) {
      if (key !== 'type' && key !== 'required') refuse(`columns.${name}.${key}`, origin);
    }
  }
  if (engine?.value === 'duckdb' || engine?.value === 'spark') {
    problems.add(engine, `A notebook runs on Databricks, so the engine cannot be ${engine.value}.`);
  }
}
