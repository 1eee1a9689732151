import { isIP } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { checkServerIdentity } from 'node:tls';
import { toProblem } from '../../../src/support/errors';
import { withSql } from '../../../src/warehouses/tsql/connection';
import { parseConnectionString } from '../../../src/warehouses/tsql/connection-string';
import { noCredential, settingsOf } from '../../support/azurite';
import { SqlError } from '../../support/tds/sql-error';
import { PASSWORD, REFUSALS, startTdsServer, type TdsServer } from '../../support/tds/tds-server';

let server: TdsServer;
beforeEach(async () => (server = await startTdsServer({ dialect: 'azure-sql' })));
afterEach(() => server.close());

function ask(
  connectionString: string,
  { settings = {}, credential = noCredential as any, ...options } = {} as any,
) {
  const deps = { settings: settingsOf(settings), credential };
  return withSql(connectionString, deps, (sql) => sql.run('SELECT 1 AS n'), options);
}
const failureOf = (work: Promise<unknown>) =>
  work.then(
    () => Promise.reject(new Error('It passed.')),
    (error) => error,
  );

describe('a connection string', () => {
  const portal = 'Server=tcp:s.database.windows.net,1433;Initial Catalog=db;Persist Security Info=False;';

  test.each([
    'Encrypt=True;TrustServerCertificate=False;Connection Timeout=30;Authentication="Active Directory Default";',
    'Authentication=ActiveDirectoryManagedIdentity;User ID=0000-client-id',
    '',
  ])('with %j means Entra ID, encrypted', (rest) => {
    const { location, config } = parseConnectionString(portal + rest);
    expect(location).toBe('s.database.windows.net/db');
    expect(config).toMatchObject({ port: 1433, options: { encrypt: true } });
    expect([config.user, config.password]).toEqual([undefined, undefined]);
  });

  test.each([
    [`${portal}User ID=u;Password={your_password};`, 'placeholder'],
    [`${portal}User ID=u`, 'both User ID and Password'],
    [`${portal}User ID=u;Password=secret-one;Authentication="Active Directory Password"`, 'with a password'],
    ['Server=s.database.windows.net;User ID=u;Password=secret-one', 'no database'],
    ['Initial Catalog=db;User ID=u;Password=secret-one', 'no Server'],
    ['Server=s,port;Database=db', 'no valid port'],
    ['Server=w-ondemand.sql.azuresynapse.net;Database=db', 'serverless'],
  ])('%s is refused', (text, fault) => {
    expect(() => parseConnectionString(text)).toThrow(
      expect.objectContaining({ kind: 'usage', message: expect.stringContaining(fault) }),
    );
  });
});

describe('signing in', () => {
  test('Entra ID sends a token for the resource that the server names', async () => {
    const getToken = jest.fn(async () => ({
      token: 'test-token',
      expiresOnTimestamp: Date.now() + 3_600_000,
    }));
    expect(await ask(server.entraConnectionString, { credential: async () => ({ getToken }) })).toEqual([
      [{ n: 1 }],
    ]);
    expect(getToken).toHaveBeenCalledWith('https://database.windows.net/.default');
    expect(server.logins.at(-1)).toMatchObject({ token: 'test-token', database: 'lake' });
  });

  test('a credential that has no token says how to sign in', async () => {
    const credential = async () => ({ getToken: () => Promise.reject(new Error('Nobody is signed in.')) });
    expect(await failureOf(ask(server.entraConnectionString, { credential }))).toMatchObject({
      code: 'warehouse_no_token',
      message: expect.stringContaining('Nobody is signed in.'),
      remedy: expect.stringContaining('az login'),
    });
  });

  test('no login goes to a server that offers no encryption', async () => {
    const failure = await failureOf(ask(`${server.address};User ID=loader;Password=${PASSWORD}`));
    await server.idle();
    expect([failure.code, server.logins]).toEqual(['warehouse_not_encrypted', []]);
  });

  test('TLS is the default, and the certificate is checked', async () => {
    const secure = await startTdsServer({ dialect: 'azure-sql', tls: true });
    try {
      const login = `${secure.address};User ID=loader;Password=${PASSWORD}`;
      expect(await failureOf(ask(login))).toMatchObject({ code: 'warehouse_certificate' });
      expect(await failureOf(ask(`${login};Encrypt=False`))).toMatchObject({
        code: 'bad_warehouse_connection',
      });
      expect(secure.logins).toEqual([]);
      expect(await ask(`${login};TrustServerCertificate=True`)).toEqual([[{ n: 1 }]]);
      expect(secure.logins.at(-1)).toMatchObject({ encrypted: true });
    } finally {
      await secure.close();
    }
  });

  test('a server can be named by its address, which is no TLS name', async () => {
    const secure = await startTdsServer({ dialect: 'azure-sql', tls: true });
    try {
      const login = `${secure.address.replace('localhost', '127.0.0.1')};User ID=loader;Password=${PASSWORD}`;
      expect(await ask(`${login};TrustServerCertificate=True`)).toEqual([[{ n: 1 }]]);
      const servername = secure.logins.at(-1)!.tlsName!;
      expect(isIP(servername)).toBe(0);
      const certificateOf = (address: string) => ({ subjectaltname: `IP Address:${address}` }) as any;
      expect(checkServerIdentity(servername, certificateOf('127.0.0.1'))).toBeUndefined();
      expect(checkServerIdentity(servername, certificateOf('127.0.0.2'))).toBeDefined();
    } finally {
      await secure.close();
    }
  });

  test('a refusal that lakeload does not know is shown, and fails no file', async () => {
    server.refuseLogins({ number: 40532, message: 'Cannot open server "other".' });
    expect(await failureOf(ask(server.connectionString))).toMatchObject({
      kind: 'transient',
      message: expect.stringContaining('Cannot open server "other".'),
    });
  });

  test('a wrong password is refused, and is not shown', async () => {
    const failure = await failureOf(ask(server.connectionString.replace(PASSWORD, 'wrong-password')));
    expect(failure).toMatchObject({ code: 'warehouse_login_refused', kind: 'usage' });
    expect(JSON.stringify(toProblem(failure))).not.toContain('wrong-password');
  });

  test.each([
    ['paused', 'warehouse_paused', 'transient', /Resume it/],
    ['firewall', 'warehouse_firewall', 'usage', /203\.0\.113\.7.*add a rule/],
    ['unknownUser', 'warehouse_login_refused', 'usage', /CREATE USER/],
    ['noDatabase', 'warehouse_database_missing', 'transient', /Initial Catalog/],
  ] as const)('%s says what to do', async (refusal, code, kind, words) => {
    server.refuseLogins(REFUSALS[refusal]);
    const failure = await failureOf(ask(server.connectionString));
    expect(failure).toMatchObject({ code, kind });
    expect(failure.message + failure.remedy).toMatch(words);
  });
});

describe('a statement', () => {
  test.each([
    [262, 'warehouse_permission', 'usage'],
    [40613, 'warehouse_busy', 'transient'],
    [1205, 'warehouse_busy', 'transient'],
    [24801, 'warehouse_busy', 'transient'],
    [40544, 'warehouse_full', 'transient'],
    [40552, 'warehouse_load_too_large', 'permanent'],
  ])('that fails with %d is %s', async (number, code, kind) => {
    server.answer(/AS n/, { error: { number, message: 'No.' } });
    expect(await failureOf(ask(server.connectionString))).toMatchObject({ code, kind });
  });

  test('that fails for another cause keeps what may quote a record out of the message', async () => {
    server.answer(/AS n/, { error: { number: 245, message: "Conversion failed for the value 'private'." } });
    const failure = await failureOf(ask(server.connectionString));
    expect(failure).toMatchObject({ kind: 'permanent', details: [expect.stringContaining('private')] });
    expect(failure.message).toMatch(/error 245\.$/);
  });

  test("that fails by the server's own fault may pass later", async () => {
    server.beforeStatement = (text) => {
      if (text.includes('AS n')) throw new SqlError(596, 'The session is in the kill state.', 21);
    };
    expect(await failureOf(ask(server.connectionString))).toMatchObject({
      code: 'warehouse_busy',
      kind: 'transient',
    });
  });

  test('is given up at the deadline, or when the caller aborts', async () => {
    let finish!: () => void;
    const stuck = new Promise<void>((resolve) => (finish = resolve));
    const controller = new AbortController();
    server.beforeStatement = (text) => (text.includes('AS n') ? stuck : undefined);
    const settings = { LAKELOAD_SQL_TIMEOUT_MINUTES: '0.005' };
    expect(await failureOf(ask(server.connectionString, { settings }))).toMatchObject({
      code: 'warehouse_timeout',
      kind: 'transient',
    });

    const aborted = failureOf(ask(server.connectionString, { abortSignal: controller.signal }));
    await sleep(20);
    controller.abort(new Error('Cancelled.'));
    expect(await aborted).toBe(controller.signal.reason);
    finish();
    await server.idle();
  });
});
