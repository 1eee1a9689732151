import type { CredentialSource } from '../support/credential';
import { LakeloadError } from '../support/errors';
import type { Settings } from '../support/settings';
import { azdCredential } from './azd-credential';
import { PROVISIONED_WORKSPACE } from './provision-needs';
import { callResourceManager } from './resource-manager';

/**
 * A deleted Databricks workspace leaves its managed resource group, whose name the next `azd up` needs. This runs
 * after `azd down` and not before, because azd asks for confirmation only after its predown hook.
 */
export async function postDown(
  settings: Settings,
  say: (line: string) => void,
  credential: CredentialSource = () => azdCredential(settings),
): Promise<void> {
  const workspaceUrl = settings.get(PROVISIONED_WORKSPACE);
  const [, subscriptionUrl, name] =
    /^(.+)\/resourceGroups\/.+\/workspaces\/([^/]+)$/i.exec(workspaceUrl ?? '') ?? [];
  if (name === undefined) return;
  const workspace = await callResourceManager(
    { credential },
    'GET',
    `${workspaceUrl}?api-version=2024-05-01`,
  );
  // As in a resource group that azd did not make, and so did not delete.
  if (workspace.ok) return;
  // infra/modules/databricks.bicep gives it this name.
  const group = `${name}-managed`;
  const url = `${subscriptionUrl}/resourceGroups/${group}?api-version=2024-03-01`;
  const { ok, status } =
    workspace.status === 404 ? await callResourceManager({ credential }, 'DELETE', url) : workspace;
  if (ok) return say(`Azure is deleting ${group}, which Databricks left. That takes a few minutes.`);
  if (status === 404) return;
  throw new LakeloadError(
    'managed_group_left',
    `Databricks may have left the resource group ${group}: HTTP ${status}.`,
    {
      kind: 'usage',
      remedy: `Before the next "azd up", run: az group delete --name ${group}`,
    },
  );
}
