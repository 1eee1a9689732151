import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { TLSSocket } from 'node:tls';
import { selfSignedCertificate } from './certificate';

export const MESSAGE = { batch: 0x01, reply: 0x04, bulk: 0x07, token: 0x08, login: 0x10, prelogin: 0x12 };
const HEADER = 8;
const PACKET = 4096;

export interface Message {
  type: number;
  body: Buffer;
}

function packets(type: number, body: Buffer) {
  const parts: Buffer[] = [];
  for (let at = 0; at < body.length; at += PACKET - HEADER) {
    const piece = body.subarray(at, at + PACKET - HEADER);
    const header = Buffer.from([type, at + piece.length === body.length ? 1 : 0, 0, 0, 0, 0, 0, 0]);
    header.writeUInt16BE(piece.length + HEADER, 2);
    parts.push(header, piece);
  }
  return Buffer.concat(parts);
}

/** TDS messages over a socket. */
export class Wire {
  encrypted = false;
  /** The name that the client asked TLS for. */
  tlsName?: string;
  private stream: Duplex;
  private unread: Buffer = Buffer.alloc(0);
  private pieces: Buffer[] = [];
  private readonly messages: Message[] = [];
  private wake = () => {};

  constructor(readonly socket: Socket) {
    this.stream = socket;
    socket.setNoDelay(true);
    socket.on('data', (bytes) => this.take(bytes));
    socket.on('error', () => {});
    socket.on('close', () => this.wake());
  }

  /** Undefined once the connection has closed. */
  async read(): Promise<Message | undefined> {
    while (this.messages.length === 0 && !this.socket.destroyed) {
      await new Promise<void>((resolve) => (this.wake = resolve));
    }
    return this.messages.shift();
  }

  reply(...tokens: Buffer[]) {
    if (!this.socket.destroyed) this.stream.write(packets(MESSAGE.reply, Buffer.concat(tokens)));
  }

  /** The handshake travels inside PRELOGIN messages; after it, TLS carries the messages. */
  async startTls() {
    let flight: Buffer[] = [];
    const carrier = new Duplex({
      read() {},
      write: (bytes, _, done) => {
        if (this.encrypted) this.socket.write(bytes);
        else flight.push(bytes);
        done();
      },
    });
    const tls = new TLSSocket(carrier, { isServer: true, ...selfSignedCertificate(), maxVersion: 'TLSv1.2' });
    tls.on('error', () => this.socket.destroy());
    let secure = false;
    tls.once('secure', () => (secure = true));
    while (!secure) {
      const message = await this.read();
      if (!message) return;
      carrier.push(message.body);
      do await new Promise(setImmediate);
      while (flight.length === 0 && !this.socket.destroyed);
      this.socket.write(packets(MESSAGE.prelogin, Buffer.concat(flight)));
      flight = [];
    }
    this.encrypted = true;
    this.tlsName = tls.servername || undefined;
    this.socket.removeAllListeners('data').on('data', (bytes) => carrier.push(bytes));
    this.stream = tls.on('data', (bytes) => this.take(bytes));
  }

  private take(bytes: Buffer) {
    let rest = this.unread.length > 0 ? Buffer.concat([this.unread, bytes]) : bytes;
    while (rest.length >= HEADER && rest.length >= rest.readUInt16BE(2)) {
      const length = rest.readUInt16BE(2);
      this.pieces.push(rest.subarray(HEADER, length));
      if (rest[1]! & 1) this.messages.push({ type: rest[0]!, body: Buffer.concat(this.pieces.splice(0)) });
      rest = rest.subarray(length);
    }
    this.unread = rest;
    this.wake();
  }
}
