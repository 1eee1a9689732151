import { codeOf, messageOf } from '../support/errors';
import { listed } from '../support/text';
import { type Sql, withSql } from '../warehouses/tsql/connection';
import {
  createEntraUser,
  grantStatement,
  refusedAddress,
  snapshotReadsStatement,
} from '../warehouses/tsql/grants';
import { createSchema, runGuarded } from '../warehouses/tsql/own-tables';
import { quoteName, quoteText } from '../warehouses/tsql/quote';
import { joinResourceClass, memoryNeedOf } from '../warehouses/tsql/resource-class';
import { SELECT_SCHEMAS, projectRights } from '../warehouses/tsql/script-rights';
import { type Deployment, output } from './deployment';
import { admitAddress } from './firewall';

/** A firewall rule can take five minutes to count, and a serverless database one to wake. */
const MOST_TRIES = 25;

/** Makes the app's database user, its schemas and grants, and turns on snapshot reads. */
export async function setUpWarehouse(deployment: Deployment): Promise<void> {
  const connectionString = output(deployment, 'LAKELOAD_WAREHOUSE');
  // Set only for a server that the template made. Another's firewall and sessions are left alone.
  const ownServerUrl = deployment.settings.get('DEPLOYED_SQL_SERVER_URL');
  let admitted: string | undefined;

  async function connected<T>(to: string, work: (sql: Sql) => Promise<T>): Promise<T> {
    for (let tries = 1; ; tries++) {
      try {
        return await withSql(to, deployment, work);
      } catch (error) {
        const address = codeOf(error) === 'warehouse_firewall' ? refusedAddress(messageOf(error)) : undefined;
        const fixable = address !== undefined && ownServerUrl !== undefined;
        if (tries === MOST_TRIES || (!fixable && codeOf(error) !== 'warehouse_busy')) throw error;
        if (fixable && address !== admitted)
          await admitAddress(deployment, ownServerUrl, (admitted = address));
        await deployment.pause();
      }
    }
  }

  const snapshotReads = await connected(connectionString, async (sql) => {
    await setUpUser(deployment, sql);
    return snapshotReadsStatement(sql);
  });
  if (snapshotReads === undefined) return;
  if (ownServerUrl === undefined) {
    deployment.say(
      `So that no reader sees a load half done, run this in master at a quiet time: ${snapshotReads}`,
    );
    return;
  }
  const toMaster = connectionString.replace(/(?<=;Initial Catalog=)[^;]*/, 'master');
  await connected(toMaster, (sql) => sql.run(snapshotReads));
  deployment.say('Snapshot reads are on.');
}

async function setUpUser(deployment: Deployment, sql: Sql): Promise<void> {
  const user = output(deployment, 'DEPLOYED_IDENTITY_NAME');
  if (sql.dialect.name === 'fabric') {
    deployment.say(
      `Fabric has no database users to make: give ${user} the Contributor role on its workspace.`,
    );
    return;
  }
  const sid = sidOf(output(deployment, 'DEPLOYED_IDENTITY_CLIENT_ID'));
  const query = `SELECT CONVERT(varchar(200), sid, 2) AS sid FROM sys.database_principals WHERE name = ${quoteText(user)};`;
  const [found] = (await sql.run(query))[0]!;
  // After `azd down` and `azd up`, an existing warehouse still has the user of the earlier identity.
  const stale = found !== undefined && !String(found.sid).startsWith(sid);
  if (stale) await sql.run(`DROP USER ${quoteName(user)};`);
  if (!found || stale) {
    // By SID the server need not look in the directory, which it may not do for a service principal.
    const bySid = `CREATE USER ${quoteName(user)} WITH SID = 0x${sid}, TYPE = E;`;
    await sql.run(sql.dialect.name === 'azure-sql' ? bySid : createEntraUser(user));
  }
  const { pipelines } = deployment;
  const [present = []] = pipelines.some(({ after }) => after) ? await sql.run(SELECT_SCHEMAS) : [];
  const fold = (name: unknown): string => (sql.ignoresCase ? String(name).toLowerCase() : String(name));
  const { schemas, grants } = projectRights(sql.dialect, pipelines, {
    ignoresCase: sql.ignoresCase,
    hasSchema: (schema) => present.some(({ name }) => fold(name) === fold(schema)),
  });
  for (const schema of schemas) await runGuarded(sql, createSchema(schema));
  for (const grant of grants) await sql.run(grantStatement(grant, user));
  deployment.say(`The user ${user} may load tables in ${listed(schemas)} of ${sql.location}.`);
  const need = sql.dialect.name === 'synapse' && memoryNeedOf(pipelines);
  if (!need) return;
  await sql.run(joinResourceClass(need, user));
  deployment.say(
    `It is in the resource class ${need.resourceClass}, for the text columns of ${need.pipeline}.`,
  );
}

/** An identity's SID, in hex: its client id, with the first three groups in little-endian order. */
function sidOf(clientId: string): string {
  const groups = clientId.split('-').map((group) => Buffer.from(group, 'hex'));
  return Buffer.concat(groups.map((bytes, at) => (at < 3 ? bytes.reverse() : bytes)))
    .toString('hex')
    .toUpperCase();
}
