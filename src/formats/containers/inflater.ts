import { Writable } from 'node:stream';
import { createGunzip, createInflateRaw } from 'node:zlib';

/** What zlib unpacks in one call, on its own thread. */
const INFLATED_BYTES = 256 * 1024;

const UNPACKERS = { gzip: createGunzip, 'deflate-raw': createInflateRaw };

/**
 * A `DecompressionStream` for zip.js. Node's own unpacks 16 kB at a time, so the reader would wait for each piece
 * instead of parsing beside it.
 */
export class Inflater {
  readonly readable: ReadableStream;
  readonly writable: WritableStream;

  constructor(format: string) {
    // zip.js then takes its own code, as for Deflate64.
    if (!Object.hasOwn(UNPACKERS, format)) throw new TypeError(`zlib cannot unpack ${format}.`);
    const unpacker = UNPACKERS[format as keyof typeof UNPACKERS]({ chunkSize: INFLATED_BYTES });
    this.readable = ReadableStream.from(unpacker);
    this.writable = Writable.toWeb(unpacker);
  }
}
