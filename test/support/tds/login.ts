import { done, entraChallenge, errorToken, loginAccepted } from './tokens';
import type { Message, Wire } from './wire';

export interface Login {
  user: string;
  password: string;
  database: string;
  /** The Entra ID access token. */
  token?: string;
  encrypted: boolean;
  tlsName?: string;
}

export interface Refusal {
  number: number;
  message: string;
}

export interface LoginRules {
  tls: boolean;
  /** Undefined once the connection has closed or been cut. */
  next(): Promise<Message | undefined>;
  refusalsOf(login: Login): Refusal[];
}

const ENCRYPTION = { required: 3, unsupported: 2 };

/** PRELOGIN, TLS and LOGIN7. True if the client is signed in. */
export async function signIn(wire: Wire, { tls, next, refusalsOf }: LoginRules) {
  if (!(await next())) return false;
  // Two options, each an id, an offset and a length: the version and the encryption.
  const options = [0, 0, 11, 0, 6, 1, 0, 17, 0, 1, 0xff];
  wire.reply(
    Buffer.from([...options, 16, 0, 0, 0, 0, 0, tls ? ENCRYPTION.required : ENCRYPTION.unsupported]),
  );
  if (tls) await wire.startTls();

  const body = (await next())?.body;
  if (!body) return false;
  const field = (at: number) =>
    body.subarray(body.readUInt16LE(at)).subarray(0, 2 * body.readUInt16LE(at + 2));
  const unscrambled = field(44).map((byte) => ((byte ^ 0xa5) >> 4) | ((byte ^ 0xa5) << 4));
  const login: Login = {
    user: field(40).toString('utf16le'),
    password: Buffer.from(unscrambled).toString('utf16le'),
    database: field(68).toString('utf16le'),
    encrypted: wire.encrypted,
    tlsName: wire.tlsName,
  };
  if (login.user === '') {
    wire.reply(entraChallenge(), done());
    const token = await next();
    if (!token) return false;
    login.token = token.body.toString('utf16le', 8);
  }
  const refusals = refusalsOf(login);
  if (refusals.length > 0) wire.reply(...refusals.map(errorToken), done({ error: true }));
  else wire.reply(loginAccepted(login.user === ''));
  return refusals.length === 0;
}
