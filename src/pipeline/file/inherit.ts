import { posix } from 'node:path';
import { originOf } from './origin';
import { Mistake, type Problems } from './problems';
import { type ShapeContext, listOf, scalar, spelledOut } from './shapes';
import { type YamlNode, readYaml } from './yaml-tree';

/** The text of a file, by its path from the project's root. Throws a `Mistake` that says why it has none. */
export type ProjectFileReader = (path: string) => string;

const MOST_BASES = 32;

export const basePaths = listOf(
  scalar({ type: 'string', pattern: String.raw`\.ya?ml$` }, (path) => {
    if (/^(\/|[a-z]:|\w+:\/\/)/i.test(path) || path.includes('\\'))
      throw new Mistake(`"${path}" must be a path from this file, with / between folders.`);
    if (!/\.ya?ml$/.test(path)) throw new Mistake(`"${path}" must name a .yaml file.`);
    return path;
  }),
);

/** A pipeline file's YAML, laid over that of the files that it `extends`. Throws where one cannot be read. */
export function readWithBases(
  text: string,
  file: string,
  context: ShapeContext,
  readFile: ProjectFileReader,
): YamlNode {
  const { problems } = context;
  /** By path, each after its own bases. A file that is extended twice counts where it is first named. */
  const layers = new Map<string, YamlNode>();
  let bases = 0;

  function read(source: string, chain: string[]): void {
    const own = readYaml(source, chain.at(-1)!, problems);
    problems.throwIfAny();
    if (own!.kind !== 'map' && chain.length > 1)
      throw new Mistake(`${chain.at(-1)} must hold keys of a pipeline.`);
    const entry = own!.kind === 'map' ? own!.entries.find(({ key }) => key === 'extends') : undefined;
    if (own!.kind !== 'map' || !entry) return void layers.set(chain.at(-1)!, own!);
    for (const path of basePaths.read(entry.value, 'extends', context) ?? []) {
      const origin = { ...originOf(entry), settings: context.filledIn.get(entry.value) };
      problems.attempt(origin, 'extends', () => readBase(path, chain));
    }
    problems.throwIfAny();
    layers.set(chain.at(-1)!, { ...own!, entries: own!.entries.filter((other) => other !== entry) });
  }

  function readBase(written: string, chain: string[]): void {
    const path = posix.join(posix.dirname(chain.at(-1)!), written);
    if (path.startsWith('../'))
      throw new Mistake(`"${written}" is outside the project, so it would not be deployed. Move it inside.`);
    if (chain.includes(path))
      throw new Mistake(`files extend each other in a circle: ${[...chain, path].join(' -> ')}.`);
    if (layers.has(path)) return;
    if (++bases > MOST_BASES) throw new Mistake(`a pipeline extends at most ${MOST_BASES} files in all.`);
    read(readFile(path), [...chain, path]);
  }

  read(text, [file]);
  // In a file that extends nothing, `~` is text.
  if (layers.size === 1) return layers.get(file)!;
  let merged: YamlNode | undefined;
  for (const layer of layers.values()) merged = overlay(merged, layer, [], problems);
  return withoutRemoved(merged!);
}

/** Maps merge, and anything else replaces. An inherited key keeps its place in the order. */
function overlay(base: YamlNode | undefined, over: YamlNode, path: string[], problems: Problems): YamlNode {
  if (isRemoval(over)) {
    if (!base)
      problems.add(over, `${path.join('.')}: no base has this key for ~ to remove. For the text, write '~'.`);
    return over;
  }
  // `id: int` is short for `id: { type: int }`.
  const asMap = (node: YamlNode): YamlNode =>
    path.length === 2 && path[0] === 'columns' && !isRemoval(node) ? spelledOut(node, 'type') : node;
  const [under, above] = [base && asMap(base), asMap(over)];
  if (above.kind !== 'map') return over;
  const entries = new Map(under?.kind === 'map' ? under.entries.map((entry) => [entry.key, entry]) : []);
  for (const entry of above.entries) {
    const value = overlay(entries.get(entry.key)?.value, entry.value, [...path, entry.key], problems);
    entries.set(entry.key, { ...entry, value });
  }
  return { ...above, entries: [...entries.values()] };
}

function withoutRemoved(node: YamlNode): YamlNode {
  if (node.kind !== 'map') return node;
  const kept = node.entries.filter(({ value }) => !isRemoval(value));
  return { ...node, entries: kept.map((entry) => ({ ...entry, value: withoutRemoved(entry.value) })) };
}

function isRemoval(node: YamlNode): boolean {
  return node.kind === 'scalar' && node.text === '~' && !node.quoted;
}
