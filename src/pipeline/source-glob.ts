import { createRequire } from 'node:module';
import type { Pipeline } from './pipeline';

type Sourced = Pick<Pipeline, 'source'>;

/** `*`, `?`, `[a-z]` and `{a,b}` are patterns, and a backslash makes the next character literal. */
const LITERAL_START = /^(?:[^*?[{\\]|\\.)*/s;

function literalStart(glob: string): { literal: string; rest: string } {
  const start = LITERAL_START.exec(glob)![0];
  return { literal: start.replace(/\\(.)/gs, '$1'), rest: glob.slice(start.length) };
}

/** The folder that holds every file of the source, with its last `/`. Empty for the lake's root. */
export function sourceFolder({ source }: Sourced): string {
  const { literal } = literalStart(source.path);
  return literal.slice(0, literal.lastIndexOf('/') + 1);
}

/** Whether the source is one folder with all that it holds. */
export function isWholeFolder({ source }: Sourced): boolean {
  const { literal, rest } = literalStart(source.path);
  return rest === '**' && literal.endsWith('/');
}

/** Whether the source can have files as deep as those in this folder, which lies within the source's own. */
export function reachesInto({ source }: Sourced, folder: string): boolean {
  return source.path.includes('**') || source.path.split('/').length > folder.split('/').length;
}

/** Tests lake paths against `source.path`. Names that start with a dot match, so that they can be reported. */
export function sourceMatcher({ source }: Sourced): (path: string) => boolean {
  const { literal, rest } = literalStart(source.path);
  if (rest === '') return (path) => path === literal;
  const folder = sourceFolder({ source });
  if (rest === '**' && literal === folder) return (path) => path.startsWith(folder) && path !== folder;

  // picomatch would read these as regular-expression syntax, quoting or negation.
  const glob = (literal.slice(folder.length).replace(/[*?[\]{}\\!]/g, '\\$&') + rest).replace(
    /\\.|[()|+"]/gs,
    (text) => (text.length === 1 ? `\\${text}` : text),
  );
  const options = { dot: true, noextglob: true, nonegate: true, posix: true, windows: false, flags: 's' };
  // Loaded here, since most sources are a plain folder and every start would pay for it.
  const picomatch = createRequire(__filename)('picomatch') as typeof import('picomatch');
  const pattern = picomatch.makeRe(glob, { ...options, fastpaths: false });
  return (path) => path.startsWith(folder) && pattern.test(path.slice(folder.length));
}
