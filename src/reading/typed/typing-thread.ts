// The program of the thread that `Typing` starts. Each message has the arguments of `typeLines`.
import { parentPort } from 'node:worker_threads';
import { typeLines } from './type-lines';

parentPort!.on('message', (request: Parameters<typeof typeLines>) => {
  const typed = typeLines(...request);
  parentPort!.postMessage(
    typed,
    typed.left.map(({ buffer }) => buffer as ArrayBuffer),
  );
});
