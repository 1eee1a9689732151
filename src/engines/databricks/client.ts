import type { CallOptions } from '../../support/call-options';
import type { CredentialSource } from '../../support/credential';
import { LakeloadError } from '../../support/errors';
import { isSafeForTokens } from '../../support/http-client';
import type { Settings } from '../../support/settings';
import { sendWithRetries, type Refusal } from './http';
import { chooseSignIn, type DatabricksSignIn } from './sign-in';

export type Method = 'GET' | 'POST' | 'PUT' | 'PATCH';

/** A workspace's REST API. A call is sent again when it is throttled or its reply is lost. */
export interface DatabricksClient {
  /** The workspace's URL, with no path. */
  readonly host: string;
  /** `params` are the query of a GET, and the JSON body of any other method. */
  call<T>(method: Method, path: string, params?: object, options?: CallOptions): Promise<T>;
}

const refusals = new WeakMap<object, Refusal>();

/** What the workspace answered, if `error` is its refusal of a call. */
export function refusalOf(error: unknown): Refusal | undefined {
  return error instanceof LakeloadError ? refusals.get(error) : undefined;
}

export function createDatabricksClient(deps: {
  settings: Settings;
  credential: CredentialSource;
}): DatabricksClient {
  const host = workspaceUrl(deps.settings.get('DATABRICKS_HOST'));
  const signIn = chooseSignIn(host, deps.settings, deps.credential);
  return {
    host,
    async call<T>(method: Method, path: string, params: object = {}, options: CallOptions = {}): Promise<T> {
      const url = new URL(host + path);
      if (method === 'GET') {
        for (const [name, value] of Object.entries(params)) {
          if (value !== undefined) url.searchParams.set(name, String(value));
        }
      }
      const headers = {
        ...(await signIn.headers(options)),
        'content-type': 'application/json',
      };
      const body = method === 'GET' ? undefined : JSON.stringify(params);
      const answer = await sendWithRetries(url, { method, headers, body }, options);
      if ('body' in answer) return answer.body as T;
      const error = refusalError(`${method} ${url.pathname}`, url.host, answer.refusal, signIn);
      refusals.set(error, answer.refusal);
      throw error;
    },
  };
}

/** Takes the host name alone, or an address copied from the browser. */
function workspaceUrl(setting: string | undefined): string {
  const text = setting ?? '';
  const spelled = text.includes('://') ? text : `https://${text}`;
  const url = URL.canParse(spelled) ? new URL(spelled) : undefined;
  if (url && isSafeForTokens(url)) return url.origin;
  throw new LakeloadError(
    'bad_setting',
    `DATABRICKS_HOST is ${setting ? 'not an https:// address' : 'not set'}.`,
    {
      kind: 'usage',
      remedy: "Set it to the workspace's URL, such as https://adb-1234567890123456.7.azuredatabricks.net.",
    },
  );
}

function refusalError(call: string, host: string, refusal: Refusal, signIn: DatabricksSignIn): LakeloadError {
  const { status, errorCode, message } = refusal;
  const said = `HTTP ${status}${errorCode ? ` ${errorCode}` : ''}, ${message}`;
  if (status < 400) {
    return new LakeloadError(
      'databricks_no_api',
      `${host} answered ${call} with a web page, not the API: ${said}`,
      {
        kind: 'usage',
        remedy: "Check DATABRICKS_HOST, and that the workspace's network rules let this machine in.",
      },
    );
  }
  const denied = status === 401 || status === 403;
  return new LakeloadError(
    denied ? 'databricks_denied' : 'databricks_refused',
    `Databricks at ${host} refused ${call}: ${said}`,
    { kind: 'usage', remedy: denied ? signIn.remedy : 'Check the settings that docs/databricks.md lists.' },
  );
}
