import type { Store } from '../../storage/store';
import type { CallOptions } from '../../support/call-options';
import { LakeloadError } from '../../support/errors';
import type { DatabricksClient } from './client';
import type { ClusterShape, RunSettings, StoragePrincipal } from './run-settings';

const ENVIRONMENT = { environment_key: 'lakeload', spec: { environment_version: '4' } };

/** The fields of a submitted run that say where it runs. */
export interface Placement {
  run: object;
  scriptTask: object;
  notebookTask: object;
}

export function placement({ compute, storagePrincipal }: RunSettings, stores: Store[]): Placement {
  if (compute.kind === 'serverless') {
    // Left on, serverless runs a failed task again by itself. Retries are the orchestration's to decide.
    const once = { disable_auto_optimization: true };
    return {
      run: { environments: [ENVIRONMENT], performance_target: compute.performanceTarget },
      scriptTask: { ...once, environment_key: ENVIRONMENT.environment_key },
      // A notebook brings its own environment, with the libraries that its author chose.
      notebookTask: once,
    };
  }
  let task: object;
  if (compute.kind === 'cluster') {
    task = { existing_cluster_id: compute.id };
  } else {
    const machines =
      compute.kind === 'pool' ? { instance_pool_id: compute.id } : { node_type_id: compute.nodeType };
    const confs = storagePrincipal ? storageConfs(storagePrincipal, stores) : {};
    task = { new_cluster: { ...machines, ...newCluster(compute, confs) } };
  }
  return { run: {}, scriptTask: task, notebookTask: task };
}

function newCluster({ runtime, workers, policy }: ClusterShape, confs: Record<string, string>): object {
  const cluster = {
    spark_version: runtime,
    data_security_mode: 'SINGLE_USER',
    spark_conf: confs,
    ...(policy ? { policy_id: policy, apply_policy_default_values: true } : {}),
  };
  if (workers.min < workers.max) {
    return { ...cluster, autoscale: { min_workers: workers.min, max_workers: workers.max } };
  }
  if (workers.min > 0) return { ...cluster, num_workers: workers.min };
  return {
    ...cluster,
    num_workers: 0,
    // Without all three, a cluster with no workers starts and then waits for ever for an executor.
    spark_conf: { ...confs, 'spark.databricks.cluster.profile': 'singleNode', 'spark.master': 'local[*]' },
    custom_tags: { ResourceClass: 'SingleNode' },
  };
}

function storageConfs(principal: StoragePrincipal, stores: Store[]): Record<string, string> {
  const confs = Object.entries({
    'auth.type': 'OAuth',
    'oauth.provider.type': 'org.apache.hadoop.fs.azurebfs.oauth2.ClientCredsTokenProvider',
    'oauth2.client.id': principal.clientId,
    'oauth2.client.secret': `{{secrets/${principal.secret}}}`,
    'oauth2.client.endpoint': `https://login.microsoftonline.com/${principal.tenantId}/oauth2/token`,
  });
  return Object.fromEntries(
    stores.flatMap((store) => {
      const account = new URL(store.url('any', 'abfss')).hostname;
      return confs.map(([key, value]) => [`spark.hadoop.fs.azure.account.${key}.${account}`, value]);
    }),
  );
}

/** A run starts a stopped cluster and does not stop it, so the cluster has to stop by itself. */
export async function requireClusterThatStops(
  client: DatabricksClient,
  id: string,
  options?: CallOptions,
): Promise<void> {
  const cluster = await client.call<{ state?: string; autotermination_minutes?: number }>(
    'GET',
    '/api/2.1/clusters/get',
    { cluster_id: id },
    options,
  );
  const stopped = cluster.state === 'TERMINATED' || cluster.state === 'TERMINATING';
  if (!stopped || cluster.autotermination_minutes) return;
  throw new LakeloadError(
    'databricks_cluster_never_stops',
    `The cluster ${id} is stopped and has no automatic termination, so a run would start it and leave it running.`,
    { kind: 'usage', remedy: 'Give the cluster an automatic termination time, or start it yourself.' },
  );
}
