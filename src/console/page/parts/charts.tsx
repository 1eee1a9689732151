import type { JSX } from 'preact';
import type { DayTotals } from '../../../runs/recent-runs';
import { grouped } from '../../../support/text';
import type { OverviewRow } from '../../routes/overview';
import { toneOf } from './basics';

const BARS = { count: 16, step: 7, width: 5, height: 22, lowest: 5 };
const DAYS = { count: 30, step: 10, width: 8, height: 100 };
const DAY_MS = 86_400_000;

/** The newest is on the right. Height is rows, and a failure is always tall. */
export function RunBars({ runs }: { runs: OverviewRow['recentRuns'] }): JSX.Element {
  const { count, step, width, height, lowest } = BARS;
  const most = Math.max(1, ...runs.map(({ rowsLoaded }) => rowsLoaded));
  // One path for each colour, since an overview may have thousands of bars.
  const paths: Record<string, string> = {};
  for (const [at, { status, rowsLoaded, rowsRejected }] of runs.entries()) {
    const tall = status === 'failed' ? height : lowest + ((height - 2 * lowest) * rowsLoaded) / most;
    const tone = status === 'succeeded' && rowsRejected > 0 ? 'warn' : toneOf(status);
    paths[tone] =
      `${paths[tone] ?? ''}M${(count - at) * step} ${height}v${-Math.round(tall)}h${-width}V${height}z`;
  }
  return (
    <svg class="bars" width={count * step} height={height} aria-hidden="true">
      {Object.entries(paths).map(([tone, outline]) => (
        <path key={tone} class={tone} d={outline} />
      ))}
    </svg>
  );
}

interface DayChartProps {
  title: string;
  days: DayTotals[];
  count: 'rowsLoaded' | 'rowsRejected';
  tone: string;
}

export function DayChart({ title, days, count, tone }: DayChartProps): JSX.Element {
  const { step, width, height } = DAYS;
  const series = Array.from({ length: DAYS.count }, (_, at) => {
    const day = new Date(Date.now() - (DAYS.count - 1 - at) * DAY_MS).toISOString().slice(0, 10);
    return { day, rows: days.find((one) => one.day === day)?.[count] ?? 0 };
  });
  const most = Math.max(1, ...series.map(({ rows }) => rows));
  const inWords = series.flatMap(({ day, rows }) => (rows > 0 ? `${day}: ${grouped(rows)}` : [])).join('; ');
  return (
    <figure class="card chart">
      <figcaption>
        <span class="muted">
          {title}, {DAYS.count} days
        </span>
        <strong>{grouped(series.reduce((sum, { rows }) => sum + rows, 0))}</strong>
      </figcaption>
      <svg
        viewBox={`0 0 ${DAYS.count * step} ${height}`}
        preserveAspectRatio="none"
        role="img"
        aria-label={`${title} by day. ${inWords || 'None'}`}
      >
        {series.map(({ day, rows }, at) => {
          const tall = rows === 0 ? 2 : Math.max(5, (height * rows) / most);
          return (
            <rect
              key={day}
              class={rows === 0 ? 'none' : tone}
              x={at * step + 1}
              y={height - tall}
              width={width}
              height={tall}
            >
              <title>{`${day}: ${grouped(rows)}`}</title>
            </rect>
          );
        })}
      </svg>
      <div class="axis muted">
        <span>{series[0]!.day}</span>
        <span>today (UTC): {grouped(series.at(-1)!.rows)}</span>
      </div>
    </figure>
  );
}
