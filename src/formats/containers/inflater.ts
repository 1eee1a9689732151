import { Writable } from 'node:stream';
import { createGunzip, createInflateRaw } from 'node:zlib';

/** What zlib unpacks in one call, on its own thread. */
const INFLATED_BYTES = 256 * 1024;

/** zip.js wraps a member as gzip, so that zlib checks its checksum. */
const UNPACKERS = { gzip: createGunzip, 'deflate-raw': createInflateRaw };

/**
 * A `DecompressionStream` for zip.js. Node's own unpacks 16 kB at a time, so the reader would wait for each piece
 * instead of parsing beside it.
 */
export class Inflater {
  readonly readable: ReadableStream;
  readonly writable: WritableStream;

  constructor(format: string) {
    // Throwing makes zip.js use its own decoder, which Deflate64 needs.
    if (!Object.hasOwn(UNPACKERS, format)) throw new TypeError(`zlib cannot unpack ${format}.`);
    const unpacker = UNPACKERS[format as keyof typeof UNPACKERS]({ chunkSize: INFLATED_BYTES });
    const pieces = unpacker[Symbol.asyncIterator]() as AsyncIterator<Buffer>;
    const writer = Writable.toWeb(unpacker).getWriter();
    let packed = 0;
    this.readable = new ReadableStream<Buffer>({
      async pull(controller) {
        const next = await pieces.next();
        if (!next.done) return controller.enqueue(next.value);
        // zlib takes a zero byte after a gzip trailer for padding, and would never see the checksum behind it.
        if (unpacker.bytesWritten < packed) throw new Error('More bytes follow the end of the data.');
        controller.close();
      },
      cancel: () => void unpacker.destroy(),
    });
    this.writable = new WritableStream<Uint8Array>({
      write(chunk) {
        packed += chunk.length;
        return writer.write(chunk);
      },
      close: () => writer.close(),
      abort: (reason) => writer.abort(reason),
    });
  }
}
