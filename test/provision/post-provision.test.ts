import { doctor } from '../doctor/rig';
import { cloudFolder } from '../support/cloud-folder';
import { refusal } from '../support/databricks-governance';
import { ENTRA_TOKEN } from '../support/entra';
import { tempFolder } from '../support/project';
import { APP } from '../support/sql-security';
import { REFUSALS } from '../support/tds/tds-server';
import { type Rig, SERVER_ID, startRig } from './rig';

const FIREWALL_RULE = `${SERVER_ID}/firewallRules/lakeload-deployer`;

let rig: Rig;
afterEach(() => rig.close());

test.each(['synapse', 'azure-sql'] as const)(
  'on %s it does all that doctor asks, and can be repeated',
  async (dialect) => {
    rig = await startRig(dialect);
    const { project, security, workspace, api } = rig;
    const stores = { lake: cloudFolder(tempFolder(), 'lake'), staging: cloudFolder(tempFolder(), 'staging') };
    Object.assign(project.overrides, { ...stores, credential: rig.credential });
    const complaints = async () =>
      (await doctor(project)).reports.filter(({ status }) => status !== 'ok' && status !== 'skipped');
    expect((await complaints()).length).toBeGreaterThanOrEqual(4);

    const first = await rig.provision();
    expect(first).toEqual({
      passed: true,
      printed: expect.stringContaining('may load tables in lakeload and shop'),
    });
    const made = structuredClone({ security, workspace });
    expect((await rig.provision()).passed).toBe(true);
    expect(structuredClone({ security, workspace })).toEqual(made);
    expect(rig.server.batches.filter((batch) => /^(CREATE|DROP) USER/.test(batch))).toHaveLength(1);

    // Databricks makes whoever creates a location its owner.
    for (const location of workspace.locations) location.owner = api.servicePrincipal.id;
    expect(await complaints()).toEqual([]);
    expect(first.printed).not.toMatch(new RegExp(`${ENTRA_TOKEN}|${api.token}`));
  },
);

describe('in the warehouse', () => {
  test('it lets its own address through the firewall, and waits for the rule to count', async () => {
    rig = await startRig('synapse');
    rig.server.refuseLogins(REFUSALS.firewall);
    rig.api.route('PUT', FIREWALL_RULE, () => ({}));
    let pauses = 0;
    const { passed } = await rig.provision(
      async () => void (++pauses === 3 && rig.server.refuseLogins(undefined)),
    );
    expect(rig.api.callsTo(FIREWALL_RULE)).toMatchObject([
      {
        headers: { authorization: `Bearer ${ENTRA_TOKEN}` },
        body: { properties: { startIpAddress: '203.0.113.7', endIpAddress: '203.0.113.7' } },
      },
    ]);
    expect({ passed, pauses }).toEqual({ passed: true, pauses: 3 });
  });

  test.each([
    [200, 'behind a firewall'],
    [403, 'Azure refused a firewall rule for 203.0.113.7'],
  ])('it gives up where the rule gets HTTP %d and never counts', async (status, reason) => {
    rig = await startRig('synapse');
    rig.server.refuseLogins(REFUSALS.firewall);
    rig.api.route('PUT', FIREWALL_RULE, () => ({ status }));
    expect(await rig.provision()).toEqual({ passed: false, printed: expect.stringContaining(reason) });
  });

  test('it waits for a serverless database to wake', async () => {
    rig = await startRig('azure-sql');
    rig.server.refuseLogins({ number: 40613, message: 'The database is not currently available.' });
    expect((await rig.provision(async () => rig.server.refuseLogins(undefined))).passed).toBe(true);
  });

  test.each([
    ['paused', 'Resume it'],
    ['unknownUser', 'refused the sign-in'],
  ] as const)('%s fails with its remedy, and Databricks is still set up', async (name, remedy) => {
    rig = await startRig('synapse');
    rig.server.refuseLogins(REFUSALS[name]);
    expect(await rig.provision()).toEqual({ passed: false, printed: expect.stringContaining(remedy) });
    expect(rig.workspace.locations).toHaveLength(2);
  });

  test("it leaves an existing server's firewall and sessions alone", async () => {
    rig = await startRig('synapse');
    delete rig.outputs.DEPLOYED_SQL_SERVER_URL;
    expect(await rig.provision()).toEqual({
      passed: true,
      printed: expect.stringContaining('ALTER DATABASE [lake]'),
    });
    expect(rig.security.snapshotReads).toBe(false);
    rig.server.refuseLogins(REFUSALS.firewall);
    expect((await rig.provision()).passed).toBe(false);
    expect(rig.api.callsTo(FIREWALL_RULE)).toEqual([]);
  });

  test('it replaces the user of an earlier identity of the same name', async () => {
    rig = await startRig('azure-sql');
    rig.security.users[APP.name] = 'FF'.repeat(16);
    await rig.provision();
    expect(rig.security.users).toEqual({ [APP.name]: APP.sid });
  });

  test('on Synapse it puts the app in a resource class that its widest table fits', async () => {
    rig = await startRig('synapse');
    await rig.provision();
    expect(rig.security.members).toEqual([]);
    const columns = Array.from({ length: 20 }, (_, n) => `s${n}: string`);
    rig.project.pipeline(
      'wide',
      `source: { path: w/** }\ncolumns: { ${columns} }\ntarget: { table: w, mode: append }`,
    );
    await rig.provision();
    expect(rig.security.members).toEqual([{ role_name: 'staticrc20', member_name: APP.name }]);
  });

  test('from outside a private network it says where to run', async () => {
    rig = await startRig('azure-sql');
    rig.outputs.DEPLOYED_NETWORK = 'private';
    rig.server.refuseLogins({
      number: 47073,
      message: 'Connection was denied since Deny Public Network Access is set to Yes.',
    });
    const { passed, printed } = await rig.provision();
    expect([passed, printed]).toEqual([
      false,
      expect.stringMatching(/no public endpoint[^]*inside its network/),
    ]);
    expect(rig.api.callsTo(FIREWALL_RULE)).toEqual([]);
  });

  test('on Fabric it names the role to give', async () => {
    rig = await startRig('fabric');
    expect(await rig.provision()).toEqual({
      passed: true,
      printed: expect.stringContaining('Contributor role'),
    });
    expect(rig.security.users).toEqual({});
  });
});

describe('in Databricks', () => {
  beforeEach(async () => void (rig = await startRig('azure-sql')));

  test('the app may read the lake and write staging, and no more', async () => {
    rig.outputs.DATABRICKS_TOKEN = 'dapi-of-another-workspace';
    await rig.provision();
    expect(rig.workspace).toMatchObject({
      principals: [{ applicationId: APP.clientId, entitlements: [{ value: 'workspace-access' }] }],
      credentials: [
        { name: 'lakeload_test', azure_managed_identity: { access_connector_id: '/accessConnectors/test' } },
      ],
      locations: [
        { url: rig.outputs.LAKELOAD_LAKE, credential_name: 'lakeload_test', read_only: true },
        { url: rig.outputs.LAKELOAD_STAGING, credential_name: 'lakeload_test', read_only: false },
      ],
    });
    expect(rig.workspace.grants).toEqual({
      [`lakeload_test_lake ${APP.clientId}`]: ['READ_FILES'],
      [`lakeload_test_staging ${APP.clientId}`]: ['READ_FILES', 'WRITE_FILES'],
    });
    expect(rig.api.requests[0]!.headers['x-databricks-azure-workspace-resource-id']).toBe('/workspaces/test');
  });

  test('a later change to job clusters adds the entitlement for them', async () => {
    await rig.provision();
    rig.outputs.LAKELOAD_DATABRICKS_COMPUTE = 'job-cluster';
    await rig.provision();
    expect(rig.workspace.principals).toMatchObject([
      { entitlements: [{ value: 'workspace-access' }, { value: 'allow-cluster-create' }] },
    ]);
  });

  test('lost replies make nothing twice', async () => {
    rig.api.interfere('/ServicePrincipals', { body: {} }, 'lose-reply');
    rig.api.interfere('/storage-credentials', 'lose-reply');
    rig.api.interfere('/external-locations', { body: {} }, 'lose-reply');
    expect((await rig.provision()).passed).toBe(true);
    const { principals, credentials, locations } = rig.workspace;
    expect([principals.length, credentials.length, locations.length]).toEqual([1, 1, 2]);
  });

  test("an existing lake's own external location is used", async () => {
    rig.workspace.locations.push({ name: 'theirs', url: 'abfss://data@lake.dfs.example' });
    expect((await rig.provision()).passed).toBe(true);
    expect(rig.workspace.grants[`theirs ${APP.clientId}`]).toEqual(['READ_FILES']);
  });

  test('where locations lie within the lake, each source gets one that does not overlap them', async () => {
    const within = (folder: string) => `${rig.outputs.LAKELOAD_LAKE}${folder}`;
    rig.workspace.locations.push(
      { name: 'theirs', url: within('sales') },
      { name: 'gold', url: within('gold') },
    );
    rig.project.pipeline(
      'more',
      'source: { path: [sales/eu/**, "raw zone/*.csv"] }\ncolumns: { n: int }\ntarget: { table: more, mode: append }',
    );
    expect((await rig.provision()).passed).toBe(true);
    expect((await rig.provision()).passed).toBe(true);
    const [, , made, ...others] = rig.workspace.locations;
    expect([made, others]).toMatchObject([{ url: within('raw%20zone/'), read_only: true }, [{}]]);
    expect(Object.keys(rig.workspace.grants).sort()).toEqual(
      [made.name, 'lakeload_test_staging', 'theirs'].map((name) => `${name} ${APP.clientId}`),
    );
  });

  test('a service principal uses the credential and the grants that an admin has made', async () => {
    await rig.provision();
    const made = structuredClone(rig.workspace);
    rig.workspace.callerIsAdmin = false;
    expect((await rig.provision()).passed).toBe(true);
    expect(rig.workspace).toEqual({ ...made, callerIsAdmin: false });
  });

  const denied = refusal(403, 'PERMISSION_DENIED', 'The user may not do that.');
  test.each<[string, () => unknown]>([
    ['Open the workspace once', () => rig.api.interfere('/ServicePrincipals', denied)],
    ['account admin', () => (rig.workspace.hasMetastore = false)],
    ['only as an account admin', () => (rig.workspace.callerIsAdmin = false)],
    ['CREATE EXTERNAL LOCATION', () => rig.api.interfere('/external-locations', { body: {} }, denied)],
    [
      'lies within abfss://data@lake.dfs.example/sales/',
      () => rig.workspace.locations.push({ name: 'deep', url: 'abfss://data@lake.dfs.example/sales/2024' }),
    ],
    [
      'external-locations delete',
      () => rig.workspace.locations.push({ name: 'lakeload_test_lake', url: 'abfss://old/' }),
    ],
  ])('a fault is answered with "%s"', async (remedy, harm) => {
    harm();
    expect(await rig.provision()).toEqual({ passed: false, printed: expect.stringContaining(remedy) });
  });

  test('nothing is done where Databricks was left out', async () => {
    delete rig.outputs.DATABRICKS_HOST;
    expect((await rig.provision()).passed).toBe(true);
    expect(rig.api.requests).toEqual([]);
  });
});

test('a broken pipeline stops the deployment, and a disabled one gets no schema', async () => {
  rig = await startRig('azure-sql');
  rig.project.pipeline('off', 'extends: sales.yaml\nenabled: false\ntarget: { table: off.sales }');
  expect(await rig.provision()).toEqual({
    passed: true,
    printed: expect.stringContaining('may load tables in lakeload and shop of'),
  });
  rig.project.pipeline('broken', 'source: 7');
  expect(await rig.provision()).toEqual({
    passed: false,
    printed: expect.stringContaining('pipelines/broken.yaml'),
  });
});
