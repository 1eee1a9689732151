import { isIP } from 'node:net';
import { type config, ConnectionPool, ISOLATION_LEVEL, type Request } from 'mssql';
import type { Connection } from 'tedious';
import type { CallOptions } from '../../support/call-options';
import type { CredentialSource } from '../../support/credential';
import { LakeloadError } from '../../support/errors';
import { numberSetting } from '../../support/number-setting';
import { redact } from '../../support/secrets';
import type { Settings } from '../../support/settings';
import type { SqlAddress } from './connection-string';
import { readNumbersExactly } from './exact-numbers';
import { sendRowsAsTokens } from './row-tokens';
import { type ServerError, sortFailure } from './sql-errors';

export interface SqlDeps {
  settings: Settings;
  credential: CredentialSource;
}

const TIMEOUT = 'LAKELOAD_SQL_TIMEOUT_MINUTES';
/** Well under the age at which a staging table counts as left behind. */
const MOST_MINUTES = 720;
const LOGIN_MS = 30_000;

/** How long one statement may take. */
export function timeoutMinutes(settings: Settings): number {
  return Math.min(numberSetting(settings, TIMEOUT, 120) || Infinity, MOST_MINUTES);
}

/** One `mssql` connection, with a deadline on every call and its failures sorted. */
export class Driver {
  private readonly minutes: number;
  private readonly connections: Connection[] = [];
  private pool?: ConnectionPool;
  /** The driver's own errors lose their numbers at login. */
  private errors: ServerError[] = [];
  private broken?: Error;

  constructor(
    private readonly address: SqlAddress,
    private readonly deps: SqlDeps,
    private readonly options: CallOptions,
  ) {
    this.minutes = timeoutMinutes(deps.settings);
  }

  async open(): Promise<void> {
    const pool = new ConnectionPool(await this.config());
    // A connection's failure also fails the call that is using it.
    pool.on('error', () => undefined);
    this.pool = pool;
    // A pool cannot be closed while it is connecting, so one that was given up on closes when that ends.
    await this.call(() => pool.connect().finally(() => this.broken && this.close()));
  }

  send<T>(work: (request: Request) => Promise<T>): Promise<T> {
    return this.call(() => work(this.pool!.request()));
  }

  /** The server rolls back whatever is open. */
  close(): void {
    this.broken ??= new Error('The connection is closed.');
    for (const connection of this.connections) connection.close();
    this.pool?.close().catch(() => undefined);
  }

  private async config(): Promise<config> {
    const { config } = this.address;
    const loginMs = config.connectionTimeout || LOGIN_MS;
    const entra = async (): Promise<config['authentication']> => ({
      type: 'token-credential',
      options: { credential: await this.deps.credential() },
    });
    return {
      ...config,
      ...(config.password ? {} : { authentication: await entra() }),
      connectionTimeout: loginMs,
      // The driver's timer stops at the first packet of a reply, so `call` keeps the deadline.
      requestTimeout: 0,
      ...{ validateConnection: 'socket' },
      pool: { min: 1, max: 1, createTimeoutMillis: 2 * loginMs, acquireTimeoutMillis: 2 * loginMs },
      options: {
        ...config.options,
        // The driver would send an address as the TLS name, which Node 25 and later refuse. With a final dot it
        // passes for a name, and the certificate is still checked against the address.
        ...(isIP(config.server) !== 0 && { serverName: `${config.server}.` }),
        appName: 'lakeload',
        useUTC: true,
        // The dialect is not known yet, and these are the values that all three accept.
        connectionIsolationLevel: ISOLATION_LEVEL.READ_UNCOMMITTED,
        abortTransactionOnError: null as unknown as undefined,
        maxRetriesOnTransientErrors: 0,
      },
      beforeConnect: (connection: Connection) => {
        this.connections.push(connection);
        readNumbersExactly(connection);
        sendRowsAsTokens(connection);
        if (config.options?.encrypt === true) this.requireEncryption(connection);
        connection.on('errorMessage', ({ number, message, class: severity }) =>
          this.errors.push({ number, message: redact(message), severity }),
        );
      },
    };
  }

  /** When a server answers that it has no TLS, the driver would send the login in the clear. */
  private requireEncryption(connection: Connection): void {
    const sendLogin = connection.sendLogin7Packet.bind(connection);
    connection.sendLogin7Packet = () => {
      if (connection.messageIo.tlsNegotiationComplete) return sendLogin();
      this.broken = new LakeloadError(
        'warehouse_not_encrypted',
        `The warehouse ${this.address.location} offers no encryption, so lakeload did not sign in.`,
        { kind: 'usage', remedy: 'For a test server on a network that you trust, add Encrypt=False.' },
      );
      throw this.broken;
    };
  }

  private async call<T>(work: () => Promise<T>): Promise<T> {
    const { abortSignal } = this.options;
    abortSignal?.throwIfAborted();
    if (this.broken) throw this.broken;
    this.errors = [];
    let giveUp!: (reason: unknown) => void;
    const givenUp = new Promise<never>((_, reject) => {
      giveUp = (reason) => {
        this.broken = reason as Error;
        reject(this.broken);
        // During a login the driver notices an error on its socket, but not a close.
        for (const { socket } of this.connections) socket?.destroy(this.broken);
        this.close();
      };
    });
    const timer = setTimeout(() => giveUp(this.timedOut()), this.minutes * 60_000);
    const onAbort = (): void => giveUp(abortSignal?.reason);
    abortSignal?.addEventListener('abort', onAbort);
    try {
      return await Promise.race([work(), givenUp]);
    } catch (error) {
      if (this.broken) throw this.broken as Error;
      const connected = this.connections.some(({ closed }) => !closed);
      const fault =
        error instanceof LakeloadError
          ? error
          : sortFailure(this.address.location, error, this.errors, connected);
      // The pool would quietly open another connection, while this one's statement may still be running.
      if (!connected || this.errors.length === 0) this.broken = fault;
      throw fault;
    } finally {
      clearTimeout(timer);
      abortSignal?.removeEventListener('abort', onAbort);
    }
  }

  private timedOut(): LakeloadError {
    return new LakeloadError(
      'warehouse_timeout',
      `The warehouse ${this.address.location} did not finish a statement within ${this.minutes} minutes.`,
      { kind: 'transient', remedy: `Look for a session that blocks it, scale it up, or raise ${TIMEOUT}.` },
    );
  }
}
