import { QuietFiles } from '../../src/intake/quiet-files';

/** Lists one file at each of the times, in the version given, and says when it was handed over. */
function handedOverAt(listings: [ms: number, version: string, stamp?: string][]) {
  let now = 0;
  const quiet = new QuietFiles(1000, () => now);
  return listings.flatMap(([ms, version, stamp = 'first']) => {
    now = ms;
    return quiet.sift('radio', stamp, [{ path: 'a', version }]).map(() => ms);
  });
}

const still = (version: string, ...times: number[]) => times.map((ms): [number, string] => [ms, version]);

test('a file is handed over once, when it has been quiet long enough', () => {
  expect(handedOverAt(still('1', 0, 999, 1000, 5000))).toEqual([1000]);
});

test('a file that is still new ten minutes later is handed over again', () => {
  expect(handedOverAt(still('1', 0, 1000, 600_000, 602_000, 603_000))).toEqual([1000, 603_000]);
});

test('a file that was seen growing may pause for as long again', () => {
  const growing = [...still('1', 0), ...still('2', 900), ...still('3', 2000)];
  expect(handedOverAt([...growing, ...still('3', 3000, 4999, 5000)])).toEqual([5000]);
});

test('a file that grows for an hour is not waited for another hour', () => {
  expect(handedOverAt([...still('1', 0), ...still('2', 3_600_000, 3_630_999, 3_631_000)])).toEqual([
    3_631_000,
  ]);
});

test('a later version, or an edit of the pipeline, starts afresh', () => {
  expect(
    handedOverAt([
      ...still('1', 0, 1000),
      ...still('2', 9000, 10_000),
      [11_000, '2', 'edit'],
      [12_000, '2', 'edit'],
    ]),
  ).toEqual([1000, 10_000, 12_000]);
});

test('nothing is waited for once a file or its pipeline has gone', () => {
  const quiet = new QuietFiles(1000, () => 0);
  for (const pipeline of ['radio', 'plays']) quiet.sift(pipeline, '', [{ path: 'a', version: '1' }]);
  quiet.sift('radio', '', []);
  expect(quiet.msToWait()).toBe(1000);
  quiet.keepOnly(['radio']);
  expect(quiet.msToWait()).toBe(Infinity);
});
