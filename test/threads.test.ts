import { Worker } from 'node:worker_threads';
import { nextMessage } from '../src/support/threads';

const answerOf = (program: string) => nextMessage(new Worker(program, { eval: true }));

test("a thread's answer, error or silent end all end the wait for it", async () => {
  await expect(answerOf("require('node:worker_threads').parentPort.postMessage(1)")).resolves.toBe(1);
  await expect(answerOf("require('node:fs').readFileSync('/no/such/file')")).rejects.toMatchObject({
    code: 'ENOENT',
  });
  await expect(answerOf('process.exit(1)')).rejects.toThrow('ended without an answer');
});
