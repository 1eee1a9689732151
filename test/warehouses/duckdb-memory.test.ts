import { MEMORY_MB, withEnoughMemory } from '../../src/warehouses/duckdb/commit-memory';
import { withDuckDb } from '../../src/support/duckdb';

describe('a commit', () => {
  test('is repeated with more memory when DuckDB runs out', async () => {
    const given: number[] = [];
    await withEnoughMemory((memoryMb) => {
      given.push(memoryMb);
      const config = { memory_limit: given.length === 1 ? '4MB' : `${memoryMb}MB`, temp_directory: '' };
      return withDuckDb((db) => db.run('select len(list(i)) from range(1000000) t(i)'), { config });
    });
    expect(given).toEqual([MEMORY_MB, 2 * MEMORY_MB]);
  });

  test.each([
    ['another fault', 'No space left on device', true],
    ["the machine's memory", 'Out of Memory Error', false],
  ])('gives up at %s', async (_, message, atOnce) => {
    const commit = jest.fn().mockRejectedValue(new Error(message));
    await expect(withEnoughMemory(commit)).rejects.toThrow(message);
    expect(commit.mock.calls.length === 1).toBe(atOnce);
  });
});
