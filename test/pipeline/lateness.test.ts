import { lateness } from '../../src/pipeline/lateness';
import { parsePipeline } from '../../src/pipeline/parse-pipeline';
import { pipelineOf } from '../load/rig';

const BERLIN = "by: '07:00', timezone: Europe/Berlin";

test.each([
  ['every: 1h30m', '2026-03-01T10:00Z', '2026-03-01T11:30Z'],
  [BERLIN, '2026-03-27T05:00Z', '2026-03-28T06:00Z'],
  // Summer time begins on 29 March, and ends on 25 October.
  [BERLIN, '2026-03-28T05:00Z', '2026-03-29T05:00Z'],
  [BERLIN, '2026-10-24T04:00Z', '2026-10-25T06:00Z'],
  ["by: '02:30', timezone: Europe/Berlin", '2026-03-28T01:00Z', '2026-03-29T01:30Z'],
  // A late file counts for its own day alone, and one just after midnight for that day.
  [BERLIN, '2026-03-02T20:00Z', '2026-03-03T06:00Z'],
  [BERLIN, '2026-03-02T23:30Z', '2026-03-04T06:00Z'],
  [`${BERLIN}, from: '20:00'`, '2026-03-02T20:00Z', '2026-03-04T06:00Z'],
  [`${BERLIN}, days: [mon, tue, wed, thu, fri]`, '2026-03-06T05:00Z', '2026-03-09T06:00Z'],
  [`${BERLIN}, days: [mon]`, '2026-03-08T12:00Z', '2026-03-09T06:00Z'],
  ["by: '07:00', timezone: Pacific/Auckland, days: [mon]", '2026-03-01T17:00Z', '2026-03-08T18:00Z'],
])('with { %s } and a file at %s, the next is due by %s', (keys, last, due) => {
  const { expect: expectation } = parsePipeline(
    'p',
    pipelineOf('append', { more: `expect: { ${keys} }` }),
    'p',
  );
  const at = (now: number) =>
    lateness(expectation!, { lastDeliveryAt: Date.parse(last), watchedSince: 0, now });
  expect(at(Date.parse(due))).toBeUndefined();
  expect(at(Date.parse(due) + 1)).toMatchObject({ since: Date.parse(due) });
});
