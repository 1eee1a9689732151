import { badRequest } from './api';

export function wholeNumber(url: URL, name: string, least: number, most: number): number | undefined {
  const text = url.searchParams.get(name);
  if (!text) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw badRequest(`"${name}" must be a whole number from ${least} to ${most}.`);
}

/** Built from nothing but `query`, so that the caller's key stays out of it. */
export function pageUrl(
  { origin }: URL,
  path: string,
  query: Record<string, string | number | undefined>,
): string {
  const url = new URL(path, origin);
  for (const [name, value] of Object.entries(query))
    if (value !== undefined) url.searchParams.set(name, `${value}`);
  return url.href;
}
