import type { CallOptions } from '../../support/call-options';
import { LakeloadError, messageOf } from '../../support/errors';
import { isSafeForTokens, sendRequest } from '../../support/http-client';
import { rememberSecret } from '../../support/secrets';
import type { Settings } from '../../support/settings';
import type { SqlDeps } from './driver';

const API_SETTING = 'LAKELOAD_FABRIC_API';
const PUBLIC_API = 'https://api.fabric.microsoft.com';
const FABRIC_SERVER = /\.(fabric\.microsoft\.com|pbidedicated\.windows\.net)\//i;
const TIMEOUT_MS = 20_000;
const RENEW_MS = 24 * 3_600_000;
/** Where a firewall drops the call, not every load should wait for it. */
const SILENCE_MS = 3_600_000;

/** The outcome of each credential's last call, and until when it stands. */
const lastCalls = new WeakMap<object, { until: number; fault?: string }>();

/**
 * Fabric lets a service principal read storage only for 30 days after it has called one of its REST APIs, which
 * signing in to SQL does not do. Gives the reason if the call failed: `COPY INTO` may work all the same.
 * https://learn.microsoft.com/fabric/data-warehouse/service-principals
 */
export async function renewFabricToken(
  location: string,
  { settings, credential }: SqlDeps,
  { abortSignal }: CallOptions,
): Promise<string | undefined> {
  const api = apiOf(location, settings);
  if (!api) return undefined;
  const last = lastCalls.get(credential);
  if (last && Date.now() < last.until) return last.fault;
  const timeout = AbortSignal.timeout(TIMEOUT_MS);
  const options = { abortSignal: abortSignal ? AbortSignal.any([abortSignal, timeout]) : timeout };
  try {
    const granted = await (await credential()).getToken(`${PUBLIC_API}/.default`, options);
    rememberSecret(granted?.token ?? '');
    const headers = { authorization: `Bearer ${granted?.token}` };
    const url = new URL('/v1/workspaces', api);
    const { ok, status } = await sendRequest(url, { method: 'GET', headers, headersOnly: true, ...options });
    if (!ok) return `${api.host} answered ${status}`;
    lastCalls.set(credential, { until: Date.now() + RENEW_MS });
    return undefined;
  } catch (error) {
    abortSignal?.throwIfAborted();
    const fault = `${api.host} was not reached: ${messageOf(error)}`;
    if (timeout.aborted) lastCalls.set(credential, { until: Date.now() + SILENCE_MS, fault });
    return fault;
  }
}

function apiOf(location: string, settings: Settings): URL | undefined {
  const text = settings.get(API_SETTING) ?? (FABRIC_SERVER.test(location) ? PUBLIC_API : undefined);
  if (text === undefined) return undefined;
  if (URL.canParse(text) && isSafeForTokens(new URL(text))) return new URL(text);
  throw new LakeloadError('bad_setting', `${API_SETTING} is not an https:// address.`, {
    kind: 'usage',
    remedy: `Leave it out, which means ${PUBLIC_API}.`,
  });
}
