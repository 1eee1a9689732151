import type { Source } from '../../pipeline/pipeline';
import { valueOfToken } from '../json/json-record';
import { JsonLimitError, JsonSyntaxError, skipSpace, valueEnd } from '../json/json-syntax';
import { foldName, type Value } from '../records';
import { toBytes } from '../text/byte-text';

/** Gives a field's value as one that a path can reach into, where the pipeline says that its text is JSON. */
export class NestedValues {
  private readonly jsonFields: Set<string>;
  private readonly nullValues: Set<string>;

  constructor({ parseJson = [], nullValues }: Partial<Source>) {
    this.jsonFields = new Set(parseJson.map(foldName));
    this.nullValues = new Set(nullValues);
  }

  /** `name` is the field's path from the record's top. */
  open(name: string, value: Value | null): Value | null {
    if (value === null || value.kind === 'nested' || value.kind === 'unreadable') return value;
    if (this.nullValues.has(value.text)) return null;
    if (value.kind !== 'text' || !this.jsonFields.has(foldName(name))) return value;
    if (!value.text.isWellFormed())
      return { kind: 'unreadable', text: 'holds half of a surrogate pair, which is not a character' };
    const text = toBytes(value.text);
    const start = skipSpace(text, 0);
    if (start === text.length) return null;
    try {
      const end = valueEnd(text, start);
      if (skipSpace(text, end) < text.length)
        throw new JsonSyntaxError('more text follows the first value', end);
      return valueOfToken(text.slice(start, end));
    } catch (error) {
      if (error instanceof JsonLimitError) return { kind: 'unreadable', text: error.message };
      if (error instanceof JsonSyntaxError)
        return { kind: 'unreadable', text: `is not valid JSON: ${error.message}` };
      throw error;
    }
  }
}

export const isArrayValue = (value: Value): boolean => value.kind === 'nested' && value.text[0] === '[';

/** Why a path cannot reach into the value of the field `name`, to follow that name. */
export function whyClosed(name: string, value: Value): string {
  if (value.kind === 'unreadable') return value.text;
  if (isArrayValue(value)) return `is an array. Read one item as ${name}.0, or each with source.explode`;
  const hint = /^\s*[[{]/.test(value.text)
    ? `. To read the JSON in its text, list ${name} in source.parse_json`
    : '';
  return `holds ${value.kind === 'text' ? 'text' : 'one value'}, and not an object${hint}`;
}
