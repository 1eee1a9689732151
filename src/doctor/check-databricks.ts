import { findServicePrincipal, requireMetastore } from '../engines/databricks/access';
import { type DatabricksClient, createDatabricksClient, refusalOf } from '../engines/databricks/client';
import { requireCloudStores } from '../engines/databricks/cloud-stores';
import { requireClusterThatStops } from '../engines/databricks/compute';
import {
  type NeededPath,
  listLocations,
  missingPrivileges,
  neededPaths,
  overlapOf,
} from '../engines/databricks/locations';
import { type Compute, type StoragePrincipal, readRunSettings } from '../engines/databricks/run-settings';
import { currentUser } from '../engines/databricks/workspace';
import { codeOf } from '../support/errors';
import { listed } from '../support/text';
import { type Examination, type Finding, attempt, failure, misconfigured, ok, shellWord } from './finding';
import { entraCaller } from './sign-in';

const PROVISION = 'azd hooks run postprovision';

type Workspace = Examination & { client: DatabricksClient };

export async function checkDatabricks(exam: Examination, usesEntra: boolean): Promise<Finding[]> {
  const { services, options } = exam;
  const { compute, storagePrincipal } = readRunSettings(services.settings);
  const workspace = { ...exam, client: createDatabricksClient(services) };
  let user: string;
  try {
    user = await currentUser(workspace.client, options);
  } catch (error) {
    if (!usesEntra || codeOf(error) !== 'databricks_denied') throw error;
    const { name, isUser } = await entraCaller(services, options);
    const add = isUser ? 'users create --user-name' : 'service-principals create --application-id';
    const remedy = `Have a workspace admin add ${name}. If you own the workspace, open it once in the portal.`;
    return [failure(error, { remedy, commands: [`databricks ${add} ${shellWord(name)}`] })];
  }

  const app = services.settings.get('DEPLOYED_IDENTITY_CLIENT_ID');
  const notebooks = exam.pipelines.flatMap(({ notebook }) => notebook ?? []);
  const looks = [
    ...(app === undefined ? [] : [() => checkAppIdentity(workspace, app)]),
    () => checkCompute(workspace, compute),
    ...notebooks.map((path) => () => checkNotebook(workspace, path)),
    () => {
      requireCloudStores(services);
      if (storagePrincipal) return checkSecret(workspace, storagePrincipal);
      return checkLocations(workspace, [...new Set([user, app ?? user])]);
    },
  ];
  return [ok(`${workspace.client.host} knows ${user}.`), ...(await Promise.all(looks.map(attempt))).flat()];
}

async function checkAppIdentity({ client, options }: Workspace, clientId: string): Promise<Finding> {
  if (await findServicePrincipal(client, clientId, options)) return ok(`It knows the app, as ${clientId}.`);
  return misconfigured('databricks_app_unknown', `The app's identity ${clientId} is not in the workspace.`, {
    remedy: 'Add it, as a workspace admin:',
    commands: [PROVISION],
  });
}

async function checkCompute({ client, options }: Workspace, compute: Compute): Promise<Finding | Finding[]> {
  // Only a run can show that new compute may be started.
  if (compute.kind === 'serverless' || compute.kind === 'job-cluster') return [];
  if (compute.kind === 'cluster') await requireClusterThatStops(client, compute.id, options);
  else await client.call('GET', '/api/2.0/instance-pools/get', { instance_pool_id: compute.id }, options);
  return ok(`The ${compute.kind} ${compute.id} is there.`);
}

async function checkNotebook({ client, options }: Workspace, path: string): Promise<Finding> {
  try {
    await client.call('GET', '/api/2.0/workspace/get-status', { path }, options);
    return ok(`The notebook ${path} is there.`);
  } catch (error) {
    if (refusalOf(error)?.status !== 404) throw error;
    return misconfigured('notebook_missing', `The workspace shows no notebook ${path}.`, {
      remedy: 'Check the path in the pipeline and who may see it, or import the notebook:',
      commands: [`databricks workspace import ${shellWord(path)} --file FILE --language PYTHON`],
    });
  }
}

async function checkSecret({ client, options }: Workspace, { secret }: StoragePrincipal): Promise<Finding> {
  const [scope, key] = secret.split('/');
  const { secrets = [] } = await client
    .call<{ secrets?: { key: string }[] }>('GET', '/api/2.0/secrets/list', { scope }, options)
    .catch((error: unknown) => {
      if (refusalOf(error)?.status !== 404) throw error;
      return { secrets: [] };
    });
  if (secrets.some((found) => found.key === key)) return ok(`The scope ${scope} has the secret ${key}.`);
  return misconfigured(
    'databricks_secret_missing',
    `The workspace has no secret ${key} in a scope ${scope}.`,
    {
      remedy: "Store the service principal's secret there:",
      commands: [`databricks secrets create-scope ${scope}`, `databricks secrets put-secret ${scope} ${key}`],
    },
  );
}

async function checkLocations(workspace: Workspace, principals: string[]): Promise<Finding[]> {
  const { client, services, pipelines, options } = workspace;
  await requireMetastore(client, options);
  const urls = { lake: services.lake.url('', 'abfss'), staging: services.staging.url('', 'abfss') };
  const paths = neededPaths(await listLocations(client, options), urls, pipelines);
  return (await Promise.all(paths.map((path) => checkLocation(workspace, path, principals)))).flat();
}

async function checkLocation(
  { client, options }: Workspace,
  path: NeededPath,
  principals: string[],
): Promise<Finding[]> {
  const { store, url, location, inTheWay } = path;
  if (inTheWay) {
    const { message, remedy } = overlapOf(path, inTheWay);
    return [misconfigured('databricks_no_location', message, { remedy })];
  }
  if (!location) {
    const create = `databricks external-locations create lakeload_${store} ${shellWord(url)} STORAGE_CREDENTIAL`;
    return [
      misconfigured('databricks_no_location', `Unity Catalog shows no external location for ${url}.`, {
        remedy: `Run "${PROVISION}" or, with a storage credential of your own:`,
        commands: [create],
      }),
    ];
  }
  const { name } = location;
  if (store === 'staging' && location.read_only) {
    const message = `The external location ${name} is read-only, and the job writes to staging.`;
    const commands = [`databricks external-locations update ${shellWord(name)} --read-only=false`];
    return [misconfigured('databricks_read_only', message, { remedy: 'Have its owner run:', commands })];
  }

  async function checkPrivileges(principal: string): Promise<Finding> {
    const add = await missingPrivileges(client, { store, location: location! }, principal, options);
    if (add.length === 0) return ok(`${principal} reaches ${url} through ${name}.`);
    const changes = shellWord(JSON.stringify({ changes: [{ principal, add }] }));
    return misconfigured(
      'databricks_privilege',
      `${principal} lacks ${listed(add)} on the external location ${name}.`,
      {
        remedy: 'Have its owner run:',
        commands: [`databricks grants update external_location ${shellWord(name)} --json ${changes}`],
      },
    );
  }
  return Promise.all(principals.map(checkPrivileges));
}
