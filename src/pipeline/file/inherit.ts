import { posix } from 'node:path';
import { Mistake } from './problems';
import { type ShapeContext, listOf, scalar, spelledOut } from './shapes';
import { type YamlEntry, type YamlNode, readYaml } from './yaml-tree';

/** The text of a file, by its path from the project's root. Throws a `Mistake` that says why it has none. */
export type ProjectFileReader = (path: string) => string;

/** It ends a file that names the same base twice at every level, too. */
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
  let bases = 0;

  function read(source: string, chain: string[]): YamlNode {
    const own = readYaml(source, chain.at(-1)!, problems);
    problems.throwIfAny();
    const entry = own!.kind === 'map' ? own!.entries.find(({ key }) => key === 'extends') : undefined;
    if (own!.kind !== 'map' || !entry) return own!;
    const paths = basePaths.read(entry.value, 'extends', context) ?? [];
    const inherited = paths.map((path) => problems.attempt(entry, 'extends', () => readBase(path, chain)));
    problems.throwIfAny();
    const rest = { ...own!, entries: own!.entries.filter((other) => other !== entry) };
    return [...(inherited as YamlNode[]), rest].reduce((base, over) => overlay(base, over, []));
  }

  function readBase(written: string, chain: string[]): YamlNode {
    const path = posix.join(posix.dirname(chain.at(-1)!), written);
    if (path.startsWith('../'))
      throw new Mistake(`"${written}" is outside the project, so it would not be deployed. Move it inside.`);
    if (chain.includes(path))
      throw new Mistake(`files extend each other in a circle: ${[...chain, path].join(' -> ')}.`);
    if (++bases > MOST_BASES) throw new Mistake(`a pipeline extends at most ${MOST_BASES} files in all.`);
    const base = read(readFile(path), [...chain, path]);
    if (base.kind !== 'map') throw new Mistake(`${path} must hold keys of a pipeline.`);
    return base;
  }

  return read(text, [file]);
}

/** Maps merge, and anything else replaces. An inherited key keeps its place in the order, and `~` removes it. */
function overlay(base: YamlNode, over: YamlNode, path: string[]): YamlNode {
  // `id: int` is short for `id: { type: int }`.
  const isColumn = path.length === 2 && path[0] === 'columns';
  const [under, above] = isColumn ? [spelledOut(base, 'type'), spelledOut(over, 'type')] : [base, over];
  if (under.kind !== 'map' || above.kind !== 'map') return over;
  const entries = new Map(under.entries.map((entry) => [entry.key, entry]));
  for (const entry of above.entries) {
    const inherited = entries.get(entry.key);
    if (inherited && isRemoval(entry)) entries.delete(entry.key);
    else {
      const value = inherited ? overlay(inherited.value, entry.value, [...path, entry.key]) : entry.value;
      entries.set(entry.key, { ...entry, value });
    }
  }
  return { ...above, entries: [...entries.values()] };
}

function isRemoval({ value }: YamlEntry): boolean {
  return value.kind === 'scalar' && value.text === '~' && !value.quoted;
}
