import { checkPipelineExists } from '../../project/enabled-pipelines';
import type { FileStateName } from '../../status/file-statuses';
import { type FileState, listFiles } from '../../status/list-files';
import { grouped } from '../../support/text';
import type { CommandContext, ExitCode } from '../command';
import { shortTime } from '../output/short-time';
import { tableLines } from '../output/table';

export interface FilesArgs {
  pipeline: string;
  status?: FileStateName;
  search?: string;
  limit?: number;
}

const FILES_SHOWN = 50;
const HEADINGS = [
  ...['file', 'status', 'at (UTC)', 'run'].map((name) => ({ name })),
  ...['loaded', 'rejected'].map((name) => ({ name, numeric: true })),
];

export async function files({ pipeline, ...query }: FilesArgs, context: CommandContext): Promise<ExitCode> {
  const { output } = context;
  const { state, pipelines } = await context.services();
  checkPipelineExists(pipelines, pipeline);
  // A program must not take a part of the list for the whole.
  const limit = query.limit ?? (output.json ? Infinity : FILES_SHOWN);
  const { files: found, next } = await listFiles(state, pipeline, { ...query, limit });
  const none =
    query.status || query.search ? `${pipeline} has no such file.` : `No run has seen a file of ${pipeline}.`;
  output.result(found, () =>
    found.length === 0
      ? [none]
      : [
          ...tableLines(HEADINGS, found.map(rowOf), { width: output.width }),
          ...(next
            ? [`These are the newest ${grouped(limit)}. For others, use --status, --search or --limit.`]
            : []),
          ...found.flatMap(causeLine),
        ],
  );
  return 0;
}

function rowOf({ path, status, at, runId, rowsLoaded, rowsRejected }: FileState): string[] {
  return [path, status, shortTime(at), runId ?? '', grouped(rowsLoaded), grouped(rowsRejected)];
}

function causeLine({ path, status, error }: FileState): string[] {
  if (!error || status === 'skipped') return [];
  return [error.message.startsWith(path) ? error.message : `${path}: ${error.message}`];
}
