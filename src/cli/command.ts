import type { Activity } from '../load/activity';
import type { Services } from '../project/services';
import type { Environment, Settings } from '../support/settings';
import type { Output } from './output/output';

/** 0: done. 1: a run or a file failed. 2: wrong usage or configuration. */
export type ExitCode = 0 | 1 | 2;

export interface CommandContext {
  /** From `--project`. Files named on the command line are relative to the working folder instead. */
  settings: Settings;
  /** The process's environment alone. */
  env: Environment;
  services(): Promise<Services>;
  /** In place of those of `load`, for runs in this process. */
  activities(): Promise<Record<string, Activity>>;
  output: Output;
  /** Asks a question with yes or no for an answer. Only where a person is at the terminal. */
  confirm?: (question: string) => Promise<boolean>;
  /** Aborted by the first Ctrl-C or SIGTERM. A second one ends the process at once. */
  abortSignal: AbortSignal;
  /** Keeps the process alive when the reader of its output leaves, and gives a signal that is aborted then. */
  outliveReader: () => AbortSignal;
}
