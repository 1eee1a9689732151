import { createRequire } from 'node:module';
import { compareText } from '../support/text';
import type { Pipeline } from './pipeline';

type Sourced = Pick<Pipeline, 'source'>;

/** `*`, `?`, `[a-z]` and `{a,b}` are patterns, and a backslash makes the next character literal. */
const LITERAL_START = /^(?:[^*?[{\\]|\\.)*/s;

function literalStart(glob: string): { literal: string; rest: string } {
  const start = LITERAL_START.exec(glob)![0];
  return { literal: start.replace(/\\(.)/gs, '$1'), rest: glob.slice(start.length) };
}

export function sourceGlobs({ source }: Sourced): string[] {
  return [source.path].flat();
}

/** `source.path`, for messages. */
export function sourceLabel(pipeline: Sourced): string {
  return sourceGlobs(pipeline).join(', ');
}

/** The folder that holds every file of a glob, with its last `/`. Empty for the lake's root. */
export function globFolder(glob: string): string {
  const { literal } = literalStart(glob);
  return literal.slice(0, literal.lastIndexOf('/') + 1);
}

/** The folder of the first glob: where events land, and where a file from outside the lake would go. */
export function sourceFolder(pipeline: Sourced): string {
  return globFolder(sourceGlobs(pipeline)[0]!);
}

/** The folders that hold every file of the source, in order. None lies within another. */
export function sourceFolders(pipeline: Sourced): string[] {
  const all = [...new Set(sourceGlobs(pipeline).map(globFolder))].sort(compareText);
  return all.filter((folder) => !all.some((other) => other !== folder && folder.startsWith(other)));
}

/** Whether the source is one folder with all that it holds. */
export function isWholeFolder({ source }: Sourced): boolean {
  if (typeof source.path !== 'string') return false;
  const { literal, rest } = literalStart(source.path);
  return rest === '**' && literal.endsWith('/');
}

/** Whether the source can have files as deep as those in this folder. */
export function reachesInto(pipeline: Sourced, folder: string): boolean {
  return sourceGlobs(pipeline).some((glob) => {
    const own = globFolder(glob);
    if (own.startsWith(`${folder}/`)) return true;
    return (
      folder.startsWith(own) && (glob.includes('**') || glob.split('/').length > folder.split('/').length)
    );
  });
}

/** Tests lake paths against `source.path`. */
export function sourceMatcher(pipeline: Sourced): (path: string) => boolean {
  const matchers = sourceGlobs(pipeline).map(globMatcher);
  return matchers.length === 1 ? matchers[0]! : (path) => matchers.some((matches) => matches(path));
}

/** Names that start with a dot match, so that they can be reported. */
function globMatcher(written: string): (path: string) => boolean {
  const { literal, rest } = literalStart(written);
  if (rest === '') return (path) => path === literal;
  const folder = globFolder(written);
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
