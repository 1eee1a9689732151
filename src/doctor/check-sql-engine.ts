/** What the documentation of the T-SQL engines leaves open, or warns of. */
import { join } from 'node:path';
import { type Pipeline, tableLabel } from '../pipeline/pipeline';
import { publish, withScratch } from '../storage/local-copies';
import { quoteText as quoteDuckDbText, withDuckDb } from '../support/duckdb';
import { LakeloadError, codeOf } from '../support/errors';
import { randomHex } from '../support/ids';
import type { Sql } from '../warehouses/tsql/connection';
import { copyAuthOf, copyInto } from '../warehouses/tsql/copy-into';
import { OWN_SCHEMA, ownTablesOf } from '../warehouses/tsql/own-tables';
import { objectId, quoteName, quoteTable, quoteText } from '../warehouses/tsql/quote';
import { joinResourceClass, memoryNeedOf } from '../warehouses/tsql/resource-class';
import { ScratchTables } from '../warehouses/tsql/scratch-tables';
import { countRows } from '../warehouses/tsql/staged-tables';
import { type TextNeed, requireExactText } from '../warehouses/tsql/text-probe';
import { type Examination, type Finding, failure, misconfigured, ok, warning } from './finding';
import { readSqlAccess } from './sql-access';

export async function checkExactText({ pipelines }: Examination, sql: Sql): Promise<Finding[]> {
  const faultFor = (need: TextNeed): Promise<LakeloadError | void> =>
    requireExactText(sql, need).catch((error: unknown) => {
      if (codeOf(error) !== 'warehouse_inexact_text') throw error;
      return error as LakeloadError;
    });
  const fault = await faultFor('order');
  if (!fault) return [];
  const stopsALoad =
    pipelines.some(({ target }) => target.key.length > 0) ||
    (pipelines.some(({ target }) => target.mode === 'replace') && (await faultFor('equality')));
  return [stopsALoad ? failure(fault) : warning(fault.message, { remedy: fault.remedy })];
}

/** Copies one row from staging into a scratch table. Nothing else shows that the server can read there. */
export async function checkCopy({ services, options }: Examination, sql: Sql): Promise<Finding[]> {
  if (!sql.dialect.copyIdentity) return [];
  const { staging, settings } = services;
  const [schema] = await sql.run(`SELECT SCHEMA_ID(${quoteText(OWN_SCHEMA)}) AS id;`);
  if (schema![0]!.id === null) {
    const message = `COPY INTO is tried once the schema ${OWN_SCHEMA} is there, or with --live.`;
    return [{ status: 'skipped', message }];
  }
  const folder = `doctor/${randomHex(16)}`;
  const scratch = new ScratchTables(sql);
  try {
    await withScratch(async (dir) => {
      const file = join(dir, 'row.parquet');
      await withDuckDb((duckDb) => duckDb.run(`COPY (SELECT 1 AS n) TO ${quoteDuckDbText(file)}`));
      await publish(staging, `${folder}/row.parquet`, file, options);
    });
    const table = await scratch.create([['n', 'int']]);
    const columns = [{ name: 'n', type: { kind: 'int' } } as const];
    await copyInto(sql, services, { table, columns, parquet: [`${folder}/row.parquet`] }, options);
    if ((await countRows(sql, `${quoteTable(table)} WHERE n = 1`)) === 1)
      return [ok(`COPY INTO reads ${staging.location}, by ${copyAuthOf(settings)}.`)];
    throw new LakeloadError('values_lost', 'COPY INTO ran with no error, but the row did not arrive.', {
      remedy: 'Run "lakeload doctor --live", and report what it prints.',
    });
  } finally {
    await scratch.dropAll();
    await staging.removeFolder(folder).catch(() => undefined);
  }
}

/** `named` is the app's user. Without one, it is whoever is connected who loads. */
export async function checkResourceClass(
  { pipelines }: Examination,
  sql: Sql,
  named?: string,
): Promise<Finding[]> {
  const need = sql.dialect.name === 'synapse' && memoryNeedOf(pipelines);
  const access = need && (await readSqlAccess(sql, named));
  if (!need || !access || need.sufficient.some((role) => access.isMemberOf(role))) return [];
  const message = `A large load of ${need.pipeline} needs about ${need.megabytes} MB to compress, more than the resource class of ${access.user} is sure to give.`;
  if (access.user === 'dbo')
    return [
      warning(message, { remedy: `An admin's class is fixed, so load as a user in ${need.resourceClass}.` }),
    ];
  return [
    warning(message, { remedy: 'Have an admin run:', commands: [joinResourceClass(need, access.user)] }),
  ];
}

/** Synapse refuses a DELETE on a round-robin table that has a primary or unique key. */
export async function checkKeyConstraints(sql: Sql, { name, target }: Pipeline): Promise<Finding[]> {
  if (sql.dialect.name !== 'synapse') return [];
  const table = ownTablesOf(sql, target.table).target;
  const [keys] = await sql.run(`SELECT k.name FROM sys.key_constraints AS k
JOIN sys.pdw_table_distribution_properties AS d ON d.object_id = k.parent_object_id
WHERE k.parent_object_id = ${objectId(table)} AND d.distribution_policy_desc = 'ROUND_ROBIN';`);
  if (keys!.length === 0) return [];
  const cause = `${tableLabel(target.table)} is round-robin and has a key, so Synapse cannot delete from it`;
  const advice = {
    remedy: 'Distribute it by hash, or drop the key, which Synapse does not enforce:',
    commands: keys!.map(
      (key) => `ALTER TABLE ${quoteTable(table)} DROP CONSTRAINT ${quoteName(String(key.name))};`,
    ),
  };
  return [
    target.mode === 'append'
      ? warning(`${cause} in an unload or a full refresh.`, advice)
      : misconfigured('warehouse_key_blocks_delete', `${cause}, as ${name} must.`, advice),
  ];
}
