import type { Request } from 'mssql';
import type { CallOptions } from '../../support/call-options';
import { parseConnectionString } from './connection-string';
import { type TsqlDialect, dialectOfEdition } from './dialect';
import { Driver, type SqlDeps } from './driver';

export type SqlRow = Record<string, unknown>;

/** An open connection. Its faults are `LakeloadError`s that say what to do. */
export interface Sql {
  readonly location: string;
  readonly dialect: TsqlDialect;
  /** The server takes `Sales` and `sales` for one table. */
  readonly ignoresCase: boolean;
  /** Sends one batch, and gives the rows of each result set. */
  run(batch: string): Promise<SqlRow[][]>;
  /** For what `run` cannot do: bulk insert and streaming. */
  send<T>(work: (request: Request) => Promise<T>): Promise<T>;
}

const IDENTIFY = `SELECT CAST(SERVERPROPERTY('EngineEdition') AS int) AS edition, SCHEMA_ID(N'DBO') AS folded_dbo;`;

/** Connects, asks the server what it is, runs `work` and disconnects. */
export async function withSql<T>(
  connectionString: string,
  deps: SqlDeps,
  work: (sql: Sql) => Promise<T>,
  options: CallOptions = {},
): Promise<T> {
  const address = parseConnectionString(connectionString);
  const driver = new Driver(address, deps, options);
  const run = async (batch: string): Promise<SqlRow[][]> =>
    (await driver.send((request) => request.batch<SqlRow>(batch))).recordsets;
  try {
    await driver.open();
    const server = (await run(IDENTIFY))[0]![0]!;
    return await work({
      location: address.location,
      dialect: dialectOfEdition(Number(server.edition)),
      ignoresCase: server.folded_dbo !== null,
      run,
      send: (use) => driver.send(use),
    });
  } finally {
    driver.close();
  }
}
