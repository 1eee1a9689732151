import { type Azurite, startAzurite } from '../support/azurite';
import { CALLER, ENTRA_TOKEN, signedIn } from '../support/entra';
import { TestProject } from '../support/project';
import { startAclLake } from './acl-lake';
import { doctor, pipeline } from './rig';

describe('on Azurite', () => {
  let azurite: Azurite;
  beforeAll(async () => void (azurite = await startAzurite()));
  afterAll(() => azurite.stop());

  const twoPipelines = { sales: pipeline(), stock: pipeline({ path: 'stock/**', table: 'stock' }) };

  test('healthy containers pass with no sign-in, and keep no trial file', async () => {
    const env = await azurite.env();
    const project = new TestProject(twoPipelines, env);
    await project.drop('sales/a.csv', 'id\n1\n');
    const { code, of } = await doctor(project);
    expect(of('lake').map(({ message }) => message)).toEqual([
      `${env.LAKELOAD_LAKE}/ has 1 file for sales.`,
      `${env.LAKELOAD_LAKE}/ has no files yet for stock.`,
    ]);
    expect({ code, signIn: of('sign-in') }).toEqual({ code: 0, signIn: [] });
    for await (const page of (await project.services()).staging.list('')) expect(page).toEqual([]);
  });

  test('a missing container is reported once, with the command that makes it', async () => {
    const env = { ...(await azurite.env()), LAKELOAD_LAKE: `${azurite.blobEndpoint}/nowhere` };
    const { failed } = await doctor(new TestProject(twoPipelines, env));
    expect(failed).toMatchObject([
      {
        check: 'lake',
        remedy: expect.stringMatching(/container create --connection-string \w+ --name nowhere$/),
      },
    ]);
  });

  test('a wrong key fails each store, and is not shown', async () => {
    const key = Buffer.from('not the key of this account').toString('base64');
    const LAKELOAD_STORAGE_CONNECTION = azurite.connectionString.replace(/(?<=AccountKey=)[^;]+/, key);
    const project = new TestProject(twoPipelines, { ...(await azurite.env()), LAKELOAD_STORAGE_CONNECTION });
    const { failed, printed } = await doctor(project);
    expect(failed.map(({ check, code }) => `${check} ${code}`)).toEqual(
      ['lake', 'staging', 'state'].map((check) => `${check} storage_denied`),
    );
    expect(printed).not.toContain(key);
  });
});

describe('under Entra ID', () => {
  const ENOUGH = {
    '': '--x',
    in: '--x',
    'in/sales': 'r-x',
    'in/sales/a.csv': 'r--',
    "in/sales/o'hare": 'r-x',
    "in/sales/o'hare/b.csv": 'r--',
  };
  const roleCommand = (role: string) =>
    expect.stringMatching(
      `^az role assignment create --assignee ${CALLER.oid} --role "${role}" .*acme.*/containers/lake"$`,
    );

  async function examine(acls: object, { store = 'lake', credential = signedIn(), ...faults } = {} as any) {
    const lake = await startAclLake({ ...ENOUGH, ...acls }, faults);
    const overrides = { [store]: lake.store, credential };
    return doctor(new TestProject({ sales: pipeline({ path: 'in/sales/**' }) }, {}, overrides)).finally(
      lake.close,
    );
  }

  test('ACLs alone are enough, and the token is not shown', async () => {
    const { code, of, printed } = await examine({});
    expect(of('sign-in')).toMatchObject([{ message: `Signed in as ${CALLER.upn}.` }]);
    expect(of('lake')).toMatchObject([{ message: expect.stringContaining('has 2 files') }]);
    expect(printed).not.toContain(ENTRA_TOKEN);
    expect(code).toBe(0);
  });

  test.each([
    [{ '': '---' }, 'execute on the root folder'],
    [{ in: 'r--' }, 'execute on the folder in'],
    [{ 'in/sales': '--x' }, 'read and execute on the folder in/sales'],
    [{ "in/sales/o'hare": '---' }, "read and execute on the folder in/sales/o'hare"],
    [{ "in/sales/o'hare/b.csv": '---' }, "read on the file in/sales/o'hare/b.csv"],
  ])('with %j it lacks %s', async (acls, gap) => {
    const { failed } = await examine(acls);
    expect(failed).toMatchObject([
      { code: 'lake_acl', message: expect.stringContaining(`lacks ${gap} of lake.`) },
    ]);
    expect(failed[0]!.commands!.at(-1)).toEqual(roleCommand('Storage Blob Data Reader'));
  });

  test("the command for a folder's ACL covers later files, and quotes the name", async () => {
    const { failed } = await examine({ "in/sales/o'hare": '---' });
    const entry = `user:${CALLER.oid}:r-x`;
    expect(failed[0]!.commands![0]).toContain(
      `--acl ${entry},default:${entry} --path 'in/sales/o'\\''hare' `,
    );
  });

  test.each([
    [{ flat: true }, 'lake', 'Storage Blob Data Reader'],
    [{ store: 'staging' }, 'staging', 'Storage Blob Data Contributor'],
  ])('with %j only a role helps', async (setUp, check, role) => {
    expect((await examine({}, setUp)).failed).toMatchObject([{ check, commands: [roleCommand(role)] }]);
  });

  test('a firewall is not taken for a missing ACL', async () => {
    const { failed } = await examine({}, { firewall: true });
    expect(failed).toMatchObject([{ code: 'storage_denied' }]);
    expect(failed[0]).not.toHaveProperty('commands');
  });

  test('with nobody signed in it says how to, and checks what needs no sign-in', async () => {
    const { failed, of } = await examine({}, { credential: () => Promise.reject(new Error('No account.')) });
    expect(failed).toMatchObject([{ check: 'sign-in', remedy: expect.stringContaining('az login') }]);
    expect([...of('lake'), ...of('staging')].map(({ status }) => status)).toEqual(['skipped', 'ok']);
  });
});
