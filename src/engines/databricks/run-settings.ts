import { LakeloadError } from '../../support/errors';
import type { Settings } from '../../support/settings';

const PREFIX = 'LAKELOAD_DATABRICKS_';
const PERFORMANCE_TARGETS: Record<string, string> = {
  standard: 'STANDARD',
  optimized: 'PERFORMANCE_OPTIMIZED',
};

/** A cluster that is made for one task and ends with it. */
export interface ClusterShape {
  runtime: string;
  /** With none, the driver works alone. */
  workers: { min: number; max: number };
  policy?: string;
}

export type Compute =
  | { kind: 'serverless'; performanceTarget?: string }
  | { kind: 'cluster'; id: string }
  | ({ kind: 'job-cluster'; nodeType: string } & ClusterShape)
  | ({ kind: 'pool'; id: string } & ClusterShape);

/** The service principal as which Spark reaches storage, where Unity Catalog does not. */
export interface StoragePrincipal {
  clientId: string;
  tenantId: string;
  /** `scope/key` in the workspace's secrets. lakeload never sees the secret itself. */
  secret: string;
}

export interface RunSettings {
  compute: Compute;
  storagePrincipal?: StoragePrincipal;
  timeoutMinutes: number;
  /** The workspace folder for the job's script. */
  folder?: string;
}

export function readRunSettings(settings: Settings): RunSettings {
  const compute = readCompute(settings);
  const minutes = read(settings, 'TIMEOUT_MINUTES', /^[1-9]\d{0,4}$/, 'a whole number of minutes, from 1');
  return {
    compute,
    storagePrincipal: readStoragePrincipal(settings, compute),
    timeoutMinutes: Number(minutes ?? 120),
    folder: read(settings, 'FOLDER', /^\/[^/]/, 'a workspace path such as /Workspace/Apps/lakeload')?.replace(
      /\/$/,
      '',
    ),
  };
}

function readCompute(settings: Settings): Compute {
  const choice = read(
    settings,
    'COMPUTE',
    /^(serverless|job-cluster|(pool|cluster):[\w-]+)$/,
    'serverless, job-cluster, pool:ID or cluster:ID',
  );
  const [kind, id = ''] = choice?.split(':') ?? [];
  if (kind === 'cluster') return { kind, id };
  if (kind === 'pool') return { kind, id, ...readShape(settings) };
  if (kind !== 'job-cluster') {
    const mode = read(settings, 'PERFORMANCE', /^(standard|optimized)$/, 'standard or optimized');
    return { kind: 'serverless', performanceTarget: mode && PERFORMANCE_TARGETS[mode] };
  }
  const nodeType = read(settings, 'NODE_TYPE', /^[\w-]+$/, 'a VM size such as Standard_D4ds_v5');
  return { kind, nodeType: nodeType ?? 'Standard_D4ds_v5', ...readShape(settings) };
}

function readShape(settings: Settings): ClusterShape {
  const workers = 'a count such as 0 or 2, or a range such as 2-8';
  const [min = 0, max = min] =
    read(settings, 'WORKERS', /^(0|[1-9]\d{0,3}(-\d{1,4})?)$/, workers)
      ?.split('-')
      .map(Number) ?? [];
  if (max < min) throw badSetting('WORKERS', workers);
  return {
    runtime: read(settings, 'RUNTIME', /^[\w.:-]+$/, 'a key such as 17.3.x-scala2.13') ?? '17.3.x-scala2.13',
    workers: { min, max },
    policy: read(settings, 'POLICY', /^\w+$/, "a cluster policy's id"),
  };
}

function readStoragePrincipal(settings: Settings, compute: Compute): StoragePrincipal | undefined {
  const guid = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
  const clientId = read(settings, 'STORAGE_CLIENT_ID', guid, 'an application id');
  const tenantId = read(settings, 'STORAGE_TENANT_ID', guid, 'a tenant id');
  const secret = read(
    settings,
    'STORAGE_SECRET',
    /^[\w.@-]+\/[\w.@-]+$/,
    'the name of a Databricks secret, as scope/key (not the secret itself)',
  );
  if (!clientId && !tenantId && !secret) return undefined;
  if (!clientId || !tenantId || !secret) {
    const missing = !clientId ? 'CLIENT_ID' : !tenantId ? 'TENANT_ID' : 'SECRET';
    throw badSetting(`STORAGE_${missing}`, `set along with the other ${PREFIX}STORAGE_ settings`);
  }
  if (compute.kind === 'serverless' || compute.kind === 'cluster') {
    throw new LakeloadError(
      'bad_setting',
      `The ${PREFIX}STORAGE_ settings work only on clusters that lakeload starts, not on ` +
        (compute.kind === 'cluster' ? 'an existing cluster.' : 'serverless compute.'),
      {
        kind: 'usage',
        remedy: `Set ${PREFIX}COMPUTE to job-cluster or pool:ID, or remove them and use Unity Catalog.`,
      },
    );
  }
  return { clientId, tenantId, secret };
}

function read(settings: Settings, name: string, form: RegExp, expected: string): string | undefined {
  const value = settings.get(PREFIX + name);
  if (value !== undefined && !form.test(value)) throw badSetting(name, expected);
  return value;
}

/** Leaves the value out: it may be a secret, pasted where its name belongs. */
function badSetting(name: string, expected: string): LakeloadError {
  return new LakeloadError('bad_setting', `${PREFIX}${name} must be ${expected}.`, { kind: 'usage' });
}
