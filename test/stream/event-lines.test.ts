import fc from 'fast-check';
import { stampEvents, stampsIn } from '../../src/stream/event-lines';
import { triggerBatch } from '../../src/stream/trigger-batch';

const id = { sequenceNumber: 9007199254740993n, enqueuedAt: Date.UTC(2025, 5, 1, 8, 15, 0, 250) };
const STAMP =
  '{"_partition":"3","_sequence_number":9007199254740993,"_enqueued_at":"2025-06-01T08:15:00.250Z"';

const landed = (body: string | Uint8Array) =>
  stampEvents('3', [{ ...id, body: Buffer.from(body) }])[0]?.lines;
const stamped = (...rests: string[]) => rests.map((rest) => `${STAMP}${rest}\n`).join('');

test.each([
  ['{"id":9007199254740993,"x":1.10,"e":1E400}', [',"id":9007199254740993,"x":1.10,"e":1E400}']],
  ['\ufeff {"a":"ü\\u00fc\\n \u2028"}\r\n', [',"a":"ü\\u00fc\\n \u2028"}']],
  ['{\r\n  "a": {\n\t"b": [1,\n 2]\n  }\n}', [',"a": {"b": [1,2]}}']],
  ['{ }', [' }']],
  ['[{"a":"}{"},\n {"a":[{"b":"\\\\"}]}]', [',"a":"}{"}', ',"a":[{"b":"\\\\"}]}']],
  ['{"a":1}\n\n{"a":1}\n', [',"a":1}', ',"a":1}']],
  ['{\n"a":"\\""\n}{\n"a":2\n}', [',"a":"\\""}', ',"a":2}']],
])('%j lands as its records', (body, rests) => {
  expect(landed(body)).toBe(stamped(...rests));
});

test('an empty array lands nothing', () => {
  expect(landed('[ ]')).toBeUndefined();
});

test('a body cannot forge the stamp, however it spells the names', () => {
  const body =
    '{"_Partition" :9," _enqueued_at":1,"\\u005fsequence_number":2,"a":{"_partition":3},"b":"_partition"}';
  expect(landed(body)).toBe(
    stamped(
      ',"_body_Partition" :9,"_body_enqueued_at":1,"_body_sequence_number":2,"a":{"_partition":3},"b":"_partition"}',
    ),
  );
});

test.each([
  ...['', ' ', 'hello', '{"a":1', '{"a":1}}', '{"a":1},{"a":2}', '[{"a":1},]', '{"a":1}\nbad\n{"a":2}'].map(
    (body) => [body, 'not JSON'],
  ),
  ['{"a":"line\nbreak"}', 'not JSON'],
  [`x\n${STAMP.replace('993', '994')}}`, 'not JSON'],
  ...['7', 'null', '"{\\"a\\":1}"', '[{"a":1},2]', '[[{"a":1}]]'].map((body) => [body, 'not a JSON object']),
])('%j lands as one broken line that keeps its text', (body, fault) => {
  const lines = landed(body)!;
  expect(lines).toBe(stamped(`} ${fault}: ${JSON.stringify(body)}`));
  expect(() => JSON.parse(lines)).toThrow();
  expect(stampsIn(Buffer.from(lines))).toEqual([id]);
});

test('bytes that are not UTF-8 are kept in base64', () => {
  expect(landed(Buffer.from('{"a":"\xe9"}', 'latin1'))).toBe(
    stamped('} not UTF-8, in base64: "eyJhIjoi6SJ9"'),
  );
});

test('any objects, in any layout, land with their values and the true stamp', () => {
  const record = fc.dictionary(
    fc.string({ unit: fc.constantFrom('a', '"', '{', '}', '\\', '\n') }),
    fc.jsonValue(),
  );
  fc.assert(
    fc.property(
      fc.array(record, { minLength: 1, maxLength: 3 }),
      fc.nat(2),
      fc.boolean(),
      (records, indent, array) => {
        const print = (value: unknown) => JSON.stringify(value, null, indent);
        const lines = landed(array ? print(records) : records.map(print).join('\n'))!;
        const expected = records.map((one) => ({ ...JSON.parse(`${STAMP}}`), ...JSON.parse(print(one)) }));
        expect(
          lines
            .trimEnd()
            .split('\n')
            .map((line) => JSON.parse(line)),
        ).toEqual(expected);
        expect(stampsIn(Buffer.from(lines))).toEqual(records.map(() => id));
      },
    ),
    { seed: 7, numRuns: 200 },
  );
});

describe("the trigger's metadata", () => {
  const body = Buffer.from('{}');
  const metadata = (sequenceNumber: unknown, time: unknown) => ({
    partitionContext: { partitionId: '3' },
    sequenceNumberArray: [sequenceNumber],
    enqueuedTimeUtcArray: [time],
  });

  test.each([
    ['9007199254740993', '2025-06-01T08:15:00.25'],
    [{ low: 1, high: 1 << 21, unsigned: false }, '2025-06-01T10:15:00.2500000+02:00'],
  ])('%j at %s is read exactly', (number, time) => {
    expect(triggerBatch('plays', [body], metadata(number, time)).events).toEqual([{ ...id, body }]);
  });

  test.each([
    [[body], metadata(2 ** 53, '2025-06-01T08:15:00'), /not exact/],
    [[body], metadata(1, null), /not a time/],
    [[body, body], metadata(1, '2025-06-01T08:15:00'), /for each event/],
    [[{ parsed: true }], metadata(1, '2025-06-01T08:15:00'), /not an array of bytes/],
    [[body], undefined, /no partition id/],
  ])('is refused where it would take a guess (%#)', (bodies, given, words) => {
    expect(() => triggerBatch('plays', bodies, given)).toThrow(words);
  });
});
