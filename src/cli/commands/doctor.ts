import { existsSync } from 'node:fs';
import { type Report, examine } from '../../doctor/examine';
import { noPipelines } from '../../project/pipeline-files';
import { counted } from '../../support/text';
import type { CommandContext, ExitCode } from '../command';

const STATUS_WIDTH = 9;
const CHECK_WIDTH = 12;

export async function doctor({ live }: { live?: boolean }, context: CommandContext): Promise<ExitCode> {
  const { settings, output } = context;
  // The trial writes would make a mistyped folder.
  if (!existsSync(settings.projectDir)) throw noPipelines(settings.projectDir);
  const reports: Report[] = [];
  const tell = (found: Report[]): void => {
    reports.push(...found);
    output.text(...found.flatMap(linesOf));
  };
  // The checks make scratch tables and files, which they must remove even after `| head`.
  const readerLeft = context.outliveReader();
  const abortSignal = AbortSignal.any([context.abortSignal, readerLeft]);
  try {
    await examine(settings, () => context.services(), { abortSignal, live, tell });
  } catch (error) {
    if (!readerLeft.aborted) throw error;
  }
  const failed = reports.filter(({ status }) => status === 'failed');
  const unwell = reports.some(({ check, status }) => check === 'status' && status === 'warning');
  const verdict = unwell
    ? 'The services work, but "lakeload status" shows something that needs attention.'
    : 'Ready to load.';
  output.result(reports, () => [
    '',
    failed.length > 0 ? `${counted(failed.length, 'check')} failed.` : verdict,
  ]);
  if (failed.length === 0) return 0;
  return failed.some(({ kind }) => kind === 'usage') ? 2 : 1;
}

function linesOf({ check, status, message, details = [], remedy, commands = [] }: Report): string[] {
  const [first, ...rest] = [
    message,
    ...details.map((line) => `  ${line}`),
    ...(remedy ? [remedy] : []),
    ...commands.map((line) => `  ${line}`),
  ];
  const label = (status === 'failed' ? 'FAILED' : status).padEnd(STATUS_WIDTH) + check.padEnd(CHECK_WIDTH);
  return [label + first, ...rest.map((line) => ' '.repeat(label.length) + line)];
}
