import { isSecretName } from '../../support/secrets';
import { listed } from '../../support/text';
import { type Origin, originOf } from './origin';
import { didYouMean, Mistake, type Problems } from './problems';
import {
  type SettingLookup,
  fillInSettings,
  lookAlikeWarning,
  unreadReferenceWarning,
} from './setting-references';
import { isBlank, type YamlNode } from './yaml-tree';

export interface Located<T> extends Origin {
  value: T;
}

export type JsonSchema = Record<string, unknown>;

export interface ShapeContext {
  problems: Problems;
  setting: SettingLookup;
  /** The settings that went into each value that has been read. */
  filledIn: Map<YamlNode, Origin['settings']>;
}

/**
 * Checks one part of a pipeline file, and describes it to editors. A validation library would do the same,
 * but loading one costs a third of a small run.
 */
export interface Shape<T> {
  schema: JsonSchema;
  /** The keys that must be there. Apart from `schema`, since a file that extends another may leave them out. */
  needs?: JsonSchema;
  /** Undefined after noting a problem. */
  read(node: YamlNode, key: string, context: ShapeContext): T | undefined;
}

/** A key that is absent or wrong is left out, and `given` has the place of each key that was written. */
export type WrittenKeys<S> = { [K in keyof S]?: S[K] extends Shape<infer T> ? Located<T> : never } & {
  given: Map<keyof S, Origin>;
};

export type ShapeValue<S> = S extends Shape<infer T> ? T : never;

/** What editors accept in place of any one value: a reference to a setting, or `~`. */
const STAND_IN = { $ref: '#/definitions/standIn' };

export function described<T>(description: string, shape: Shape<T>): Shape<T> {
  return { ...shape, schema: { description, ...shape.schema } };
}

function textOf(node: YamlNode): string {
  if (isBlank(node)) throw new Mistake('needs a value.');
  if (node.kind === 'scalar') return node.text;
  throw new Mistake(`must be one value, not a ${node.kind}. If it is text, put it in quotes.`);
}

/** Text with its settings filled in. Undefined after noting a problem. */
function filledIn(
  origin: Origin,
  key: string,
  written: () => string,
  { problems, setting }: ShapeContext,
  secret = false,
): Located<string> | undefined {
  return problems.attempt(origin, key, () => {
    const warning = lookAlikeWarning(written());
    if (warning) problems.warn(origin, `${key}: ${warning}`);
    const { text: value, settings } = fillInSettings(written(), setting);
    for (const name of secret ? [] : [...(settings?.keys() ?? [])].filter(isSecretName))
      problems.warn(
        origin,
        `${key}: ${name} is named like a secret, but this key's value is shown and stored.`,
      );
    return { ...originOf(origin), settings, value };
  });
}

/** One value. `parse` throws a `Mistake` where the text is wrong. A `secret` is neither shown nor stored. */
export function scalar<T>(schema: JsonSchema, parse: (text: string) => T, { secret = false } = {}): Shape<T> {
  return {
    schema: { anyOf: [schema, STAND_IN] },
    read(node, key, context) {
      const filled = filledIn(node, key, () => textOf(node), context, secret);
      if (filled?.settings) context.filledIn.set(node, filled.settings);
      return filled && context.problems.attempt(filled, key, () => parse(filled.value));
    },
  };
}

function nonBlank(value: string): string {
  if (value.trim() === '') throw new Mistake('needs a value.');
  return value;
}

export const text = scalar({ type: 'string', minLength: 1 }, nonBlank);

/** An expression or a field's name. No setting is filled in, so that none can become SQL. */
export const verbatim: Shape<string> = {
  schema: text.schema,
  read: (node, key, { problems }) =>
    problems.attempt(node, key, () => {
      const warning = unreadReferenceWarning(textOf(node));
      if (warning) problems.warn(node, `${key}: ${warning}`);
      return nonBlank(textOf(node));
    }),
};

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
    read(node, key, context) {
      const nodes = node.kind === 'list' ? node.items : [node];
      const items = nodes.map((one) => item.read(one, key, context));
      context.filledIn.set(node, new Map(nodes.flatMap((one) => [...(context.filledIn.get(one) ?? [])])));
      if (items.length === 0) context.problems.add(node, `${key}: the list is empty.`);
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
  const inner = names.flatMap((name) => (shapes[name]!.needs ? [[name, shapes[name]!.needs] as const] : []));
  return {
    schema: { type: 'object', properties, additionalProperties: false },
    needs: { required, ...(inner.length > 0 && { properties: Object.fromEntries(inner) }) },
    read(node, key, context) {
      const { problems } = context;
      const within = (name: string): string => (key === '' ? name : `${key}.${name}`);
      if (node.kind !== 'map') {
        const wanted = required.length > 0 ? `: ${listed(required)} at least` : `, such as ${names[0]}`;
        problems.add(node, `${key || 'A pipeline file'} must hold keys${wanted}.`);
        return undefined;
      }
      const given = new Map<string, Origin>();
      const result: Record<string, unknown> = { given };
      const advice: string[] = [];
      for (const entry of node.entries) {
        const { key: name, value: child } = entry;
        if (!names.includes(name)) {
          advice.push(didYouMean(name, names));
          problems.add(entry, `Unknown key "${within(name)}".${advice.at(-1)}`);
          continue;
        }
        given.set(name, originOf(entry));
        const value = shapes[name]!.read(child, within(name), context);
        if (value !== undefined)
          result[name] = { ...originOf(entry), settings: context.filledIn.get(child), value };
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
export function namedEntries<T>(
  entry: Shape<T>,
  example: string,
): Shape<(Origin & { name: string; value?: T })[]> {
  return {
    schema: { type: 'object', additionalProperties: entry.schema, minProperties: 1 },
    needs: entry.needs && { additionalProperties: entry.needs },
    read(node, key, context) {
      if (node.kind !== 'map' || node.entries.length === 0) {
        context.problems.add(
          node,
          `${key} must hold at least one "${example}" line, with no dash before it.`,
        );
        return undefined;
      }
      return node.entries.map((one) => {
        const name = filledIn(one, key, () => one.key, context);
        return {
          ...originOf(one),
          settings: name?.settings,
          name: name?.value ?? one.key,
          value: entry.read(one.value, `${key}.${one.key}`, context),
        };
      });
    },
  };
}

/** Lets one value stand for a map that has only that key. */
export function withShorthand<T>(shape: Shape<T>, name: string): Shape<T> {
  const { properties } = shape.schema as { properties: Record<string, JsonSchema> };
  return {
    schema: { anyOf: [properties[name], shape.schema] },
    needs: shape.needs,
    read: (node, key, context) => shape.read(spelledOut(node, name), key, context),
  };
}

/** The map that a shorthand stands for. */
export function spelledOut(node: YamlNode, key: string): YamlNode {
  const origin = originOf(node);
  return node.kind === 'scalar'
    ? { kind: 'map', ...origin, entries: [{ key, ...origin, value: node }] }
    : node;
}
