import { type Expectation, DAY_KEYS } from './pipeline';
import { instantAt, wallClock } from './time-zone';

const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;
/** Enough to reach the next due day from any moment, even where that is a week away and its window opens the day before. */
const DAYS_AHEAD = 9;

/** In milliseconds since 1970. */
export interface Deliveries {
  /** When the newest of the loaded files came to the lake. */
  lastDeliveryAt?: number;
  /** When `expect` was first checked. It counts only where no file has ever loaded. */
  watchedSince: number;
  now: number;
}

export interface Lateness {
  /** The first deadline that was missed. */
  since: number;
  message: string;
}

export function lateness(expect: Expectation, deliveries: Deliveries): Lateness | undefined {
  const { lastDeliveryAt, watchedSince, now } = deliveries;
  const since =
    'everyMs' in expect
      ? (lastDeliveryAt ?? watchedSince) + expect.everyMs
      : nextDeadline(expect, deliveries);
  if (now <= since) return undefined;
  const zone = 'everyMs' in expect ? 'UTC' : expect.timezone;
  const shown = (instant: number): string =>
    new Date(wallClock(instant, zone)).toISOString().slice(0, 16).replace('T', ' ');
  const last =
    lastDeliveryAt === undefined
      ? 'None has loaded yet'
      : `The last that loaded came at ${shown(lastDeliveryAt)}`;
  return { since, message: `A file was due by ${shown(since)} (${zone}). ${last}.` };
}

/** The deadline of the first day whose window opened after the last delivery. */
function nextDeadline(
  { by, from, timezone, days }: Extract<Expectation, { by: number }>,
  { lastDeliveryAt, watchedSince }: Deliveries,
): number {
  const firstDay = Math.floor(wallClock(lastDeliveryAt ?? watchedSince, timezone) / DAY_MS) * DAY_MS;
  for (let day = firstDay; day <= firstDay + DAYS_AHEAD * DAY_MS; day += DAY_MS) {
    if (!days.includes(DAY_KEYS[new Date(day).getUTCDay()]!)) continue;
    const opens = instantAt(day + from * MINUTE_MS - (from < by ? 0 : DAY_MS), timezone);
    if (lastDeliveryAt === undefined || lastDeliveryAt < opens)
      return instantAt(day + by * MINUTE_MS, timezone);
  }
  return Infinity;
}
