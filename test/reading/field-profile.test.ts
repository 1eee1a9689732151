import fc from 'fast-check';
import type { Value } from '../../src/reading/records';
import { FieldProfile } from '../../src/scaffold/inference/field-profile';
import { SEED, THOROUGHNESS } from './awkward-tables';

const NUMBERS =
  '0 7 -7 12 007 +7 1234 0.5 1.5 1.50 -1.25 12.25 1.200 123.456 1234.567 1,5 1,200 1e3 1. 1.2.3.4';
const OTHERS = [
  '',
  ' ',
  ' 7',
  'x',
  'Z ',
  'é',
  'null',
  'NaN',
  'inf',
  'Nina',
  '-',
  'true',
  '2025-01-02',
  '3/4/2025',
];

/** Without what no advice depends on: a field with fractions is not watched for codes. */
function summary(values: Value[], typed: boolean) {
  const profile = new FieldProfile(typed);
  for (const value of values) profile.add(value);
  return { ...profile, codes: profile.codes.advice };
}

test('the quick test of a value changes nothing that a profile learns', () => {
  const texts = fc.oneof(
    { arbitrary: fc.constantFrom(...NUMBERS.split(' ')), weight: 4 },
    fc.constantFrom(...OTHERS),
  );
  const value = fc.record({
    kind: fc.constantFrom<Value['kind']>('text', 'text', 'text', 'literal'),
    text: texts,
  });
  const field = fc
    .array(value, { minLength: 1, maxLength: 4 })
    .chain((few) => fc.array(fc.constantFrom(...few), { minLength: 8 }));
  const quickTest = jest.spyOn(FieldProfile.prototype as any, 'addsNothing');
  const quick = fc.sample(fc.tuple(field, fc.boolean()), { seed: SEED, numRuns: 3000 * THOROUGHNESS });
  const learnt = quick.map(([values, typed]) => summary(values, typed));
  expect(quickTest.mock.results.filter(({ value }) => value).length).toBeGreaterThan(5000);
  quickTest.mockReturnValue(false);
  quick.forEach(([values, typed], at) => expect(learnt[at]).toEqual(summary(values, typed)));
  quickTest.mockRestore();
});
