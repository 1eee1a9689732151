import { listed } from '../../support/text';
import { didYouMean, Mistake, type Problems } from './problems';
import { isBlank, type YamlNode } from './yaml-tree';

export interface Located<T> {
  value: T;
  line: number;
}

export type JsonSchema = Record<string, unknown>;

/**
 * Checks one part of a pipeline file, and describes it to editors. A validation library would do the same,
 * but loading one costs a third of a small run.
 */
export interface Shape<T> {
  schema: JsonSchema;
  /** Undefined after noting a problem. */
  read(node: YamlNode, key: string, problems: Problems): T | undefined;
}

/** A key that is absent or wrong is left out, and `given` has the line of each key that was written. */
export type WrittenKeys<S> = { [K in keyof S]?: S[K] extends Shape<infer T> ? Located<T> : never } & {
  given: Map<keyof S, { line: number }>;
};

export type ShapeValue<S> = S extends Shape<infer T> ? T : never;

export function described<T>(description: string, shape: Shape<T>): Shape<T> {
  return { ...shape, schema: { description, ...shape.schema } };
}

/** One value. `parse` throws a `Mistake` where the text is wrong. */
export function scalar<T>(schema: JsonSchema, parse: (text: string) => T): Shape<T> {
  return {
    schema,
    read: (node, key, problems) =>
      problems.attempt(node, key, () => {
        if (isBlank(node)) throw new Mistake('needs a value.');
        if (node.kind === 'scalar') return parse(node.text);
        throw new Mistake(`must be one value, not a ${node.kind}. If it is text, put it in quotes.`);
      }),
  };
}

export const text = scalar({ type: 'string', minLength: 1 }, (value) => {
  if (value.trim() === '') throw new Mistake('needs a value.');
  return value;
});

export const count = scalar({ type: 'integer', minimum: 0 }, (value) => {
  if (!/^\d{1,15}$/.test(value)) throw new Mistake(`must be a whole number from 0 up, not "${value}".`);
  return Number(value);
});

export const flag = scalar({ type: 'boolean' }, (value) => {
  if (!/^(true|false)$/i.test(value)) throw new Mistake(`must be true or false, not "${value}".`);
  return value.toLowerCase() === 'true';
});

export function choice<const T extends string>(choices: readonly T[]): Shape<T> {
  return scalar({ enum: choices }, (value) => {
    const chosen = choices.find((one) => one === value);
    if (chosen !== undefined) return chosen;
    const all = listed(choices.map((one) => `"${one}"`));
    throw new Mistake(`"${value}" is not one of ${all}.${didYouMean(value, choices)}`);
  });
}

/** A list, or one value that stands for a list of one. */
export function listOf<T>(item: Shape<T>): Shape<T[]> {
  return {
    schema: { anyOf: [item.schema, { type: 'array', items: item.schema, minItems: 1 }] },
    read(node, key, problems) {
      const items = (node.kind === 'list' ? node.items : [node]).map((one) => item.read(one, key, problems));
      if (items.length === 0) problems.add(node, `${key}: the list is empty.`);
      return items.length > 0 && items.every((one) => one !== undefined) ? items : undefined;
    },
  };
}

/** Known keys, of which `required` must be there. */
export function fields<S extends Record<string, Shape<unknown>>>(
  shapes: S,
  required: (keyof S & string)[],
): Shape<WrittenKeys<S>> {
  const names = Object.keys(shapes);
  const properties = Object.fromEntries(names.map((name) => [name, shapes[name]!.schema]));
  return {
    schema: { type: 'object', properties, required, additionalProperties: false },
    read(node, key, problems) {
      const within = (name: string): string => (key === '' ? name : `${key}.${name}`);
      if (node.kind !== 'map') {
        problems.add(node, `${key || 'A pipeline file'} must hold keys: ${listed(required)} at least.`);
        return undefined;
      }
      const given = new Map<string, { line: number }>();
      const result: Record<string, unknown> = { given };
      const advice: string[] = [];
      for (const { key: name, line, value: child } of node.entries) {
        if (!names.includes(name)) {
          advice.push(didYouMean(name, names));
          problems.add({ line }, `Unknown key "${within(name)}".${advice.at(-1)}`);
          continue;
        }
        given.set(name, { line });
        const value = shapes[name]!.read(child, within(name), problems);
        if (value !== undefined) result[name] = { value, line };
      }
      for (const name of required) {
        // A misspelt key is one problem, not two.
        if (given.has(name) || advice.includes(didYouMean(name, [name]))) continue;
        const { description } = shapes[name]!.schema as { description: string };
        problems.add(node, `${within(name)} is missing. ${description}`);
      }
      return result as WrittenKeys<S>;
    },
  };
}

/** Names that the user chooses, in order. An entry that is wrong has no value. */
export function namedEntries<T>(entry: Shape<T>): Shape<{ name: string; line: number; value?: T }[]> {
  return {
    schema: { type: 'object', additionalProperties: entry.schema, minProperties: 1 },
    read(node, key, problems) {
      if (node.kind !== 'map' || node.entries.length === 0) {
        problems.add(node, `${key} must hold at least one "name: type" line, with no dash before it.`);
        return undefined;
      }
      return node.entries.map(({ key: name, line, value }) => ({
        name,
        line,
        value: entry.read(value, `${key}.${name}`, problems),
      }));
    },
  };
}

/** Lets one value stand for a map that has only that key. */
export function withShorthand<T>(shape: Shape<T>, name: string): Shape<T> {
  const { properties } = shape.schema as { properties: Record<string, JsonSchema> };
  return {
    schema: { anyOf: [properties[name], shape.schema] },
    read(node, key, problems) {
      const { line } = node;
      const map: YamlNode = { kind: 'map', line, entries: [{ key: name, line, value: node }] };
      return shape.read(node.kind === 'scalar' ? map : node, key, problems);
    },
  };
}
