import type { LakeloadError } from '../support/errors';
import { badRequest } from './api';

export const PATHS_FORM = 'Send { "paths": ["folder/file.json"] }.';

/** Reads a JSON object that may have `paths` and these flags, and nothing else. `forms` is the remedy of its errors. */
export function parseBody<Flag extends string>(
  text: string,
  takes: { paths: 'optional' | 'required' | 'none'; flags: readonly Flag[]; forms: string },
): { paths?: string[] } & Partial<Record<Flag, boolean>> {
  const refuse = (cause: string): LakeloadError => badRequest(cause, takes.forms);
  const body = parseObject(text, takes.forms);
  const { paths, ...flags } = body;
  const keys: string[] = [...takes.flags, ...(takes.paths === 'none' ? [] : ['paths'])];
  const unknown = Object.keys(body).find((key) => !keys.includes(key));
  if (unknown !== undefined) throw refuse(`The body has the unknown key "${unknown}".`);
  for (const [name, value] of Object.entries(flags))
    if (typeof value !== 'boolean') throw refuse(`"${name}" must be true or false.`);
  const isList = Array.isArray(paths) && paths.length > 0 && paths.every((path) => typeof path === 'string');
  if (!isList && (paths !== undefined || takes.paths === 'required'))
    throw refuse('"paths" must be a list of one or more lake paths.');
  return body as { paths?: string[] } & Partial<Record<Flag, boolean>>;
}

/** Reads a JSON object that has some of these keys, each with a text. */
export function parseTexts<Key extends string>(
  text: string,
  keys: readonly Key[],
): Partial<Record<Key, string>> {
  const forms = `Send an object with ${keys.map((key) => `"${key}"`).join(', ')}.`;
  const body = parseObject(text, forms);
  for (const [key, value] of Object.entries(body)) {
    if (!keys.includes(key as Key)) throw badRequest(`The body has the unknown key "${key}".`, forms);
    if (typeof value !== 'string') throw badRequest(`"${key}" must be text.`, forms);
  }
  return body as Partial<Record<Key, string>>;
}

function parseObject(text: string, forms: string): Record<string, unknown> {
  let body: unknown;
  try {
    body = text.trim() === '' ? {} : JSON.parse(text);
  } catch {
    throw badRequest('The body is not JSON.', forms);
  }
  if (typeof body !== 'object' || body === null || Array.isArray(body))
    throw badRequest('The body is not an object.', forms);
  return body as Record<string, unknown>;
}
