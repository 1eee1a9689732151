import {
  codeOf,
  type FaultKind,
  LakeloadError,
  type LakeloadErrorOptions,
  messageOf,
} from '../../support/errors';

export interface ServerError {
  number: number;
  message: string;
  severity: number;
}

/** A failure that the server reported, so the connection still works. */
export class SqlRefusal extends LakeloadError {
  constructor(
    code: string,
    message: string,
    options: LakeloadErrorOptions,
    readonly errors: readonly ServerError[],
  ) {
    super(code, message, options);
  }
}

export function refusedWith(error: unknown, numbers: readonly number[]): boolean {
  return error instanceof SqlRefusal && error.errors.some(({ number }) => numbers.includes(number));
}

/** A deadlock, a lock wait, or a conflict with another's write or DDL: the transaction was rolled back. */
export const CONFLICTS = [1204, 1205, 1222, 3960, 3961, 24556, 24706];
/** NOT NULL, a check or foreign key, a unique index, a unique key. */
export const CONSTRAINTS = [515, 547, 2601, 2627];
/** No such column, or no such table. */
export const MISSING = [207, 208];

const TRIGGER_ROLLED_BACK = 3609;
const FIRST_USER_ERROR = 50_000;

interface Sort {
  code: string;
  kind: FaultKind;
  numbers: readonly number[];
  /** For errors whose number is general, or not documented. */
  text?: RegExp;
  says: string;
  remedy: string;
  /** The server's words may quote a record, so they are a detail. */
  mayQuote?: true;
}

/** From this severity up, the fault is the server's and not the statement's. */
const SERVER_FAULT = 17;
const WAITS = 'The files wait for the next run.';

/** The first that matches wins: a login that fails for a known cause also reports 18456. */
const SORTS: Sort[] = [
  {
    code: 'warehouse_paused',
    kind: 'transient',
    numbers: [42108, 42109, 40892],
    text: /^(Cannot|Can not) connect to .* paused/i,
    says: 'is paused, or is still resuming',
    remedy: `Resume it in the portal, or with az synapse sql pool resume or az sql dw resume. ${WAITS}`,
  },
  {
    code: 'warehouse_firewall',
    kind: 'usage',
    numbers: [40615, 40914],
    says: 'is behind a firewall that does not admit this machine',
    remedy: 'Under Networking on the server or workspace, add a rule for this address or virtual network.',
  },
  {
    code: 'warehouse_firewall',
    kind: 'usage',
    numbers: [47073],
    says: 'has no public endpoint',
    remedy:
      "Connect from a network that has its private endpoint, and whose DNS resolves the server's name to it.",
  },
  {
    code: 'warehouse_busy',
    kind: 'transient',
    numbers: [
      615,
      4221,
      10928,
      10929,
      10936,
      40143,
      40197,
      40501,
      40540,
      40613,
      49918,
      49919,
      49920,
      ...CONFLICTS,
    ],
    says: 'is busy or is failing over',
    remedy: WAITS,
  },
  {
    code: 'warehouse_busy',
    kind: 'transient',
    numbers: [24801],
    says: 'has used up its Fabric capacity',
    remedy: `Wait for the capacity to recover, or scale it up. ${WAITS}`,
  },
  {
    code: 'warehouse_database_missing',
    kind: 'transient',
    numbers: [4060],
    says: 'cannot be opened',
    remedy: 'Check Initial Catalog in LAKELOAD_WAREHOUSE, and that the login has a user in that database.',
  },
  {
    code: 'warehouse_login_refused',
    kind: 'usage',
    numbers: [18456],
    says: 'refused the sign-in',
    remedy:
      'For a SQL login, check User ID and Password. For Entra ID, have an admin run CREATE USER [name] FROM ' +
      'EXTERNAL PROVIDER in the database or, on Fabric, give the identity the Contributor role on the workspace.',
  },
  {
    code: 'warehouse_copy_denied',
    kind: 'usage',
    numbers: [13838, 13840],
    text: /Managed Service Identity has not been enabled|Not able to validate external location|Content of directory on path .* cannot be listed|File .* cannot be opened because|schema discovery failed: Cannot bulk load|Cannot bulk load.*(could not be opened|access rights)/i,
    says: 'cannot read the staged files',
    remedy:
      "Give the server's or workspace's identity the Storage Blob Data Contributor role on staging. " +
      'For an account with no hierarchical namespace, set LAKELOAD_SQL_COPY_AUTH=sas. ' +
      'Behind a storage firewall, admit that server or workspace by a resource instance rule.',
  },
  {
    code: 'warehouse_memory',
    kind: 'usage',
    numbers: [35386],
    text: /Unable to allocate .* for columnstore compression/i,
    says: 'gives this user too little memory to compress the rows',
    remedy:
      'Run lakeload doctor, which names the resource class that the table needs. Or scale the pool up, declare ' +
      'short text as string(16), or use "index: heap".',
  },
  {
    code: 'warehouse_key_blocks_delete',
    kind: 'usage',
    numbers: [100088],
    text: /target DML table is not hash partitioned/i,
    says: 'cannot delete from a round-robin table that has a primary or unique key',
    remedy: 'Drop the key, which Synapse does not enforce, or distribute the table by hash.',
  },
  {
    code: 'warehouse_internal',
    kind: 'transient',
    numbers: [110802, 110806],
    text: /^11080[26];/,
    says: 'failed while it moved rows between its nodes',
    remedy: `If this goes on, pause and resume the pool, or give the user a larger resource class. ${WAITS}`,
    mayQuote: true,
  },
  {
    code: 'warehouse_permission',
    kind: 'usage',
    numbers: [229, 230, 262, 297, 300, 916, 1088, 2760, 3701, 4834, 6004, 15151, 15247],
    says: 'denied a permission',
    remedy: 'Run lakeload doctor, which prints the GRANT statements for an admin to run.',
  },
  {
    code: 'warehouse_full',
    kind: 'transient',
    numbers: [1101, 1105, 9002, 40544],
    says: 'is out of space',
    remedy: `Free some space, or scale the database up. ${WAITS}`,
  },
  {
    code: 'warehouse_load_too_large',
    kind: 'permanent',
    numbers: [40549, 40550, 40551, 40552, 40553],
    says: 'ended a transaction that was too large or too long',
    remedy: 'Scale it up, or split the file.',
  },
  {
    code: 'warehouse_table_changed',
    kind: 'transient',
    numbers: MISSING,
    says: 'lost a table or column while lakeload was using it',
    remedy: WAITS,
  },
];

export function sortServerErrors(location: string, errors: readonly ServerError[]): SqlRefusal {
  for (const { code, kind, numbers, text, says, remedy, mayQuote } of SORTS) {
    const found = errors.find(({ number, message }) => numbers.includes(number) || text?.test(message));
    if (!found) continue;
    const words = `Error ${found.number}: ${found.message}`;
    const message = `The warehouse ${location} ${says}. ${mayQuote ? `Error ${found.number}.` : words}`;
    return new SqlRefusal(code, message, { kind, remedy, details: mayQuote && [words] }, errors);
  }
  const grave = errors.find(({ severity }) => severity >= SERVER_FAULT);
  if (grave) {
    const message = `The warehouse ${location} failed on its own side. Error ${grave.number}: ${grave.message}`;
    return new SqlRefusal('warehouse_busy', message, { kind: 'transient', remedy: WAITS }, errors);
  }
  // Other errors can quote a record, as in "the duplicate key value is ...", so their text is a detail.
  return new SqlRefusal(
    'warehouse_failed',
    `The warehouse ${location} refused a statement with error ${errors[0]?.number}.`,
    {
      details: errors.map(({ number, message }) => `Error ${number}: ${message}`),
      remedy: "The run's record has the server's own words.",
    },
    errors,
  );
}

/** A trigger ended the transaction, or raised an error of its own. On Synapse such numbers are the engine's. */
export function asTriggerFault(error: unknown, table: string): LakeloadError | undefined {
  if (!(error instanceof SqlRefusal) || error.code !== 'warehouse_failed') return undefined;
  if (!error.errors.some(({ number }) => number === TRIGGER_ROLLED_BACK || number >= FIRST_USER_ERROR))
    return undefined;
  return new LakeloadError('trigger_refused', `A trigger of ${table} refused the rows.`, {
    details: error.details,
    remedy: 'Fix the file or the trigger.',
    cause: error,
  });
}

/** Sorts a failure of the driver, given the errors that the server sent during the call. */
export function sortFailure(
  location: string,
  error: unknown,
  errors: readonly ServerError[],
  connected: boolean,
): LakeloadError {
  const refusal = errors.length > 0 ? sortServerErrors(location, errors) : undefined;
  // Once the connection has gone, nothing is known of how the statement ended, so it is never the file's fault.
  if (refusal && (connected || refusal.kind !== 'permanent')) return refusal;
  const cause = messageOf(errors[0] ?? error);
  if (codeOf(error) === 'EENCRYPT') {
    return new LakeloadError('bad_warehouse_connection', `The warehouse ${location} requires encryption.`, {
      kind: 'usage',
      remedy: 'Remove Encrypt=False from LAKELOAD_WAREHOUSE.',
    });
  }
  if (codeOf(error) === 'EFEDAUTH') {
    // The credential's own words come last.
    const why = messageOf(
      (error as { originalError?: AggregateError }).originalError?.errors?.at(-1) ?? error,
    );
    return new LakeloadError('warehouse_no_token', `No Entra ID token could be had for ${location}: ${why}`, {
      kind: 'transient',
      remedy: "Sign in with az login or, in Azure, check the app's managed identity.",
      cause: error,
    });
  }
  if (/certificate/i.test(cause)) {
    return new LakeloadError('warehouse_certificate', `The warehouse ${location} is not trusted: ${cause}`, {
      kind: 'usage',
      remedy: 'For a server of your own with a self-signed certificate, add TrustServerCertificate=True.',
      cause: error,
    });
  }
  return new LakeloadError('warehouse_unreachable', `The warehouse ${location} is out of reach: ${cause}`, {
    kind: 'transient',
    remedy: `Check Server in LAKELOAD_WAREHOUSE, and that this machine may connect to its port. ${WAITS}`,
    cause: error,
  });
}
