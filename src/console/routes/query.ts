import { createReadStream } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Reply, badRequest } from '../../http/api';
import { parseTexts } from '../../http/request-body';
import { withScratch } from '../../storage/local-copies';
import { type CallOptions, withTimeLimit } from '../../support/call-options';
import { LakeloadError } from '../../support/errors';
import { firstRowsOf, sampleSql } from '../../warehouses/first-rows';
import { queryCsv } from '../../warehouses/query-csv';
import { type LocalApi, type LocalRequest, found } from '../local-api';

const ROWS_SHOWN = 1000;
const SAMPLE_ROWS = 50;
/** On DuckDB, loads wait while a query runs. */
const QUERY_SECONDS = 120;

export async function handleQuery(request: LocalRequest, { services }: LocalApi): Promise<Reply | undefined> {
  const { sql = '', format = 'json' } = parseTexts(request.body, ['sql', 'format']);
  if (sql.trim() === '') throw badRequest('The query is empty.', 'Try "select * from TABLE".');
  if (format !== 'json' && format !== 'csv') throw badRequest('"format" must be json or csv.');
  const warehouse = await services.warehouse();
  if (format === 'json')
    return found(await inTime(request, (options) => firstRowsOf(warehouse, sql, ROWS_SHOWN, options)));
  // Through a file, so that a slow reader does not hold the warehouse, and a fault cuts no download short.
  return withScratch(async (scratch) => {
    const file = join(scratch, 'result.csv');
    await inTime(request, (options) =>
      warehouse.query(
        sql,
        (result) => writeFile(file, queryCsv(result), { signal: options.abortSignal }),
        options,
      ),
    );
    return request.send('text/csv; charset=utf-8', createReadStream(file));
  });
}

export async function handleSample(request: LocalRequest, { services }: LocalApi): Promise<Reply> {
  const { target } = services.pipelines.get(request.params.name ?? '');
  const warehouse = await services.warehouse();
  const sql = sampleSql(warehouse.language, target.table, SAMPLE_ROWS);
  return found({
    sql,
    ...(await inTime(request, (options) => firstRowsOf(warehouse, sql, SAMPLE_ROWS, options))),
  });
}

async function inTime<T>(request: LocalRequest, work: (options: CallOptions) => Promise<T>): Promise<T> {
  const abortSignal = withTimeLimit(request.abortSignal, QUERY_SECONDS * 1000);
  return work({ abortSignal }).catch((error: unknown) => {
    if (!abortSignal.aborted) throw error;
    throw new LakeloadError('bad_query', `The query was stopped after ${QUERY_SECONDS} s.`, {
      kind: 'usage',
      remedy: '"lakeload query" has no such limit.',
    });
  });
}
