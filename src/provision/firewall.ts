import { LakeloadError } from '../support/errors';
import type { Deployment } from './deployment';
import { callResourceManager } from './resource-manager';

const RULE = 'lakeload-deployer';

/** Lets one address through the firewall of the SQL server whose Resource Manager URL is given. */
export async function admitAddress(
  deployment: Deployment,
  serverUrl: string,
  address: string,
): Promise<void> {
  const rule = `${serverUrl}/firewallRules/${RULE}?api-version=2021-11-01`;
  const properties = { startIpAddress: address, endIpAddress: address };
  const response = await callResourceManager(deployment, 'PUT', rule, { properties });
  if (!response.ok) {
    throw new LakeloadError(
      'firewall_rule_refused',
      `Azure refused a firewall rule for ${address}: HTTP ${response.status}.`,
      {
        kind: 'usage',
        details: [response.text.slice(0, 500)],
        remedy: 'Add the rule under Networking on the SQL server.',
      },
    );
  }
  deployment.say(`The firewall rule ${RULE} now admits this machine, ${address}.`);
}
