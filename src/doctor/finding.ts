import type { Pipeline } from '../pipeline/pipeline';
import type { Services } from '../project/services';
import type { CallOptions } from '../support/call-options';
import { type FaultKind, asLakeloadError, toProblem } from '../support/errors';

/** What one check saw of one thing. */
export interface Finding {
  status: 'ok' | 'warning' | 'failed' | 'skipped';
  message: string;
  /** For a failure: its stable name, and whether it is a matter of configuration. */
  code?: string;
  kind?: FaultKind;
  details?: string[];
  remedy?: string;
  /** Shell commands or SQL that carry out the remedy. */
  commands?: string[];
}

export interface Examination {
  services: Services;
  /** Those whose files are right. */
  pipelines: Pipeline[];
  options: CallOptions;
}

export type Advice = Pick<Finding, 'remedy' | 'commands'>;

export function ok(message: string): Finding {
  return { status: 'ok', message };
}

export function warning(message: string, advice: Advice): Finding {
  return { status: 'warning', message, ...advice };
}

export function misconfigured(code: string, message: string, advice: Advice): Finding {
  return { status: 'failed', code, kind: 'usage', message, ...advice };
}

export function failure(error: unknown, advice: Advice = {}): Finding {
  return { status: 'failed', kind: asLakeloadError(error).kind, ...toProblem(error), ...advice };
}

/** Turns whatever `look` throws into a finding, so that the checks after it still run. */
export async function attempt(look: () => Promise<Finding | Finding[]>): Promise<Finding[]> {
  try {
    return [await look()].flat();
  } catch (error) {
    return [failure(error)];
  }
}

/** A word of a command, safe to paste into a POSIX shell. */
export function shellWord(text: string): string {
  return /^[\w./:@-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}
