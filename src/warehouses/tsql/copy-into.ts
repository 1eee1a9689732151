import { readOnlySas } from '../../storage/azure/read-only-sas';
import { isFolderStore, type Store } from '../../storage/store';
import type { CallOptions } from '../../support/call-options';
import { LakeloadError, codeOf, messageOf } from '../../support/errors';
import type { Settings } from '../../support/settings';
import type { ParquetLoad } from './bulk-insert';
import type { Sql } from './connection';
import type { TsqlDialect } from './dialect';
import { type SqlDeps, timeoutMinutes } from './driver';
import { renewFabricToken } from './fabric-api';
import { inChunks, quoteAscii, quoteTable } from './quote';

const COPY_AUTH = 'LAKELOAD_SQL_COPY_AUTH';
const COPY_AUTHS = ['identity', 'sas', 'caller'] as const;
export type CopyAuth = (typeof COPY_AUTHS)[number];

const FILES_PER_COPY = 1000;

export interface StagingDeps extends SqlDeps {
  staging: Store;
}

/** How `COPY INTO` signs in to staging. Where lakeload has the account's key, it signs a SAS with it. */
export function copyAuthOf(settings: Settings): CopyAuth {
  const text = settings.get(COPY_AUTH) ?? (settings.get('LAKELOAD_STORAGE_CONNECTION') ? 'sas' : 'identity');
  const auth = COPY_AUTHS.find((known) => known === text.toLowerCase());
  if (auth) return auth;
  throw new LakeloadError('bad_setting', `${COPY_AUTH} is "${text}".`, {
    kind: 'usage',
    remedy: 'Write identity, sas or caller.',
  });
}

export function requireCloudStaging(dialect: TsqlDialect, staging: Store): void {
  if (dialect.copyIdentity === undefined || !isFolderStore(staging)) return;
  throw new LakeloadError(
    'staging_not_in_azure',
    `${dialect.label} loads from Azure storage, and staging is the folder ${staging.location}.`,
    { kind: 'usage', remedy: 'Set LAKELOAD_STAGING to the URL of a container.' },
  );
}

/** Has the warehouse read the files itself. The statement may hold a SAS, so it is never shown. */
export async function copyInto(
  sql: Sql,
  deps: StagingDeps,
  load: ParquetLoad,
  options: CallOptions,
): Promise<void> {
  const { dialect } = sql;
  const { staging, settings } = deps;
  requireCloudStaging(dialect, staging);
  const auth = copyAuthOf(settings);
  // For Parquet, Synapse takes an Entra identity only on the dfs host, and a SAS only on the blob host.
  const host = dialect.name === 'synapse' && auth !== 'sas' ? 'dfs' : 'blob';
  const lapse = dialect.name === 'fabric' ? await renewFabricToken(sql.location, deps, options) : undefined;
  // Files are named one by one: a wildcard would also take what a failed attempt left.
  for (const paths of inChunks(load.parquet, FILES_PER_COPY)) {
    const clauses = ["FILE_TYPE = 'PARQUET'"];
    if (auth === 'identity') clauses.push(`CREDENTIAL = (IDENTITY = '${dialect.copyIdentity}')`);
    if (auth === 'sas') {
      const sas = await readOnlySas(staging, { ...options, minutes: timeoutMinutes(settings) });
      clauses.push(`CREDENTIAL = (IDENTITY = 'Shared Access Signature', SECRET = ${quoteAscii(sas)})`);
    }
    // The table exists, but without this option Synapse is reported to fail on some valid files.
    if (dialect.name === 'synapse') clauses.push("AUTO_CREATE_TABLE = 'ON'");
    const urls = paths.map((path) => quoteAscii(staging.url(path, host)));
    await sql
      .run(`COPY INTO ${quoteTable(load.table)} FROM ${urls.join(', ')} WITH (${clauses.join(', ')});`)
      .catch((error: unknown) => {
        throw lapse && codeOf(error) === 'warehouse_copy_denied' ? tokenLapsed(error, lapse) : error;
      });
  }
}

function tokenLapsed(cause: unknown, why: string): LakeloadError {
  return new LakeloadError('warehouse_copy_denied', messageOf(cause), {
    kind: 'usage',
    remedy:
      `A service principal must call the Fabric API first, and ${why}. Have a Fabric admin let service principals ` +
      'call its public APIs, and let this machine reach it.',
    cause,
  });
}
