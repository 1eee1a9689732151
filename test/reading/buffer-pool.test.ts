import { BufferPool } from '../../src/reading/projection/buffer-pool';

const isShared = ({ buffer }: Buffer) => buffer.constructor.name === 'SharedArrayBuffer';

test('a buffer is lent again only once lines of a later one are staged', () => {
  const pool = new BufferPool(true);
  const [first, second, third] = [pool.lend(), pool.lend(), pool.lend()];
  pool.release([first.subarray(0, 9), second.subarray(0, 9), Buffer.alloc(9)]);
  expect(pool.lend().buffer).toBe(first.buffer);
  const next = pool.lend().buffer;
  expect([first, second, third].some(({ buffer }) => buffer === next)).toBe(false);
});

test('files that leave their buffers half full, or fail, do not use up more and more shared memory', () => {
  const pool = new BufferPool(true);
  const ofFailedFiles = Array.from({ length: 100 }, () => pool.lend());
  const ofGoodFiles = Array.from({ length: 300 }, () => {
    const lines = pool.lend().subarray(0, 9);
    pool.release([lines]);
    return lines;
  });
  const shared = new Set([...ofFailedFiles, ...ofGoodFiles].filter(isShared).map(({ buffer }) => buffer));
  expect(shared.size).toBeLessThan(100);
  expect(isShared(ofGoodFiles.at(-1))).toBe(true);
});
