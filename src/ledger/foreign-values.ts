import type { Pipeline } from '../pipeline/pipeline';
import { sumOf } from '../support/collections';
import { counted, listed } from '../support/text';
import { nextDefinition, storedRules } from './definition';
import { SOURCE } from './own-columns';
import { heldEntries } from './refresh';
import type { LedgerSession, TableState } from './session';
import { findColumn, ownColumns } from './table-fit';

/**
 * Reads a table's whole state, and finds what the table holds that no file brought, and that a rebuild would lose:
 * rows from before lakeload, and the values of columns that the pipeline does not fill. Each loss is a phrase.
 */
export async function inspectForRebuild(
  session: LedgerSession,
  pipeline: Pipeline,
): Promise<{ state: TableState; losses: string[] }> {
  const { table } = pipeline.target;
  const { columns, record } = await session.inspect(table, { paths: [] });
  const rules = record && storedRules(pipeline, record);
  // Every load takes the place of all that such a table holds.
  if (!columns || rules?.newestOnly) return { state: await session.inspect(table), losses: [] };

  const source = rules?.ownColumns.includes(SOURCE) ? findColumn(columns, SOURCE.name) : undefined;
  // Counted before the ledger is read, so that the rows of a load in between are not taken for foreign ones.
  const rows = await session.countRows(table, source && { column: source.name, isNull: true });
  const state = await session.inspect(table);
  const foreign = source ? rows : rows - sumOf(heldEntries(pipeline, state), ({ rowsLoaded }) => rowsLoaded);

  const { everAdded } = nextDefinition(pipeline, [], state);
  const filled = [...pipeline.columns, ...ownColumns(pipeline), ...(rules?.ownColumns ?? [])];
  const unfilled: string[] = [];
  for (const { name } of columns) {
    if (findColumn(filled, name) || (pipeline.newFields === 'add' && everAdded.has(name.toLowerCase())))
      continue;
    if ((await session.countRows(table, { column: name, isNull: false })) > 0) unfilled.push(name);
  }
  const losses = [
    foreign > 0 && `${counted(foreign, 'row')} that no file brought`,
    unfilled.length > 0 &&
      `the values of ${counted(unfilled.length, 'column')} that the pipeline does not fill: ${listed(unfilled)}`,
  ];
  return { state, losses: losses.filter((loss) => loss !== false) };
}
