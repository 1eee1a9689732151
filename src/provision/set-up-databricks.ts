import {
  SERVICE_PRINCIPALS,
  findServicePrincipal,
  neededEntitlements,
  requireMetastore,
} from '../engines/databricks/access';
import { type DatabricksClient, createDatabricksClient } from '../engines/databricks/client';
import { readRunSettings } from '../engines/databricks/run-settings';
import { listed } from '../support/text';
import { create, explained } from './databricks-calls';
import { type Deployment, output } from './deployment';
import { setUpUnityCatalog } from './set-up-unity-catalog';

/** Lets the app into the workspace, and through Unity Catalog to the lake and staging. */
export async function setUpDatabricks(deployment: Deployment): Promise<void> {
  const host = deployment.settings.get('DATABRICKS_HOST');
  if (host === undefined) return;
  // Only these, so that a token for some other workspace in the environment is not sent here.
  const signIn: Record<string, string> = {
    DATABRICKS_HOST: host,
    DATABRICKS_AZURE_RESOURCE_ID: output(deployment, 'DEPLOYED_WORKSPACE_ID'),
  };
  const settings = { ...deployment.settings, get: (name: string): string | undefined => signIn[name] };
  const client = createDatabricksClient({ settings, credential: deployment.credential });

  await explained(
    addServicePrincipal(deployment, client),
    'Open the workspace once from the portal, which makes its owner an admin.',
  );
  await requireMetastore(client);
  await setUpUnityCatalog(deployment, client);
}

async function addServicePrincipal(deployment: Deployment, client: DatabricksClient): Promise<void> {
  const applicationId = output(deployment, 'DEPLOYED_IDENTITY_CLIENT_ID');
  const wanted = neededEntitlements(readRunSettings(deployment.settings).compute);
  const found = await findServicePrincipal(client, applicationId);
  const entitlements = wanted
    .filter((value) => !found?.entitlements?.some((held) => held.value === value))
    .map((value) => ({ value }));
  if (!found) {
    await create(client, SERVICE_PRINCIPALS, {
      schemas: ['urn:ietf:params:scim:schemas:core:2.0:ServicePrincipal'],
      applicationId,
      displayName: output(deployment, 'DEPLOYED_IDENTITY_NAME'),
      entitlements,
    });
  } else if (entitlements.length > 0) {
    await client.call('PATCH', `${SERVICE_PRINCIPALS}/${found.id}`, {
      schemas: ['urn:ietf:params:scim:api:messages:2.0:PatchOp'],
      Operations: [{ op: 'add', path: 'entitlements', value: entitlements }],
    });
  }
  deployment.say(`The app is a service principal of ${client.host}, with ${listed(wanted)}.`);
}
