import { LakeloadError } from '../../support/errors';
import { rememberSecret } from '../../support/secrets';

/** A folder in a container, however its URL was spelled. */
export interface ContainerAddress {
  account: string;
  container: string;
  /** Not encoded. Empty, or ends in `/`. */
  folder: string;
  /** The account's URLs, with no `/` at the end. An emulator has one for both. */
  endpoints: { blob: string; dfs: string };
  /** The account is named in the path, not the host, as Azurite has it. */
  emulated: boolean;
  /** The URL's query, if that is a shared access signature. */
  sas?: string;
}

const AZURE_HOST = /^([^.]+)((?:\.[^.]+)?)\.(?:blob|dfs)\.(.+)$/;
const EXAMPLE = 'abfss://CONTAINER@ACCOUNT.dfs.core.windows.net/FOLDER';

export function parseContainerUrl(text: string): ContainerAddress {
  const refuse = (cause: string): LakeloadError =>
    new LakeloadError('bad_storage_url', `${text.replace(/\?.*/s, '')} ${cause}.`, {
      kind: 'usage',
      remedy: `Write it as ${EXAMPLE} or https://ACCOUNT.blob.core.windows.net/CONTAINER/FOLDER.`,
    });
  if (/^adl:|^[a-z]+:\/\/[^/]*\.azuredatalakestore\.net\b/i.test(text)) throw retiredGen1(text);
  if (!URL.canParse(text)) throw refuse('is not a URL');
  const url = new URL(text);
  const hadoop = /^(abfs|wasb)s?:$/.test(url.protocol);
  if (!hadoop && !/^https?:$/.test(url.protocol))
    throw refuse('is not the URL of an Azure storage container');
  if (url.hash) throw refuse('holds a #, which a URL spells %23');
  if (url.search && !url.searchParams.has('sig'))
    throw refuse('has a query that is not a shared access signature');

  const names = url.pathname.split('/').filter(Boolean).map(decodeLeniently);
  const [, name, zone, suffix] = AZURE_HOST.exec(url.host.toLowerCase()) ?? [];
  const emulated = name === undefined;
  if (emulated && (hadoop || !url.port)) throw refuse('does not name a storage account');
  const account = name ?? names.shift();
  const container = hadoop ? decodeLeniently(url.username) : names.shift();
  if (!account || !container) throw refuse('does not name a container');

  const endpoint = (service: string): string =>
    emulated ? `${url.origin}/${account}` : `https://${account}${zone}.${service}.${suffix}`;
  return {
    account,
    container,
    folder: names.map((part) => `${part}/`).join(''),
    endpoints: { blob: endpoint('blob'), dfs: endpoint('dfs') },
    emulated,
    sas: signatureIn(url),
  };
}

/** The URL's query, which from now on counts as a secret. */
export function signatureIn(url: URL): string | undefined {
  const signature = /[?&]sig=([^&]+)/.exec(url.search)?.[1];
  if (signature === undefined) return undefined;
  rememberSecret(signature);
  return url.search.slice(1);
}

export function encodePath(path: string): string {
  // Also what encodeURIComponent spares: COPY INTO and Hadoop take `*` as a wildcard.
  return encodeURIComponent(path)
    .replace(/[!'()*]/g, (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`)
    .replaceAll('%2F', '/');
}

/** Hadoop's URLs are commonly written unencoded, so a `%` that starts no escape is itself. */
function decodeLeniently(name: string): string {
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}

function retiredGen1(url: string): LakeloadError {
  return new LakeloadError(
    'retired_storage',
    `${url} is in Data Lake Storage Gen1, which Azure has retired.`,
    {
      kind: 'usage',
      remedy: `Use a Data Lake Storage Gen2 account: ${EXAMPLE}.`,
    },
  );
}
