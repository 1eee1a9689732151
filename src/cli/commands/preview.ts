import { basename, dirname, posix, relative, resolve, sep } from 'node:path';
import { isInSourceFolder, outsideSource } from '../../load/sources/lake-names';
import { listSources } from '../../load/sources/list-sources';
import { type Preview, type PreviewRequest, previewFile } from '../../load/preview';
import { type Pipeline, tableLabel } from '../../pipeline/pipeline';
import { sourceFolder, sourceLabel, sourceMatcher } from '../../pipeline/source-glob';
import { FolderStore } from '../../storage/folder-store';
import type { Store } from '../../storage/store';
import { LakeloadError } from '../../support/errors';
import { counted, grouped } from '../../support/text';
import { compareArrivals } from '../../ledger/ledger';
import type { CommandContext, ExitCode } from '../command';
import { rejectLines } from '../output/reject-lines';
import { cellText, distinctNames, rowObject } from '../output/rows';
import { tableLines } from '../output/table';

interface Args {
  pipeline: string;
  file?: string;
  limit: number;
  as?: string;
}

export async function preview(args: Args, context: CommandContext): Promise<ExitCode> {
  const { output, abortSignal } = context;
  const { lake, pipelines } = await context.services();
  const pipeline = pipelines.get(args.pipeline);
  const chosen =
    args.file === undefined ? await newestFile(lake, pipeline) : await namedFile(lake, pipeline, args.file);
  const lakePath = args.as === undefined ? chosen.lakePath : pathAs(pipeline, args.as, chosen.lakePath);
  const shown = await previewFile({ ...chosen, lakePath, pipeline, limit: args.limit }, { abortSignal });
  const { result, read, columns, rows, rejects } = shown;
  const names = columns.map(({ name }) => name);
  output.result(
    {
      ...result,
      read: read.map(({ fields }) =>
        rowObject(
          distinctNames(fields.map(([name]) => name)),
          fields.map(([, text]) => text),
        ),
      ),
      rows: rows.map((row) => rowObject(names, row)),
      rejects,
    },
    () => previewLines(shown, tableLabel(pipeline.target.table), output.width),
  );
  output.note(...[...(pipeline.warnings ?? []), ...result.warnings].map((warning) => `warning: ${warning}`));
  if (result.error) output.problem(result.error);
  if (result.error?.code === 'no_file_date' && chosen.from !== lake && args.as === undefined)
    output.note('To preview it under the name that it will have in the lake, add --as PATH.');
  return result.error ? 1 : 0;
}

/** The path that `--as` names. One that ends in `/` is a folder for the file. */
function pathAs(pipeline: Pipeline, as: string, own: string): string {
  const path = as.endsWith('/') ? as + posix.basename(own) : as;
  if (isInSourceFolder(pipeline, path) && sourceMatcher(pipeline)(path)) return path;
  throw outsideSource(pipeline, path);
}

type Chosen = Pick<PreviewRequest, 'from' | 'file' | 'lakePath'>;

async function newestFile(lake: Store, pipeline: Pipeline): Promise<Chosen> {
  const { sources } = await listSources(lake, pipeline);
  const files = sources.flatMap((source) => source.files).sort(compareArrivals);
  const file = files.findLast(({ size }) => size > 0) ?? files.at(-1);
  if (file) return { from: lake, file, lakePath: file.path };
  throw new LakeloadError(
    'file_missing',
    `The lake has no file for ${pipeline.name} (${sourceLabel(pipeline)}).`,
    {
      kind: 'usage',
      remedy: `Name one on this machine: lakeload preview ${pipeline.name} FILE`,
    },
  );
}

/** A file on this machine or, failing that, a path in the lake. */
async function namedFile(lake: Store, pipeline: Pipeline, name: string): Promise<Chosen> {
  const place = resolve(name);
  const from = new FolderStore(dirname(place));
  const local = await from.stat(basename(place));
  if (local) {
    const inLake = relative(lake.location, place).replaceAll(sep, '/');
    const isInLake = isInSourceFolder(pipeline, inLake) && lake.localPath(inLake) === place;
    return { from, file: local, lakePath: isInLake ? inLake : sourceFolder(pipeline) + local.path };
  }
  const file = isInSourceFolder(pipeline, name) ? await lake.stat(name) : undefined;
  if (file) return { from: lake, file, lakePath: file.path };
  throw new LakeloadError('file_missing', `There is no file ${name}, on this machine or in the lake.`, {
    kind: 'usage',
    remedy: 'Check the path.',
  });
}

function previewLines(
  { result, read, columns, rows, rejects }: Preview,
  table: string,
  width?: number,
): string[] {
  const fields = [...new Set(read.flatMap((record) => record.fields.map(([name]) => name)))];
  const asRead = read.map(({ line, fields: own }) => {
    const texts = new Map(own);
    return [
      String(line),
      ...fields.map((name) => (texts.has(name) ? cellText(texts.get(name) ?? null) : '')),
    ];
  });
  const section = (title: string, lines: string[]): string[] =>
    lines.length > 0 ? [title, ...lines, ''] : [];
  const headings = [{ name: 'line', numeric: true }, ...fields.map((name) => ({ name }))];
  const counts = (['Loaded', 'Rejected', 'Filtered', 'Superseded'] as const).map(
    (fate) => `${grouped(result[`rows${fate}`])} ${fate.toLowerCase()}`,
  );
  const outcome = result.status === 'failed' ? 'would fail' : `would be ${result.status}`;
  return [
    ...section('As read:', read.length > 0 ? tableLines(headings, asRead, { width }) : []),
    ...section(
      `As it would load into ${table}:`,
      columns.length > 0
        ? tableLines(
            columns,
            rows.map((row) => row.map(cellText)),
            { width },
          )
        : [],
    ),
    ...section('Rejected:', rejects.flatMap(rejectLines)),
    `${result.path} ${outcome}${result.rowsRead > 0 ? `: of ${counted(result.rowsRead, 'record')}, ${counts.join(', ')}` : ''}. Nothing was changed.`,
  ];
}
