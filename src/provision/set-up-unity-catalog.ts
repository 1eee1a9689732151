import { CATALOG } from '../engines/databricks/access';
import { type DatabricksClient, refusalOf } from '../engines/databricks/client';
import {
  type ExternalLocation,
  type NeededPath,
  PRIVILEGES,
  listLocations,
  missingPrivileges,
  neededPaths,
  overlapOf,
} from '../engines/databricks/locations';
import { LakeloadError } from '../support/errors';
import { sha256 } from '../support/ids';
import { listed } from '../support/text';
import { create, explained } from './databricks-calls';
import { type Deployment, output } from './deployment';

const NEW_ROLE = 'A role that was just assigned can take ten minutes to count.';

/** Lets the app reach the lake and staging. Each step looks first, since only an admin may be able to take it. */
export async function setUpUnityCatalog(deployment: Deployment, client: DatabricksClient): Promise<void> {
  // Workspaces share a metastore, so names carry the deployment's own suffix.
  const credential = output(deployment, 'DEPLOYED_IDENTITY_NAME').replace(/^id-/, '').replaceAll('-', '_');
  const urls = { lake: output(deployment, 'LAKELOAD_LAKE'), staging: output(deployment, 'LAKELOAD_STAGING') };
  const paths = neededPaths(await listLocations(client), urls, deployment.pipelines);
  if (paths.some(({ location }) => !location || location.credential_name === credential)) {
    await explained(
      setUpCredential(deployment, client, credential),
      `${NEW_ROLE} A person needs CREATE STORAGE CREDENTIAL from a metastore admin. A service principal can make one ` +
        `only as an account admin, so have a person run "azd hooks run postprovision" once.`,
    );
  }
  for (const path of paths) {
    const location =
      path.location ??
      (await explained(
        makeLocation(client, path, credential),
        `${NEW_ROLE} If it is a privilege that you lack, ask a metastore admin for CREATE EXTERNAL LOCATION. If the ` +
          'path overlaps a location that you cannot see, ask its owner for MANAGE on it.',
      ));
    await explained(
      grant(deployment, client, path, location),
      `Have the owner of ${location.name} grant the app ${listed(PRIVILEGES[path.store])} on it.`,
    );
  }
}

async function setUpCredential(
  deployment: Deployment,
  client: DatabricksClient,
  name: string,
): Promise<void> {
  const path = `${CATALOG}/storage-credentials`;
  const connector = {
    azure_managed_identity: { access_connector_id: output(deployment, 'DEPLOYED_CONNECTOR_ID') },
  };
  try {
    await client.call('GET', `${path}/${name}`);
  } catch (error) {
    if (refusalOf(error)?.status === 404) return void (await create(client, path, { name, ...connector }));
    if (refusalOf(error)?.status !== 403) throw error;
  }
  // A metastore outlives `azd down`, and a connector that is made again has a new identity.
  await client.call('PATCH', `${path}/${name}`, { ...connector, force: true }).catch((error: unknown) => {
    if (refusalOf(error)?.status !== 403) throw error;
    deployment.say(
      `The storage credential ${name} is another's. After "azd down", its owner must run this step.`,
    );
  });
}

async function makeLocation(
  client: DatabricksClient,
  path: NeededPath,
  credential: string,
): Promise<ExternalLocation> {
  const { store, url, folder, inTheWay } = path;
  if (inTheWay) {
    const { message, remedy } = overlapOf(path, inTheWay);
    throw new LakeloadError('location_overlap', message, { kind: 'usage', remedy });
  }
  const name = `${credential}_${store}${folder && `_${sha256(folder).slice(0, 8)}`}`;
  const location = { name, url, credential_name: credential, read_only: store === 'lake' };
  // File events would need a queue and further roles; Event Grid already tells lakeload of new files.
  if (await create(client, `${CATALOG}/external-locations`, { ...location, enable_file_events: false }))
    return location;
  const found = (await listLocations(client)).find((one) => one.name === name);
  if (found?.url.replace(/\/?$/, '/') === url) return found;
  throw new LakeloadError('location_taken', `The external location ${name} is there, but not for ${url}.`, {
    kind: 'usage',
    remedy: `If it is left from an earlier lake, remove it: databricks external-locations delete ${name}`,
  });
}

async function grant(
  deployment: Deployment,
  client: DatabricksClient,
  { store, url }: NeededPath,
  location: ExternalLocation,
): Promise<void> {
  const principal = output(deployment, 'DEPLOYED_IDENTITY_CLIENT_ID');
  const add = await missingPrivileges(client, { store, location }, principal);
  const path = `${CATALOG}/permissions/external_location/${encodeURIComponent(location.name)}`;
  if (add.length > 0) await client.call('PATCH', path, { changes: [{ principal, add }] });
  deployment.say(
    `It has ${listed(PRIVILEGES[store])} on ${url}, through the external location ${location.name}.`,
  );
}
