import type { CallOptions } from '../../support/call-options';
import type { CredentialSource } from '../../support/credential';
import { LakeloadError, messageOf } from '../../support/errors';
import { rememberSecret } from '../../support/secrets';
import type { Settings } from '../../support/settings';
import { sendWithRetries } from './http';

/** Azure Databricks' application id, which is the same in every Azure cloud. */
const ENTRA_SCOPE = '2ff814a6-3304-4ab8-85cb-cd0e6f879c1d/.default';
const MANAGEMENT_SCOPE = 'https://management.core.windows.net//.default';
const RENEW_EARLY_MS = 120_000;

export interface DatabricksSignIn {
  /** What to check when the workspace turns this identity away. */
  remedy: string;
  headers(options: CallOptions): Promise<Record<string, string>>;
}

type TokenSource = (options: CallOptions) => Promise<string>;

interface Grant {
  token: string;
  expiresAt: number;
}

/** A token if one is set, else a service principal's secret, else Entra ID. */
export function chooseSignIn(
  host: string,
  settings: Settings,
  credential: CredentialSource,
): DatabricksSignIn {
  const token = settings.get('DATABRICKS_TOKEN');
  if (token !== undefined) {
    rememberSecret(token);
    if (!/^[!-~]+$/.test(token)) {
      throw new LakeloadError('bad_setting', 'DATABRICKS_TOKEN holds characters that no token has.', {
        kind: 'usage',
        remedy: 'Set it to the token alone, on one line.',
      });
    }
    return {
      remedy: 'Check that DATABRICKS_TOKEN is of this workspace and has not expired.',
      headers: () => Promise.resolve(bearer(token)),
    };
  }

  const id = settings.get('DATABRICKS_CLIENT_ID');
  const secret = settings.get('DATABRICKS_CLIENT_SECRET');
  if (id === undefined && secret === undefined) return entraSignIn(settings, credential);
  if (id === undefined || secret === undefined) {
    throw new LakeloadError(
      'bad_setting',
      'Only one of DATABRICKS_CLIENT_ID and DATABRICKS_CLIENT_SECRET is set.',
      {
        kind: 'usage',
        remedy: 'Set both to sign in as a service principal, or neither to sign in with Entra ID.',
      },
    );
  }
  rememberSecret(secret);
  const granted = cached((options) => servicePrincipalGrant(host, `${id}:${secret}`, options));
  return {
    remedy: 'Check that the service principal of DATABRICKS_CLIENT_ID has workspace access.',
    headers: async (options) => bearer(await granted(options)),
  };
}

function entraSignIn(settings: Settings, credential: CredentialSource): DatabricksSignIn {
  const tokenFor = (scope: string): TokenSource =>
    cached((options) => entraGrant(credential, scope, settings.inAzure, options));
  const workspaceToken = tokenFor(ENTRA_SCOPE);
  const managementToken = tokenFor(MANAGEMENT_SCOPE);
  const resourceId = settings.get('DATABRICKS_AZURE_RESOURCE_ID');
  return {
    remedy: 'Add the Entra ID identity to the workspace, with workspace access; `lakeload doctor` shows how.',
    headers: async (options) => ({
      ...bearer(await workspaceToken(options)),
      // These let in the workspace's Azure owner, who is not yet one of its users.
      ...(resourceId && {
        'x-databricks-azure-workspace-resource-id': resourceId,
        'x-databricks-azure-sp-management-token': await managementToken(options),
      }),
    }),
  };
}

function bearer(token: string): Record<string, string> {
  return { authorization: `Bearer ${token}` };
}

function cached(obtain: (options: CallOptions) => Promise<Grant>): TokenSource {
  let grant: Grant | undefined;
  return async (options) => {
    if (!grant || grant.expiresAt - RENEW_EARLY_MS < Date.now()) {
      grant = await obtain(options);
      rememberSecret(grant.token);
    }
    return grant.token;
  };
}

async function entraGrant(
  credential: CredentialSource,
  scope: string,
  inAzure: boolean,
  options: CallOptions,
): Promise<Grant> {
  try {
    const granted = await (await credential()).getToken(scope, options);
    if (!granted) throw new Error('no token was given');
    return { token: granted.token, expiresAt: granted.expiresOnTimestamp };
  } catch (error) {
    options.abortSignal?.throwIfAborted();
    throw new LakeloadError(
      'databricks_sign_in',
      `Entra ID gave no token for Databricks: ${messageOf(error)}`,
      {
        // A managed identity's endpoint has its outages; elsewhere somebody has to sign in.
        kind: inAzure ? 'transient' : 'usage',
        remedy: inAzure
          ? "Check the Function App's managed identity."
          : 'Run `az login`, or set DATABRICKS_TOKEN.',
        cause: error,
      },
    );
  }
}

async function servicePrincipalGrant(
  host: string,
  idAndSecret: string,
  options: CallOptions,
): Promise<Grant> {
  const basic = Buffer.from(idAndSecret).toString('base64');
  rememberSecret(basic);
  const answer = await sendWithRetries(
    new URL('/oidc/v1/token', host),
    {
      method: 'POST',
      headers: { authorization: `Basic ${basic}`, 'content-type': 'application/x-www-form-urlencoded' },
      body: 'grant_type=client_credentials&scope=all-apis',
    },
    options,
  );
  const grant: { access_token?: string; expires_in?: number } = 'body' in answer ? answer.body : {};
  if (!grant.access_token) {
    const reason = 'refusal' in answer ? answer.refusal.message : 'its reply holds no token';
    throw new LakeloadError(
      'databricks_sign_in',
      `${host} did not sign the service principal in: ${reason}`,
      {
        kind: 'usage',
        remedy:
          'Check DATABRICKS_CLIENT_ID, and that DATABRICKS_CLIENT_SECRET is an OAuth secret made in Databricks.',
      },
    );
  }
  return { token: grant.access_token, expiresAt: Date.now() + (grant.expires_in ?? 0) * 1000 };
}
