import { LakeloadError, messageOf } from '../support/errors';
import { type HttpAnswer, sendRequest } from '../support/http-client';
import { rememberSecret } from '../support/secrets';
import type { Deployment } from './deployment';

const TIMEOUT_MS = 60_000;

/** One call to Azure Resource Manager, as whoever ran azd. */
export async function callResourceManager(
  { credential }: Pick<Deployment, 'credential'>,
  method: 'GET' | 'PUT' | 'DELETE',
  address: string,
  body?: object,
): Promise<HttpAnswer> {
  const url = new URL(address);
  const granted = await (await credential()).getToken(`${url.origin}/.default`);
  rememberSecret(granted?.token ?? '');
  return sendRequest(url, {
    method,
    headers: { authorization: `Bearer ${granted?.token}`, 'content-type': 'application/json' },
    body: body && JSON.stringify(body),
    abortSignal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch((error: unknown) => {
    throw new LakeloadError('azure_unreachable', `${url.host} is out of reach: ${messageOf(error)}`, {
      kind: 'transient',
      remedy: 'Check the network and HTTPS_PROXY.',
    });
  });
}
