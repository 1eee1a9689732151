import { LakeloadError } from '../../support/errors';
import { counted } from '../../support/text';
import { queryCsv } from '../../warehouses/query-csv';
import type { QueryResult, QueryValue } from '../../warehouses/warehouse';
import { checkProject } from '../check-project';
import type { CommandContext, ExitCode } from '../command';
import { jsonText } from '../output/output';
import { cellText, distinctNames, rowObject } from '../output/rows';
import { tableLines } from '../output/table';

export async function query(
  { sql, csv }: { sql: string; csv?: boolean },
  context: CommandContext,
): Promise<ExitCode> {
  const { output, abortSignal } = context;
  if (sql.trim() === '') {
    throw new LakeloadError('bad_query', 'The query is empty.', {
      kind: 'usage',
      remedy: 'Try "select * from TABLE".',
    });
  }
  if (csv && output.json)
    throw new LakeloadError('bad_usage', '--csv and --json exclude each other.', {
      kind: 'usage',
      remedy: 'Leave one out.',
    });
  const print = async ({ columns, rows }: QueryResult): Promise<void> => {
    const names = distinctNames(columns.map(({ name }) => name));
    const lines = (page: QueryValue[][]): string[] =>
      tableLines(
        columns,
        page.map((row) => row.map(cellText)),
      );
    const count = await output.pages(
      rows,
      (page, first) => (first ? lines(page) : ['', ...lines(page)]),
      (row) => jsonText(rowObject(names, row)),
    );
    output.text(...(count === 0 && columns.length > 0 ? lines([]) : []), `(${counted(count, 'row')})`);
  };
  checkProject(context);
  const warehouse = await (await context.services()).warehouse();
  await warehouse.query(sql, csv ? (result) => output.content(queryCsv(result)) : print, { abortSignal });
  return 0;
}
