import { codeOf, messageOf } from '../support/errors';
import { listed } from '../support/text';
import { type Sql, withSql } from '../warehouses/tsql/connection';
import { parseConnectionString } from '../warehouses/tsql/connection-string';
import { requireCloudStaging } from '../warehouses/tsql/copy-into';
import {
  createEntraUser,
  grantStatement,
  refusedAddress,
  snapshotReadsStatement,
} from '../warehouses/tsql/grants';
import { createSchema } from '../warehouses/tsql/own-tables';
import { projectRights } from '../warehouses/tsql/script-rights';
import { checkCopy, checkExactText, checkKeyConstraints, checkResourceClass } from './check-sql-engine';
import {
  type Examination,
  type Finding,
  type Advice,
  attempt,
  failure,
  misconfigured,
  ok,
  shellWord,
  warning,
} from './finding';
import { entraCaller } from './sign-in';
import { readSqlAccess } from './sql-access';

/** The first finding says whether the server let the caller in. */
export async function checkSql(exam: Examination, connectionString: string): Promise<Finding[]> {
  const { services, options } = exam;
  const appUser = services.settings.get('DEPLOYED_IDENTITY_NAME');
  const look = async (sql: Sql): Promise<Finding[]> => {
    const ownGrants = await attempt(() => checkGrants(exam, sql));
    const findings = [ok(`${sql.location} is ${sql.dialect.label}, and is running.`), ...ownGrants];
    const checks = [
      ...(appUser === undefined ? [] : [() => checkGrants(exam, sql, appUser)]),
      () => checkSnapshotReads(sql),
      async () => {
        requireCloudStaging(sql.dialect, services.staging);
        // A grant that is missing has been reported, with its SQL.
        return ownGrants.some(({ status }) => status === 'failed') ? [] : checkCopy(exam, sql);
      },
      () => checkExactText(exam, sql),
      () => checkResourceClass(exam, sql, appUser),
      ...exam.pipelines.map((pipeline) => () => checkKeyConstraints(sql, pipeline)),
    ];
    for (const check of checks) findings.push(...(await attempt(check)));
    return findings;
  };
  try {
    return await withSql(connectionString, services, look, options);
  } catch (error) {
    return [failure(error, await adviceFor(error, exam, connectionString))];
  }
}

async function checkGrants({ pipelines }: Examination, sql: Sql, named?: string): Promise<Finding> {
  if (sql.dialect.name === 'fabric') {
    const who = named ?? 'this identity';
    return {
      status: 'skipped',
      message: `SQL cannot see Fabric's workspace roles; ${who} needs Contributor.`,
    };
  }
  const access = await readSqlAccess(sql, named);
  const user = access?.user ?? named!;
  const { schemas, grants } = projectRights(sql.dialect, pipelines, {
    ignoresCase: sql.ignoresCase,
    hasSchema: (schema) => access?.hasSchema(schema) ?? false,
  });
  const missing = grants
    .map(({ schema, permissions }) => ({
      schema,
      permissions: permissions.filter((permission) => !access?.allows(permission, schema)),
    }))
    .filter(({ permissions }) => permissions.length > 0);
  if (missing.length === 0) return ok(`The user ${user} may load tables in ${listed(schemas)}.`);

  const lacks = missing.map(
    ({ schema, permissions }) => `${permissions.join(', ')}${schema ? ` on ${schema}` : ''}`,
  );
  const newSchemas = missing.flatMap(({ schema }) => (schema && !access?.hasSchema(schema) ? [schema] : []));
  return misconfigured(
    access ? 'warehouse_permission' : 'warehouse_user_missing',
    access
      ? `The user ${user} lacks ${lacks.join('; ')}.`
      : `The app has no user ${user} that this one can see.`,
    {
      remedy: `Have an admin run this in ${sql.location}${named ? ', or run "azd hooks run postprovision"' : ''}:`,
      commands: [
        ...(access ? [] : [createEntraUser(user)]),
        ...[...new Set(newSchemas)].map(createSchema),
        ...missing.map((grant) => grantStatement(grant, user)),
      ],
    },
  );
}

async function checkSnapshotReads(sql: Sql): Promise<Finding[]> {
  const statement = await snapshotReadsStatement(sql);
  if (statement === undefined) return [];
  const remedy = 'Have an admin run this in master. It ends the open sessions of the pool.';
  return [warning('Other readers can see a load half done.', { remedy, commands: [statement] })];
}

async function adviceFor(error: unknown, exam: Examination, connectionString: string): Promise<Advice> {
  const code = codeOf(error);
  if (code === 'warehouse_busy')
    return { remedy: 'Try again in a minute, which a serverless database needs to wake.' };
  if (!['warehouse_paused', 'warehouse_firewall', 'warehouse_login_refused'].includes(code ?? '')) return {};
  const { server, database = '', password } = parseConnectionString(connectionString).config;
  if (code === 'warehouse_login_refused') {
    if (password) return {};
    const { name, isUser } = await entraCaller(exam.services, exam.options);
    // The server knows an application by a name that its token does not hold.
    return { commands: [createEntraUser(isUser ? name : 'DISPLAY_NAME')] };
  }
  const inWorkspace = server.includes('.sql.azuresynapse.');
  const group = exam.services.settings.get('AZURE_RESOURCE_GROUP') ?? 'GROUP';
  const where = `--${inWorkspace ? 'workspace-name' : 'server'} ${shellWord(server.split('.')[0]!)} --resource-group ${shellWord(group)}`;
  if (code === 'warehouse_paused') {
    return {
      commands: [
        `az ${inWorkspace ? 'synapse sql pool' : 'sql dw'} resume --name ${shellWord(database)} ${where}`,
      ],
    };
  }
  const address = refusedAddress(messageOf(error));
  if (address === undefined) return {};
  const rule = `--name lakeload-${address.replaceAll('.', '-')} --start-ip-address ${address} --end-ip-address ${address}`;
  return {
    commands: [
      `az ${inWorkspace ? 'synapse workspace' : 'sql server'} firewall-rule create ${where} ${rule}`,
    ],
  };
}
