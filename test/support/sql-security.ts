import type { TdsServer } from './tds/tds-server';

const NAME = String.raw`\[((?:[^\]]|\]\])+)\]`;
const TEXT = "N'((?:[^']|'')*)'";

export const APP = {
  name: 'id-lakeload-test',
  clientId: '00112233-4455-6677-8899-aabbccddeeff',
  sid: '33221100554477668899AABBCCDDEEFF',
};

/** Gives a loopback SQL server users, schemas and permissions, which its statements change and its catalog shows. */
export function addSecurity(server: TdsServer) {
  const state = {
    /** Whoever connects. */
    caller: 'dbo',
    groupsOfCaller: [] as string[],
    /** SIDs by name. */
    users: {} as Record<string, string>,
    /** Owners by name. */
    schemas: { dbo: 'dbo' } as Record<string, string>,
    members: [] as { role_name: string; member_name: string }[],
    /** Each as `GRANT|user|permission|schema`. */
    permissions: new Set<string>(),
    snapshotReads: false,
  };
  const refuse = (number: number, message: string) => ({ error: { number, message } });
  const on = (pattern: string, answer: (...parts: string[]) => any) =>
    server.answer(new RegExp(pattern), (batch) => {
      const parts = new RegExp(pattern).exec(batch)!.map((part) => part?.replace(/(['\]])\1/g, '$1'));
      return answer(...parts.slice(1)) ?? [];
    });

  on(String.raw`^SELECT USER_NAME\(\) AS name`, () => [{ name: state.caller }]);
  on('IS_MEMBER', () => state.groupsOfCaller.map((name) => ({ name })));
  on(`FROM sys.database_principals WHERE name = ${TEXT}`, (name) =>
    name in state.users ? [{ name, sid: state.users[name] }] : [],
  );
  on('FROM sys.database_role_members', () => state.members);
  on('AS owner_name FROM sys.schemas', () =>
    Object.entries(state.schemas).map(([name, owner_name]) => ({ name, owner_name })),
  );
  on('FROM sys.database_permissions', () =>
    [...state.permissions].map((entry) => {
      const [state_desc, grantee, permission_name, schema] = entry.split('|');
      return { state_desc, grantee, permission_name, schema_name: schema || null };
    }),
  );
  on('FROM sys.databases', () => [{ name: 'lake', is_on: state.snapshotReads }]);

  on(`^CREATE USER ${NAME} (?:FROM EXTERNAL PROVIDER|WITH SID = 0x(\\w+), TYPE = E);$`, (name, sid) => {
    if (name in state.users) return refuse(15023, 'The user already exists.');
    if (sid && server.options.dialect !== 'azure-sql') return refuse(103010, 'Incorrect syntax near SID.');
    state.users[name] = sid ?? APP.sid;
  });
  on(`^EXEC sp_addrolemember ${TEXT}, ${TEXT};$`, (role_name, member_name) => {
    state.members.push({ role_name, member_name });
  });
  on(`^DROP USER ${NAME};$`, (name) => void delete state.users[name]);
  on(String.raw`^IF SCHEMA_ID\(${TEXT}\) IS NULL`, (name) => void (state.schemas[name] ??= 'dbo'));
  on(`^GRANT ([A-Z, ]+?)(?: ON SCHEMA::${NAME})? TO ${NAME};$`, (permissions, schema = '', user) => {
    if (!(user in state.users) || (schema && !state.schemas[schema])) return refuse(15151, 'Cannot find it.');
    for (const permission of permissions.split(', '))
      state.permissions.add(`GRANT|${user}|${permission}|${schema}`);
  });
  on(String.raw`^ALTER DATABASE \[lake\] SET READ_COMMITTED_SNAPSHOT ON;$`, () => {
    if (server.logins.at(-1)!.database !== 'master') return refuse(103010, 'Connect to master for this.');
    state.snapshotReads = true;
  });
  return state;
}
