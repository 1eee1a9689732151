/** The part of the Azure SDK's `TokenCredential` that lakeload uses. Any credential of `@azure/identity` fits. */
export interface LakeloadCredential {
  getToken(scopes: string | string[]): Promise<{ token: string; expiresOnTimestamp: number } | null>;
}

export interface LakeloadOptions {
  /** The folder that holds `pipelines/`. Default: the setting `LAKELOAD_PROJECT`, else the app's own folder. */
  projectDir?: string;
  /** Signs in to storage, Databricks and the warehouse. Default: the app's managed identity. */
  credential?: LakeloadCredential;
  /** Which key the HTTP routes ask for, or `false` for no routes. Default: `{ authLevel: 'function' }`. */
  http?: false | { authLevel: 'function' | 'admin' | 'anonymous' };
}
