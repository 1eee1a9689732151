import { CommanderError } from 'commander';
import { loadSettings } from '../project/load-settings';
import type { Services } from '../project/services';
import { asLakeloadError, toProblem } from '../support/errors';
import { ownManifest } from '../support/package-root';
import type { Environment } from '../support/settings';
import type { CommandContext, ExitCode } from './command';
import { Output, type Stream } from './output/output';
import { type Action, type GlobalFlags, buildProgram } from './program';

export interface CliHost {
  /** A function, since opening it costs time and most commands never read it. */
  stdin?: () => NodeJS.ReadableStream & { isTTY?: boolean };
  stdout: Stream;
  stderr: Stream;
  env: Environment;
  abortSignal: AbortSignal;
  outliveReader?: CommandContext['outliveReader'];
  /** In place of those that the settings would give. */
  services?: Partial<Services>;
  /** Starts a process for one step of a run. Without it, every step runs in this one. */
  stepCommand?: string[];
}

export async function runCli(args: string[], host: CliHost): Promise<ExitCode> {
  let action: Action | undefined;
  const program = buildProgram(ownManifest().version, (chosen) => {
    action = chosen;
  });
  for (const command of [program, ...program.commands]) {
    command.configureOutput({
      writeOut: (text) => host.stdout.write(text),
      writeErr: (text) => host.stderr.write(text),
    });
  }
  try {
    program.parse(args, { from: 'user' });
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    throw error;
  }
  const flags = program.opts<GlobalFlags>();
  const output = new Output(flags.json ?? false, host.stdout, host.stderr);
  try {
    const settings = loadSettings(flags.project ?? '.', host.env);
    let services: Promise<Services> | undefined;
    return await action!({
      settings,
      env: host.env,
      services: () =>
        (services ??= import('../project/create-services').then(({ createServices }) =>
          createServices(settings, {
            warn: (message) => output.note(`warning: ${message}`),
            ...host.services,
          }),
        )),
      async activities() {
        if (!host.stepCommand) return {};
        const { crashGuard } = await import('../load/isolation/crash-guard');
        return crashGuard((await import('./step-process')).inStepProcess(host.stepCommand));
      },
      output,
      get confirm() {
        const input = host.stdout.isTTY && host.stderr.isTTY ? host.stdin?.() : undefined;
        return input?.isTTY ? (question: string) => confirm(question, input, host) : undefined;
      },
      abortSignal: host.abortSignal,
      outliveReader: host.outliveReader ?? (() => new AbortController().signal),
    });
  } catch (error) {
    output.problem(toProblem(error));
    return asLakeloadError(error).kind === 'usage' ? 2 : 1;
  } finally {
    output.clearProgress();
  }
}

/** Ctrl-C and the end of the input count as no. */
async function confirm(question: string, input: NodeJS.ReadableStream, host: CliHost): Promise<boolean> {
  const { createInterface } = await import('node:readline');
  host.stderr.write(`${question} [y/N] `);
  const lines = createInterface({ input, terminal: false, signal: host.abortSignal });
  try {
    for await (const line of lines) return /^y(es)?$/i.test(line.trim());
    return false;
  } finally {
    lines.close();
  }
}
