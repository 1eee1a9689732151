import type { CallOptions } from '../../support/call-options';
import { LakeloadError } from '../../support/errors';
import { type DatabricksClient, refusalOf } from './client';
import type { Compute } from './run-settings';

export const CATALOG = '/api/2.1/unity-catalog';
export const SERVICE_PRINCIPALS = '/api/2.0/preview/scim/v2/ServicePrincipals';

export interface ServicePrincipal {
  id: string;
  entitlements?: { value: string }[];
}

export function neededEntitlements(compute: Compute): string[] {
  // Leave to use a policy is leave to start its clusters.
  const startsClusters = 'runtime' in compute && compute.policy === undefined;
  return ['workspace-access', ...(startsClusters ? ['allow-cluster-create'] : [])];
}

export async function findServicePrincipal(
  client: DatabricksClient,
  clientId: string,
  options?: CallOptions,
): Promise<ServicePrincipal | undefined> {
  const query = { filter: `applicationId eq "${clientId}"` };
  const found = await client.call<{ Resources?: ServicePrincipal[] }>(
    'GET',
    SERVICE_PRINCIPALS,
    query,
    options,
  );
  return found.Resources?.[0];
}

export async function requireMetastore(client: DatabricksClient, options?: CallOptions): Promise<void> {
  try {
    await client.call('GET', `${CATALOG}/current-metastore-assignment`, {}, options);
  } catch (error) {
    if (refusalOf(error)?.status !== 404) throw error;
    throw new LakeloadError('databricks_no_metastore', `${client.host} has no Unity Catalog metastore.`, {
      kind: 'usage',
      remedy:
        'Have a Databricks account admin assign one to the workspace, under Catalog in the account console.',
    });
  }
}
