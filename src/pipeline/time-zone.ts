/** The zone's name as the engines know it. Abbreviations such as CST are left out, as each engine has its own idea of them. */
export function canonicalZone(name: string): string | undefined {
  if (!/^(UTC|\w+\/[\w/+-]+)$/i.test(name)) return undefined;
  try {
    return new Intl.DateTimeFormat('en', { timeZone: name }).resolvedOptions().timeZone;
  } catch {
    return undefined;
  }
}

const DAY_MS = 86_400_000;
const clocks = new Map<string, Intl.DateTimeFormat>();

/** What the zone's clocks show at an instant, in milliseconds since they showed 1970. */
export function wallClock(instant: number, timeZone: string): number {
  const numeric = {
    year: 'numeric',
    month: 'numeric',
    day: 'numeric',
    hour: 'numeric',
    minute: 'numeric',
  } as const;
  const clock =
    clocks.get(timeZone) ?? new Intl.DateTimeFormat('en', { ...numeric, hourCycle: 'h23', timeZone });
  clocks.set(timeZone, clock);
  const parts = clock.formatToParts(instant);
  const part = (wanted: string): number => Number(parts.find(({ type }) => type === wanted)!.value);
  return (
    Date.UTC(part('year'), part('month') - 1, part('day'), part('hour'), part('minute')) + (instant % 60_000)
  );
}

/** When the zone's clocks show `wall`: the first time if they repeat it, and later by the gap if they skip it. */
export function instantAt(wall: number, timeZone: string): number {
  const [before, after] = [wall - DAY_MS, wall + DAY_MS].map(
    (near) => wall - (wallClock(near, timeZone) - near),
  );
  return [before!, after!].find((instant) => wallClock(instant, timeZone) === wall) ?? before!;
}
