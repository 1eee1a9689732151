import { unescape } from 'node:querystring';
import type { Pipeline } from '../../pipeline/pipeline';
import { sourceFolders } from '../../pipeline/source-glob';
import type { CallOptions } from '../../support/call-options';
import { CATALOG } from './access';
import type { DatabricksClient } from './client';

/** What the job does with each store, as Unity Catalog names it. */
export const PRIVILEGES = { lake: ['READ_FILES'], staging: ['READ_FILES', 'WRITE_FILES'] };
export type SparkStoreName = keyof typeof PRIVILEGES;

export interface ExternalLocation {
  name: string;
  url: string;
  owner?: string;
  read_only?: boolean;
  credential_name?: string;
}

/** A path that Spark must reach. */
export interface NeededPath {
  store: SparkStoreName;
  url: string;
  /** Within the store. Empty for all of it. */
  folder: string;
  /** The location that covers it. */
  location?: ExternalLocation;
  /** A location within it. Locations may not overlap, so none can be made for it. */
  inTheWay?: ExternalLocation;
}

/** Those that the caller can see. */
export async function listLocations(
  client: DatabricksClient,
  options?: CallOptions,
): Promise<ExternalLocation[]> {
  const locations: ExternalLocation[] = [];
  let token: string | undefined;
  do {
    const page = await client.call<{ external_locations?: ExternalLocation[]; next_page_token?: string }>(
      'GET',
      `${CATALOG}/external-locations`,
      { max_results: 0, page_token: token },
      options,
    );
    locations.push(...(page.external_locations ?? []));
    token = page.next_page_token;
  } while (token);
  return locations;
}

/** Staging and the whole lake or, where the lake has locations within it, the pipelines' source folders. */
export function neededPaths(
  locations: readonly ExternalLocation[],
  urls: Record<SparkStoreName, string>,
  pipelines: readonly Pipeline[],
): NeededPath[] {
  const plain = (url: string): string => unescape(url).replace(/\/?$/, '/');
  const pathOf = (store: SparkStoreName, folder: string): NeededPath => {
    const url = urls[store].replace(/\/?$/, '/') + folder.split('/').map(encodeURIComponent).join('/');
    const location = locations.find((one) => plain(url).startsWith(plain(one.url)));
    const inTheWay = location ? undefined : locations.find((one) => plain(one.url).startsWith(plain(url)));
    return { store, url, folder, location, inTheWay };
  };
  const whole = pathOf('lake', '');
  const all = [...new Set(pipelines.flatMap(sourceFolders))];
  const outermost = all.filter(
    (folder) => !all.some((other) => other !== folder && folder.startsWith(other)),
  );
  return [
    ...(whole.inTheWay ? outermost.map((folder) => pathOf('lake', folder)) : [whole]),
    pathOf('staging', ''),
  ];
}

export function overlapOf(
  { url }: NeededPath,
  { name }: ExternalLocation,
): { message: string; remedy: string } {
  return {
    message: `The external location ${name} lies within ${url}, and locations may not overlap.`,
    remedy:
      "Widen that location to the whole path, or narrow the pipelines' source.path to folders beside or within it.",
  };
}

/** Those of the store's privileges that the principal lacks on a location. */
export async function missingPrivileges(
  client: DatabricksClient,
  { store, location }: { store: SparkStoreName; location: Pick<ExternalLocation, 'name' | 'owner'> },
  principal: string,
  options?: CallOptions,
): Promise<string[]> {
  if (location.owner === principal) return [];
  const path = `${CATALOG}/effective-permissions/external_location/${encodeURIComponent(location.name)}`;
  const found = await client.call<{ privilege_assignments?: { privileges?: { privilege: string }[] }[] }>(
    'GET',
    path,
    { principal },
    options,
  );
  const held = (found.privilege_assignments ?? []).flatMap(({ privileges = [] }) => privileges);
  return PRIVILEGES[store].filter(
    (wanted) => !held.some(({ privilege }) => [wanted, 'ALL_PRIVILEGES'].includes(privilege)),
  );
}
