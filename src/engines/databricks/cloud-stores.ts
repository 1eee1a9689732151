import { isFolderStore, type Store } from '../../storage/store';
import { LakeloadError } from '../../support/errors';

export function requireCloudStores({ lake, staging }: { lake: Store; staging: Store }): void {
  const stores = [
    { name: 'The lake', setting: 'LAKELOAD_LAKE', store: lake },
    { name: 'Staging', setting: 'LAKELOAD_STAGING', store: staging },
  ];
  for (const { name, setting, store } of stores) {
    if (!isFolderStore(store)) continue;
    throw new LakeloadError(
      'databricks_needs_cloud_storage',
      `${name} is a folder on this machine (${store.location}), which Databricks cannot reach.`,
      {
        kind: 'usage',
        remedy: `Set ${setting} to an abfss:// URL, or transform here with the engine duckdb or spark.`,
      },
    );
  }
}
