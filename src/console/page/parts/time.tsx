import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';

const UNITS = [
  ['day', 86_400_000],
  ['hour', 3_600_000],
  ['minute', 60_000],
] as const;
const RELATIVE = new Intl.RelativeTimeFormat('en');
const EXACT = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium', timeStyle: 'long' });
const TICK_MS = 30_000;

export const exactTime = (at: string): string => EXACT.format(new Date(at));

/** How long ago, with the time itself on hover. */
export function Age({ at }: { at: string }): JSX.Element {
  const [, tick] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => tick(Date.now()), TICK_MS);
    return () => clearInterval(timer);
  }, []);
  const ms = Date.now() - Date.parse(at);
  const [unit, size = 0] = UNITS.find(([, least]) => ms >= least) ?? [];
  return (
    <time dateTime={at} title={exactTime(at)}>
      {unit ? RELATIVE.format(-Math.floor(ms / size), unit) : 'just now'}
    </time>
  );
}

export function duration(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)} ms`;
  const seconds = Math.round(ms / 1000);
  return seconds < 60 ? `${(ms / 1000).toFixed(1)} s` : `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
}
