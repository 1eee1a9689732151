import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { BOOLEAN, DuckDBInstance, INTEGER, VARCHAR } from '@duckdb/node-api';
import type { Store } from '../../../src/storage/store';
import { CATALOG } from './catalog';
import { MACROS } from './expressions';
import { type Login, type Refusal, signIn } from './login';
import type { DialectName, Quirks } from './rules';
import { Crash, Session } from './session';
import { asSqlError, SqlError } from './sql-error';
import { done, errorToken, resultSet, type ResultSet } from './tokens';
import { Locks } from './transaction';
import { MESSAGE, Wire } from './wire';

export { Crash };

export const REFUSALS = {
  paused: { number: 42108, message: 'Can not connect to the SQL pool since it is paused.' },
  firewall: {
    number: 40615,
    message:
      "Cannot open server 'test' requested by the login. Client with IP address '203.0.113.7' is not allowed to access the server.",
  },
  unknownUser: { number: 18456, message: "Login failed for user '<token-identified principal>'." },
  noDatabase: {
    number: 4060,
    message: 'Cannot open database "lake" requested by the login. The login failed.',
  },
  noGrant: { number: 262, message: "CREATE TABLE permission denied in database 'lake'." },
};

export const PASSWORD = 'loopback-password';

type Answer = Record<string, string | number | boolean | null>[] | { error: Refusal };

export interface TdsServerOptions {
  dialect: DialectName;
  /** What `COPY INTO` may read without a SAS. */
  staging?: Store;
  /** Require TLS, with a self-signed certificate. */
  tls?: boolean;
}

/**
 * A SQL Server look-alike on loopback, for the real driver. It runs a small part of T-SQL on DuckDB, refuses the
 * rest, and keeps the limits that each engine documents. It is no proof of what the real services do.
 */
export class TdsServer {
  /** Every batch that a client sent after signing in, but for the driver's own SETs. */
  readonly batches: string[] = [];
  readonly logins: Login[] = [];
  readonly locks = new Locks();
  readonly quirks: Quirks = {};
  /** Asked for each message. If true, the message is acted on, but the connection is cut at once. */
  cutsReply = () => false;
  /** May wait, or throw a `Crash` or a `SqlError`. */
  beforeStatement: (text: string, batch: string) => void | Promise<void> = () => {};

  private readonly listener = createServer((socket) => this.accept(socket));
  private readonly clients = new Map<Socket, Promise<void>>();
  private readonly answers: [RegExp, Answer | ((batch: string) => Answer)][] = [];
  private refusal?: Refusal;

  constructor(
    private readonly instance: DuckDBInstance,
    readonly options: TdsServerOptions,
  ) {}

  async listen() {
    await once(this.listener.listen(0, '127.0.0.1'), 'listening');
    return this;
  }

  /** The server and the database alone. */
  get address() {
    const host = this.options.tls ? 'localhost' : '127.0.0.1';
    return `Server=tcp:${host},${(this.listener.address() as AddressInfo).port};Initial Catalog=lake`;
  }

  get connectionString() {
    return `${this.address};Encrypt=False;User ID=loader;Password=${PASSWORD}`;
  }

  get entraConnectionString() {
    return `${this.address};Encrypt=False;Authentication=Active Directory Default`;
  }

  /** Answers the batches that match, without running them. Later answers win. */
  answer(pattern: RegExp, answer: Answer | ((batch: string) => Answer)) {
    this.answers.unshift([pattern, answer]);
  }

  refuseLogins(refusal: Refusal | undefined) {
    this.refusal = refusal;
  }

  /** Resolves once every connection so far has ended, and its transaction with it. */
  async idle() {
    await Promise.all(this.clients.values());
  }

  async close() {
    this.listener.close();
    for (const socket of this.clients.keys()) socket.destroy();
    await this.idle();
    this.instance.closeSync();
  }

  private accept(socket: Socket) {
    const served = this.serve(new Wire(socket)).finally(() => {
      socket.end();
      this.clients.delete(socket);
    });
    this.clients.set(socket, served);
  }

  private async serve(wire: Wire) {
    const next = async () => {
      const message = await wire.read();
      if (message && this.cutsReply()) wire.socket.destroy();
      return message;
    };
    const refusalsOf = (login: Login) => this.refusalsOf(login);
    if (!(await signIn(wire, { tls: !!this.options.tls, next, refusalsOf }))) return;

    const beforeStatement = (text: string, batch: string) => this.beforeStatement(text, batch);
    const session = new Session(await this.instance.connect(), {
      ...this.options,
      locks: this.locks,
      quirks: this.quirks,
      beforeStatement,
    });
    for (let message, first = true; (message = await next()); first = false) {
      const tokens: Buffer[] = [];
      try {
        if (message.type === MESSAGE.bulk)
          tokens.push(done({ count: await session.receiveBulk(message.body) }));
        else if (message.type === MESSAGE.batch) await this.runBatch(session, message.body, first, tokens);
        else throw new SqlError(4002, `The test server takes no message of type ${message.type}.`);
      } catch (error) {
        if (error instanceof Crash) wire.socket.destroy();
        tokens.push(errorToken(asSqlError(error)), done({ error: true }));
      }
      wire.reply(...tokens);
    }
    await session.close();
  }

  private async runBatch(session: Session, body: Buffer, first: boolean, tokens: Buffer[]) {
    const batch = body.toString('utf16le', body.readUInt32LE(0));
    if (!first) this.batches.push(batch);
    const found = first ? undefined : this.answers.find(([pattern]) => pattern.test(batch))?.[1];
    const answer = typeof found === 'function' ? found(batch) : found;
    if (answer === undefined) await session.runBatch(batch, (result) => tokens.push(resultSet(result)));
    else if ('error' in answer) throw new SqlError(answer.error.number, answer.error.message);
    else tokens.push(resultSet(toResultSet(answer)));
    tokens.push(done());
  }

  private refusalsOf(login: Login): Refusal[] {
    this.logins.push(login);
    const failed = { number: 18456, message: `Login failed for user '${login.user}'.` };
    if (this.refusal) return this.refusal.number === 4060 ? [this.refusal, failed] : [this.refusal];
    return login.token || login.password === PASSWORD ? [] : [failed];
  }
}

function toResultSet(rows: Record<string, unknown>[]): ResultSet {
  const names = Object.keys(rows[0] ?? { nothing: null });
  const typeOf = (name: string) => {
    const kind = typeof rows.find((row) => row[name] !== null)?.[name];
    return kind === 'number' ? INTEGER : kind === 'boolean' ? BOOLEAN : VARCHAR;
  };
  return {
    columns: names.map((name) => ({ name, type: typeOf(name) })),
    rows: rows.map((row) => names.map((name) => row[name])),
  };
}

export async function startTdsServer(options: TdsServerOptions) {
  const config = { threads: '1', autoinstall_known_extensions: 'false', autoload_known_extensions: 'false' };
  const instance = await DuckDBInstance.create(':memory:', config);
  const db = await instance.connect();
  await db.run(CATALOG + MACROS);
  db.closeSync();
  return new TdsServer(instance, options).listen();
}
