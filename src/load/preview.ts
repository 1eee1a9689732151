import type { Pipeline } from '../pipeline/pipeline';
import type { Services } from '../project/services';
import { type HeadRecord, hasOneSection, readHead } from './read/read-head';
import { pageOfRejects } from '../runs/rejects';
import type { FileResult, Reject } from '../runs/run-record';
import type { Store, StoredFile } from '../storage/store';
import { isLandedFile } from '../stream/landed-files';
import type { CallOptions } from '../support/call-options';
import { quoteName } from '../support/duckdb';
import { LakeloadError } from '../support/errors';
import { LINEAGE, ORDERING, SOURCE_LINE } from '../ledger/own-columns';
import { ownColumns } from '../ledger/table-fit';
import type { QueryResult, QueryValue } from '../warehouses/warehouse';
import { isWithinMaxRejects, tooManyRejects } from './validate/reject-limit';
import { runHere } from './run-here';
import { selectAll, withTrialProject } from './trial-project';

export interface Preview {
  /** What a run would say of the file. The counts are of all of it. */
  result: FileResult;
  read: HeadRecord[];
  columns: QueryResult['columns'];
  rows: QueryValue[][];
  rejects: Reject[];
}

export interface PreviewRequest {
  pipeline: Pipeline;
  from: Store;
  file: StoredFile;
  /** Where in the lake the file is, or would be. */
  lakePath: string;
  limit: number;
}

/** Runs the real load on one file, in a project of its own that is thrown away. */
export function previewFile(request: PreviewRequest, options: CallOptions = {}): Promise<Preview> {
  const { pipeline, from, file, lakePath, limit } = request;
  if (pipeline.notebook) {
    throw new LakeloadError('no_preview', `The rows of ${pipeline.name} come from a notebook.`, {
      kind: 'usage',
      remedy: 'Run the notebook on Databricks to see them.',
    });
  }
  const trial: Pipeline = {
    ...pipeline,
    source: { ...pipeline.source, path: lakePath.replace(/[*?[\]{}\\]/g, '\\$&'), marker: undefined },
    maxRejects: { percent: 100 },
    // One part says nothing of how many rows its export has.
    checks: pipeline.source.marker ? { ...pipeline.checks, minRows: undefined } : pipeline.checks,
    after: undefined,
    target: {
      ...pipeline.target,
      table: { name: 'preview' },
      // Rows reach a table in any order, so they are sorted by their line.
      lineage: true,
      // A mode without a key changes no row of one file, and `append` refuses no file by its name.
      mode: pipeline.target.key.length > 0 ? pipeline.target.mode : 'append',
    },
  };
  return withTrialProject(trial, async (services) => {
    await services.lake.write(lakePath, from.read(file.path, options), options);
    const { record } = await runHere({ pipeline: trial.name, trigger: 'cli' }, { services, ...options });
    const [result] = record.files;
    if (record.error || !result) {
      const { code, message, ...rest } = record.error ?? {
        code: 'cancelled',
        message: 'The preview was cancelled.',
      };
      throw new LakeloadError(code, message, rest);
    }
    if (result.status !== 'loaded') {
      // A file that fails for a missing field can still show the fields that it has.
      const read = await recordsAsRead(request, options).catch(() => []);
      return { result, read, columns: [], rows: [], rejects: [] };
    }
    const { rejects } = await pageOfRejects(services.state, record, { limit });
    const fails = !isLandedFile(pipeline, lakePath) && !isWithinMaxRejects(pipeline, result);
    const error = fails ? tooManyRejects(pipeline, result, rejects) : null;
    return {
      result: error ? { ...result, status: 'failed', rowsLoaded: 0, error } : result,
      read: await recordsAsRead(request, options),
      ...(await firstRows(services, trial, request, options)),
      rejects,
    };
  });
}

async function recordsAsRead(
  { pipeline, from, file, lakePath, limit }: PreviewRequest,
  options: CallOptions,
): Promise<HeadRecord[]> {
  const events = isLandedFile(pipeline, lakePath);
  return (await readHead(pipeline, { ...file, events }, from, { ...options, records: limit }))?.records ?? [];
}

async function firstRows(
  services: Services,
  trial: Pipeline,
  { pipeline, from, file, lakePath, limit }: PreviewRequest,
  options: CallOptions,
): Promise<Pick<Preview, 'columns' | 'rows'>> {
  const hidden = [
    ...ownColumns(trial).filter((column) => ORDERING.includes(column)),
    ...(pipeline.target.lineage ? [] : LINEAGE),
  ].map(({ name }) => quoteName(name));
  const exclude = hidden.length > 0 ? `EXCLUDE (${hidden.join(', ')})` : '';
  // Each member of a zip and each sheet counts its own lines, so sorting by line would mix them.
  const sorts = await hasOneSection(
    pipeline,
    { ...file, events: isLandedFile(pipeline, lakePath) },
    from,
    options,
  );
  const order = sorts ? `ORDER BY ${SOURCE_LINE.name}, preview.rowid` : '';
  const select = `SELECT * ${exclude} FROM preview ${order} LIMIT ${limit}`;
  return selectAll(services, select);
}
