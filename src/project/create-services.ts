import { resolve } from 'node:path';
import type { Engine, EngineName } from '../engines/engine';
import { FolderStore } from '../storage/folder-store';
import type { Store } from '../storage/store';
import type { CredentialSource } from '../support/credential';
import { LakeloadError } from '../support/errors';
import { numberSetting } from '../support/number-setting';
import type { Settings } from '../support/settings';
import type { Warehouse } from '../warehouses/warehouse';
import { PipelineFiles } from './pipeline-files';
import type { Services } from './services';

type Cloud = Pick<Services, 'settings' | 'credential'>;

const DEFAULT_LAKE = 'data/lake';
const URL_SCHEME = /^[a-z][a-z\d+]+:\/\//i;
const SQL_CONNECTION = /(^|;)\s*(server|data source|address|addr|network address|driver)\s*=/i;

/** The one place where settings become adapters. Each is loaded only if a setting asks for it. */
export async function createServices(
  settings: Settings,
  overrides: Partial<Services> = {},
): Promise<Services> {
  const credential = overrides.credential ?? once(() => entraCredential(settings));
  const cloud = { settings, credential };
  const lake = overrides.lake ?? (await openStore('LAKELOAD_LAKE', DEFAULT_LAKE, cloud));
  const staging = overrides.staging ?? (await openStore('LAKELOAD_STAGING', 'data/staging', cloud));
  const state = overrides.state ?? (await openStore('LAKELOAD_STATE', 'data/state', cloud));
  const warn = overrides.warn ?? (() => undefined);
  state.onDamaged = warn;
  const engines = new Map<EngineName, () => Promise<Engine>>();
  return {
    ...cloud,
    lake,
    staging,
    state,
    pipelines: new PipelineFiles(settings),
    warehouse: once(() => openWarehouse({ ...cloud, staging, warn })),
    engine(name) {
      const engine = engines.get(name) ?? once(() => openEngine(name, { ...cloud, lake, staging }));
      engines.set(name, engine);
      return engine();
    },
    log: () => undefined,
    warn,
    ...overrides,
  };
}

/** Remembers a success. A failure is tried again by the next call. */
function once<T>(make: () => Promise<T>): () => Promise<T> {
  let made: Promise<T> | undefined;
  return () =>
    (made ??= make().catch((error: unknown) => {
      made = undefined;
      throw error;
    }));
}

async function entraCredential(settings: Settings): ReturnType<CredentialSource> {
  const identity = await import('@azure/identity');
  const clientId = settings.get('AZURE_CLIENT_ID');
  const tenantId = settings.get('AZURE_TENANT_ID');
  const secret = settings.get('AZURE_CLIENT_SECRET');
  // The SDK reads only the environment, and these may stand in `.env`.
  if (clientId && tenantId && secret) return new identity.ClientSecretCredential(tenantId, clientId, secret);
  if (settings.inAzure) return new identity.ManagedIdentityCredential({ clientId });
  return new identity.DefaultAzureCredential({ tenantId, managedIdentityClientId: clientId });
}

function onThisMachine(setting: string, path: string, wanted: string, settings: Settings): string {
  if (!settings.inAzure) return resolve(settings.projectDir, path);
  throw new LakeloadError(
    'bad_setting',
    `${setting} points to the instance's disk, which Azure does not keep.`,
    {
      kind: 'usage',
      remedy: `Set ${setting} to ${wanted}.`,
    },
  );
}

/** The lake, if it is a folder. */
export function localLake(settings: Settings): Store | undefined {
  const place = settings.get('LAKELOAD_LAKE') ?? DEFAULT_LAKE;
  return URL_SCHEME.test(place) ? undefined : new FolderStore(resolve(settings.projectDir, place));
}

async function openStore(setting: string, fallback: string, cloud: Cloud): Promise<Store> {
  const place = cloud.settings.get(setting) ?? fallback;
  if (URL_SCHEME.test(place)) {
    const { createBlobStore } = await import('../storage/azure/blob-store');
    return createBlobStore(place, cloud);
  }
  if (/AccountKey\s*=|SharedAccessSignature\s*=|UseDevelopmentStorage\s*=/i.test(place)) {
    throw new LakeloadError('bad_setting', `${setting} holds a connection string, not a folder or a URL.`, {
      kind: 'usage',
      remedy: `Put it in LAKELOAD_STORAGE_CONNECTION, and set ${setting} to the container's URL.`,
    });
  }
  const dir = onThisMachine(setting, place, "a container's abfss:// or https:// URL", cloud.settings);
  return new FolderStore(dir, { durable: setting !== 'LAKELOAD_STAGING' });
}

async function openWarehouse(deps: Cloud & Pick<Services, 'staging' | 'warn'>): Promise<Warehouse> {
  const place = deps.settings.get('LAKELOAD_WAREHOUSE') ?? 'data/warehouse.duckdb';
  if (SQL_CONNECTION.test(place)) {
    const { createTsqlWarehouse } = await import('../warehouses/tsql/tsql-warehouse');
    return createTsqlWarehouse(place, deps);
  }
  // Taken for a path, a mistyped connection string would become a file named after its password.
  if (URL_SCHEME.test(place) || /^(jdbc|md):|=.*;|^:memory:/.test(place)) {
    throw new LakeloadError(
      'bad_setting',
      'LAKELOAD_WAREHOUSE is neither a file nor a SQL connection string.',
      {
        kind: 'usage',
        remedy: 'Give the path of a DuckDB file, or the ADO.NET string from the portal ("Server=tcp:...").',
      },
    );
  }
  const file = onThisMachine('LAKELOAD_WAREHOUSE', place, 'a SQL connection string', deps.settings);
  const { DuckDbWarehouse } = await import('../warehouses/duckdb/duckdb-warehouse');
  const waitSeconds = numberSetting(deps.settings, 'LAKELOAD_WAREHOUSE_WAIT_SECONDS', 45);
  return new DuckDbWarehouse(file, deps.staging, waitSeconds * 1000, deps.warn);
}

async function openEngine(
  name: EngineName,
  deps: Cloud & Pick<Services, 'lake' | 'staging'>,
): Promise<Engine> {
  switch (name) {
    case 'duckdb':
      return (await import('../engines/duckdb/duckdb-engine')).createDuckDbEngine(deps);
    case 'spark':
      return (await import('../engines/spark/spark-engine')).createSparkEngine(deps);
    case 'databricks':
      return (await import('../engines/databricks/databricks-engine')).createDatabricksEngine(deps);
  }
}
