import type { DatabricksApi } from './databricks-api';

const CATALOG = '/api/2.1/unity-catalog';
const PRINCIPALS = '/api/2.0/preview/scim/v2/ServicePrincipals';

export const refusal = (status: number, error_code: string, message: string) => ({
  status,
  body: { error_code, message },
});

/** Gives a loopback workspace its service principals and Unity Catalog, all empty, and returns their state. */
export function addGovernance({ route }: DatabricksApi) {
  const state = {
    hasMetastore: true,
    /** If not, it is a service principal with no more than the metastore's grants, who owns nothing. */
    callerIsAdmin: true,
    principals: [] as any[],
    credentials: [] as any[],
    locations: [] as any[],
    /** By `location principal`. */
    grants: {} as Record<string, string[]>,
  };

  route('GET', PRINCIPALS, ({ query }) => {
    const found = state.principals.filter(
      ({ applicationId }) => query.filter === `applicationId eq "${applicationId}"`,
    );
    return { body: found.length > 0 ? { Resources: found } : { totalResults: 0 } };
  });
  route('POST', PRINCIPALS, ({ body: { applicationId, displayName, entitlements } }) => {
    if (state.principals.some((known) => known.applicationId === applicationId)) {
      return { status: 409, body: { detail: 'The service principal already exists.', status: '409' } };
    }
    state.principals.push({ id: String(state.principals.length), applicationId, displayName, entitlements });
    return { status: 201 };
  });
  route('PATCH', new RegExp(`^${PRINCIPALS}/(\\d+)$`), ({ match, body }) => {
    state.principals[Number(match![1])].entitlements.push(...body.Operations[0].value);
    return {};
  });

  route('GET', `${CATALOG}/current-metastore-assignment`, () =>
    state.hasMetastore
      ? { body: { metastore_id: 'm' } }
      : refusal(404, 'METASTORE_DOES_NOT_EXIST', 'No metastore assigned for the current workspace.'),
  );
  const notAdmin = refusal(403, 'PERMISSION_DENIED', 'The caller is no account admin, and not the owner.');
  route('GET', new RegExp(`^${CATALOG}/storage-credentials/(\\w+)$`), ({ match }) => {
    const body = state.credentials.find(({ name }) => name === match![1]);
    return body ? { body } : refusal(404, 'STORAGE_CREDENTIAL_DOES_NOT_EXIST', 'It does not exist.');
  });
  route('POST', `${CATALOG}/storage-credentials`, ({ body }) => {
    if (!state.callerIsAdmin) return notAdmin;
    if (state.credentials.some(({ name }) => name === body.name)) {
      return refusal(400, 'STORAGE_CREDENTIAL_ALREADY_EXISTS', 'It already exists.');
    }
    state.credentials.push(body);
    return {};
  });
  route('PATCH', new RegExp(`^${CATALOG}/storage-credentials/(\\w+)$`), ({ match, body }) => {
    if (!state.callerIsAdmin) return notAdmin;
    state.credentials.find(({ name }) => name === match![1]).azure_managed_identity =
      body.azure_managed_identity;
    return {};
  });
  // One to a page, so that every caller has to turn pages.
  route('GET', `${CATALOG}/external-locations`, ({ query }) => {
    const at = Number(query.page_token ?? 0);
    const next_page_token = at + 1 < state.locations.length ? String(at + 1) : undefined;
    return { body: { external_locations: state.locations.slice(at, at + 1), next_page_token } };
  });
  route('POST', `${CATALOG}/external-locations`, ({ body }) => {
    if (state.locations.some(({ name }) => name === body.name)) {
      return refusal(400, 'EXTERNAL_LOCATION_ALREADY_EXISTS', 'It already exists.');
    }
    if (state.locations.some(({ url }) => url.startsWith(body.url) || body.url.startsWith(url))) {
      return refusal(400, 'INVALID_PARAMETER_VALUE', 'The URL overlaps with an existing external location.');
    }
    state.locations.push(body);
    return {};
  });
  route('PATCH', new RegExp(`^${CATALOG}/permissions/external_location/(.+)$`), ({ match, body }) => {
    if (!state.callerIsAdmin) return notAdmin;
    for (const { principal, add } of body.changes) {
      const key = `${match![1]} ${principal}`;
      state.grants[key] = [...new Set([...(state.grants[key] ?? []), ...add])];
    }
    return {};
  });
  route(
    'GET',
    new RegExp(`^${CATALOG}/effective-permissions/external_location/(.+)$`),
    ({ match, query }) => {
      const privileges = state.grants[`${match![1]} ${query.principal}`]?.map((privilege) => ({ privilege }));
      return {
        body: privileges ? { privilege_assignments: [{ principal: query.principal, privileges }] } : {},
      };
    },
  );
  return state;
}
