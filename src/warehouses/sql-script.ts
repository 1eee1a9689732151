import type { SqlLanguage } from '../pipeline/pipeline';
import { LakeloadError } from '../support/errors';

export interface ScriptBatch {
  text: string;
  /** The script's line on which it starts, from 1. */
  line: number;
  /** More than 1 after `GO 5`. */
  times: number;
}

/** The starts of comments, and whole strings and quoted names. */
const QUOTED: Record<SqlLanguage, RegExp> = {
  tsql: /--[^\r\n]*|\/\*|'[^']*'|"[^"]*"|\[(?:[^\]]|\]\])*\]/g,
  duckdb: /--[^\r\n]*|\/\*|\b[eE]'(?:[^'\\]|\\.)*'|'[^']*'|"[^"]*"|(\$\w*\$).*?\1/gs,
};

/** The text with each character of a comment as a space and of a string as `'`, in the same places. */
export function withoutCommentsAndStrings(text: string, language: SqlLanguage): string {
  const quoted = new RegExp(QUOTED[language]);
  let [bare, end] = ['', 0];
  for (let found; (found = quoted.exec(text));) {
    if (found[0] === '/*') quoted.lastIndex = endOfComment(text, found.index);
    const token = text.slice(found.index, quoted.lastIndex);
    const isName = /^["[]/.test(token);
    bare += text.slice(end, found.index);
    bare += isName ? token.replace(/[\r\n;]/g, ' ') : (/^[-/]/.test(token) ? ' ' : "'").repeat(token.length);
    end = quoted.lastIndex;
  }
  return bare + text.slice(end);
}

/** Block comments nest. One that never ends is left for the warehouse to refuse. */
function endOfComment(text: string, start: number): number {
  let depth = 0;
  for (const mark of text.slice(start).matchAll(/\/\*|\*\//g)) {
    depth += mark[0] === '/*' ? 1 : -1;
    if (depth === 0) return start + mark.index + 2;
  }
  return start;
}

/** Cuts a script at the lines that hold only `GO`, which is no SQL: editors and sqlcmd do the same. */
export function splitBatches(script: string, language: SqlLanguage): ScriptBatch[] {
  const bare = withoutCommentsAndStrings(script, language);
  const batches: ScriptBatch[] = [];
  let [start, line] = [0, 1];
  const cut = (end: number, times: number): void => {
    const text = script.slice(start, end);
    if (/[^\s;]/.test(bare.slice(start, end))) batches.push({ text, line, times });
  };
  for (const go of bare.matchAll(/^[ \t]*GO(?:[ \t]+(\d+))?[ \t]*;?[ \t]*(?:\r?\n|$)/gim)) {
    cut(go.index, Number(go[1] ?? 1));
    const next = go.index + go[0].length;
    line += script.slice(start, next).split('\n').length - 1;
    start = next;
  }
  cut(script.length, 1);
  return batches;
}

/** A DuckDB batch's statements, each with the script's line on which it starts. */
export function splitStatements({ text, line }: ScriptBatch): Omit<ScriptBatch, 'times'>[] {
  let counted = 0;
  return Array.from(
    withoutCommentsAndStrings(text, 'duckdb').matchAll(/[^\s;][^;]*/g),
    ({ 0: bare, index }) => {
      line += text.slice(counted, index).split('\n').length - 1;
      counted = index;
      return { text: text.slice(index, index + bare.length), line };
    },
  );
}

const STAYS_PENDING = 'The rows stay loaded, and the next run tries the SQL again.';

/** The project's own SQL is at fault, not the warehouse. */
export class ScriptFailed extends LakeloadError {
  /** `words` are the warehouse's, and may quote a row. */
  constructor(
    place: string,
    cause: string,
    { words, remedy = 'Fix the SQL.' }: { words?: string[]; remedy?: string },
  ) {
    super('after_failed', `${place}: ${cause}.`, { details: words, remedy: `${remedy} ${STAYS_PENDING}` });
  }
}

export function leftTransactionOpen(file: string): ScriptFailed {
  return new ScriptFailed(file, 'it left a transaction open, which was rolled back', {
    remedy: 'End it with COMMIT.',
  });
}
