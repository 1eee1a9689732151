import { postDown } from '../../src/provision/post-down';
import { azdStandIn } from '../support/azd';
import { settingsOf } from '../support/azurite';
import { type DatabricksApi, startDatabricksApi } from '../support/databricks-api';
import { signedIn } from '../support/entra';
import { TestProject } from '../support/project';

const WORKSPACE =
  '/subscriptions/s/resourceGroups/g/providers/Microsoft.Databricks/workspaces/dbw-lakeload-x';
const MANAGED = '/subscriptions/s/resourceGroups/dbw-lakeload-x-managed';

/** Plays Resource Manager. */
let api: DatabricksApi;
beforeEach(async () => void (api = await startDatabricksApi()));
afterEach(() => api.close());

/** As azd does it: the outputs are gone by the time of the last hook, and what a hook has set is not. */
async function upThenDown(workspace: number, group: number) {
  const azd = azdStandIn();
  await new TestProject({}, { PATH: azd.path, DEPLOYED_WORKSPACE_URL: api.url + WORKSPACE }).cli(
    'azd-hook',
    'postprovision',
  );
  api.route('GET', WORKSPACE, () => ({ status: workspace }));
  api.route('DELETE', MANAGED, () => ({ status: group }));
  await postDown(settingsOf(azd.values()!), () => {}, signedIn());
  return api.callsTo(MANAGED).length;
}

test.each([
  ['is deleted once its workspace is gone', 404, 202, 1],
  ['may be gone already', 404, 404, 1],
  ['stays while its workspace is there', 200, 202, 0],
])("Databricks' managed group %s", async (_title, workspace, group, deletions) => {
  expect(await upThenDown(workspace, group)).toBe(deletions);
});

test.each([
  [403, 202, 0],
  [404, 403, 1],
])('after HTTP %d and %d the command to run is given', async (workspace, group, deletions) => {
  await expect(upThenDown(workspace, group)).rejects.toMatchObject({
    remedy: expect.stringContaining('az group delete --name dbw-lakeload-x-managed'),
  });
  expect(api.callsTo(MANAGED)).toHaveLength(deletions);
});
