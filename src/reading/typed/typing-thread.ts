// The program of the thread that `Typing` starts.
import { parentPort } from 'node:worker_threads';
import type { Casts } from './casts';
import { type TypedLines, typeLines } from './type-lines';

export interface TypingRequest {
  /** Its memory is handed over, and comes back with the answer. */
  lines: Uint8Array<ArrayBuffer>;
  casts: Casts;
  path: string;
}

export interface TypingAnswer extends TypedLines {
  memory: ArrayBuffer;
}

parentPort!.on('message', ({ lines: { buffer, length }, casts, path }: TypingRequest) => {
  const answer: TypingAnswer = { ...typeLines(Buffer.from(buffer, 0, length), casts, path), memory: buffer };
  parentPort!.postMessage(answer, [buffer, ...answer.left.map((left) => left.buffer as ArrayBuffer)]);
});
