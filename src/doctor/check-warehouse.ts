import { readSeenHead } from '../intake/state/seen-files';
import { checkProofs } from '../ledger/proofs';
import { scriptFor } from '../pipeline/after-steps';
import { type Pipeline, tableLabel } from '../pipeline/pipeline';
import type { Services } from '../project/services';
import { listed } from '../support/text';
import { DuckDbWarehouse } from '../warehouses/duckdb/duckdb-warehouse';
import { checkTableFits } from '../ledger/table-fit';
import type { WarehouseSession } from '../warehouses/warehouse';
import { type Examination, type Finding, attempt, ok, shellWord, warning } from './finding';

/** Undefined for a DuckDB file. */
export async function sqlConnectionOf(services: Services): Promise<string | undefined> {
  const isFile = (await services.warehouse()) instanceof DuckDbWarehouse;
  return isFile ? undefined : services.settings.get('LAKELOAD_WAREHOUSE');
}

export async function warehouseUsesEntra(services: Services): Promise<boolean> {
  const connectionString = await sqlConnectionOf(services);
  if (connectionString === undefined) return false;
  const { parseConnectionString } = await import('../warehouses/tsql/connection-string');
  return !parseConnectionString(connectionString).config.password;
}

export async function checkWarehouse(exam: Examination): Promise<Finding[]> {
  const warehouse = await exam.services.warehouse();
  const connectionString = await sqlConnectionOf(exam.services);
  const server = connectionString ? await (await import('./check-sql')).checkSql(exam, connectionString) : [];
  if (server[0]?.status === 'failed') return server;
  const tables = await attempt(() =>
    warehouse.use(async (session) => {
      const findings = connectionString ? [] : [ok(`${warehouse.location} is the DuckDB file.`)];
      for (const pipeline of exam.pipelines)
        findings.push(...(await attempt(() => checkTable(session, pipeline, exam.services))));
      return findings;
    }, exam.options),
  );
  return [...server, ...tables];
}

async function checkTable(
  session: WarehouseSession,
  pipeline: Pipeline,
  services: Services,
): Promise<Finding> {
  // A state store that cannot be read has a finding of its own.
  const proofs = (await readSeenHead(services.state, pipeline).catch(() => undefined))?.proofs ?? [];
  const state = await session.inspect(pipeline.target.table, { paths: proofs.map(({ path }) => path) });
  checkTableFits(pipeline, state);
  const { language } = await services.warehouse();
  const sqlFiles = (pipeline.after ?? []).map((step) => scriptFor(step, language).file);
  const table = tableLabel(pipeline.target.table);
  if (checkProofs(proofs, state).wentBack) {
    return warning(`The ledger of ${table} went back: it lacks loads that had been committed.`, {
      remedy: 'The next run loads those files again. To do so now:',
      commands: [`lakeload run ${shellWord(pipeline.name)}`],
    });
  }
  if (state.record?.pendingSql && sqlFiles.length > 0) {
    return warning(`${table} has changed, and ${listed(sqlFiles)} has not run to its end since.`, {
      remedy: 'The next run tries it, or says which table it waits for. To do so now:',
      commands: [`lakeload run ${shellWord(pipeline.name)}`],
    });
  }
  return ok(state.columns ? `${table} fits ${pipeline.name}.` : `${table} will be made by the first load.`);
}
