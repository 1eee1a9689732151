import { type Expectation, DAY_KEYS } from '../pipeline';
import { Mistake, type Problems } from './problems';
import { type Located, type ShapeValue, choice, described, fields, listOf, scalar } from './shapes';
import { suggesting, timeZone } from './values';

const UNIT_MS = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const PERIOD = String.raw`^(\d{1,5} ?[smhd] ?)+$`;
const TIME_OF_DAY = String.raw`^([01]?\d|2[0-3]):([0-5]\d)$`;

const period = scalar(suggesting(['2h', '30m', '1d'], PERIOD), (value) => {
  const parts = new RegExp(PERIOD).test(value) ? [...value.matchAll(/(\d+) ?([smhd])/g)] : [];
  const ms = parts.reduce((sum, [, count, unit]) => sum + Number(count) * UNIT_MS[unit as 's'], 0);
  if (ms > 0) return ms;
  throw new Mistake(`must be a length of time such as 30m, 2h, 1h30m or 7d, not "${value}".`);
});

const timeOfDay = scalar(suggesting(['07:00'], TIME_OF_DAY), (value) => {
  const [, hours, minutes] = new RegExp(TIME_OF_DAY).exec(value) ?? [];
  if (hours) return Number(hours) * 60 + Number(minutes);
  throw new Mistake(`must be a time from 00:00 to 23:59, not "${value}".`);
});

export const expectation = fields(
  {
    every: described('The longest time from one loaded file to the next, such as 2h.', period),
    by: described("The time by which each day's file must have loaded, such as '07:00'.", timeOfDay),
    from: described(
      'With by: the earliest time at which a file counts for that day. Default: midnight.',
      timeOfDay,
    ),
    timezone: described('With by: the zone of its times and days. Default: UTC.', timeZone),
    days: described('With by: the days on which a file is due. Default: all.', listOf(choice(DAY_KEYS))),
  },
  [],
);

export function buildExpect(
  written: Located<ShapeValue<typeof expectation>>,
  problems: Problems,
): Expectation | undefined {
  const { every, by, from, timezone, days, given } = written.value;
  if (!given.has('every') && !given.has('by'))
    problems.add(written, "expect needs by, such as by: '07:00', or every, such as every: 2h.");
  for (const [key, origin] of given.has('every') ? given : [])
    if (key !== 'every')
      problems.add(origin, `expect.${key} cannot go with expect.every, which counts from the last file.`);
  if (every) return { everyMs: every.value };
  return (
    by && {
      by: by.value,
      from: from?.value ?? 0,
      timezone: timezone?.value ?? 'UTC',
      days: days?.value ?? [...DAY_KEYS],
    }
  );
}
