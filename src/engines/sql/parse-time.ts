import type { TimeReading } from '../../pipeline/pipeline';
import { EPOCH_SHIFTS, FIRST_MICRO, LAST_MICRO, MICROS, type TimeField } from '../../pipeline/time-pattern';
import type { Template } from './dialect';
import { exactly, quickInteger, withoutExponent, WHOLE } from './parse-number';
import { leftOver, parsed, type Parsed } from './parsed-text';
import type { Steps } from './steps';
import { isoLayout, timeLayoutOf, MONTHS, type TimeLayout } from './time-layout';
import { instantOf } from './wall-clock';
import { firstCause } from './wording';

export const OUTSIDE_YEARS = 'is outside the years 0001 to 9999';

const TOO_FINE =
  'is finer than the microsecond that a timestamp holds; truncate: true drops the further digits';
/** What follows the time of day, in ISO text that has an offset. */
const ISO_OFFSET = ':[0-9]{2}(?:[.,][0-9]+)? ?[ZzUG+-]';

const USUAL_DATE = '[1-8][0-9]{3}-[0-9]{2}-[0-9]{2}';
const USUAL_TIME = `${USUAL_DATE}[T ](?:[01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](?:[.][0-9]{1,6})?`;

/** NULL outside the years that every warehouse holds. */
export function timestampAt(steps: Steps, micros: string): string {
  return steps.dialect.fromMicros(
    `case when ${micros} between ${FIRST_MICRO} and ${LAST_MICRO} then ${micros} end`,
  );
}

/** Text as microseconds since 1970. `rest` is the text that the quick reading left. */
interface Reading {
  micros: string;
  rest: string;
  causes: [when: string, cause: string][];
  hasOffset?: string;
}

export function parseTime(
  steps: Steps,
  written: string,
  kind: 'date' | 'timestamp',
  reading: TimeReading,
): Parsed {
  const { dialect } = steps;
  const { format, timezone, ambiguous, truncate } = reading;
  const isIso = format === undefined;
  const text =
    truncate && isIso ? steps.let(dialect.replaceAll(written, '([.,][0-9]{6})[0-9]+', [1])) : written;
  const quick = isIso ? quickIso(steps, text, kind) : undefined;
  const shift = EPOCH_SHIFTS.get(format ?? '');
  const wanted = format ?? (kind === 'date' ? 'yyyy-MM-dd' : 'ISO 8601, such as 2025-06-01T08:15:00Z');
  const mismatch = `is not a ${kind} in the format ${wanted}`;
  const layout = (): TimeLayout => (isIso ? isoLayout() : timeLayoutOf(format));
  const { micros, rest, causes, hasOffset } =
    shift === undefined
      ? readLayout(steps, leftOver(steps, text, quick), layout(), mismatch, truncate)
      : readEpoch(steps, text, shift, mismatch, truncate);

  let value = timestampAt(steps, micros);
  if (kind === 'date') {
    value = `case when ${micros} % ${MICROS.day} = 0 then cast(${value} as date) end`;
    causes.push([`${micros} % ${MICROS.day} <> 0`, 'has a time of day (in UTC), which a date would lose']);
  }
  if (quick) value = `coalesce(${quick}, ${value})`;
  const zoned = isIso ? steps.let(dialect.matchesPart(text, ISO_OFFSET)) : hasOffset;
  if (timezone === undefined) {
    const cause = firstCause(dialect, causes, OUTSIDE_YEARS);
    return { ...parsed(steps, value, rest, cause), zoned: kind === 'timestamp' ? zoned : undefined };
  }

  const asRead = steps.let(value);
  const wall = steps.let(dialect.toMicros(zoned ? `case when not ${zoned} then ${asRead} end` : asRead));
  const instant = instantOf(steps, wall, timezone, ambiguous);
  const shifted = `case when ${wall} is null then ${asRead} else ${timestampAt(steps, instant.micros)} end`;
  const cause = firstCause(
    dialect,
    [...instant.causes, [`${asRead} is not null`, OUTSIDE_YEARS], ...causes],
    OUTSIDE_YEARS,
  );
  const unread = `case when ${asRead} is null then ${rest} else ${text} end`;
  return { ...parsed(steps, shifted, unread, cause), zoned: 'true' };
}

function quickIso(steps: Steps, text: string, kind: 'date' | 'timestamp'): string {
  const { dialect } = steps;
  const own = steps.tryCast(text, { kind });
  if (kind === 'date')
    return steps.let(`case when ${dialect.matchesWhole(text, USUAL_DATE)} then ${own} end`);
  const withOffset = dialect.matchesWhole(text, `${USUAL_TIME}[+-](?:0[0-9]|1[0-4]):[0-5][0-9]`);
  return steps.let(
    `case when ${dialect.matchesWhole(text, `${USUAL_TIME}Z?|${USUAL_DATE}`)} then ${own} ` +
      `when ${withOffset} then ${dialect.parseWithOffset(text)} end`,
  );
}

function readEpoch(steps: Steps, text: string, shift: number, mismatch: string, truncate?: true): Reading {
  const unit = 10n ** BigInt(shift);
  const whole = quickInteger(steps, text, { kind: 'bigint' });
  const quick = steps.let(
    `case when ${whole} between ${FIRST_MICRO / unit} and ${LAST_MICRO / unit} then ${whole} end * ${unit}`,
  );
  const rest = leftOver(steps, text, quick);
  const exact = withoutExponent(steps, rest, shift);
  const plain = truncate ? steps.let(steps.dialect.replaceAll(exact, '[.][0-9]*', ['.0'])) : exact;
  return {
    micros: steps.let(`coalesce(${quick}, ${exactly(steps, plain, { kind: 'bigint' }, 18, 0)})`),
    rest: `coalesce(${rest}, ${text})`,
    causes: [
      [`${quick} is null and ${plain} is null`, mismatch],
      [`not ${steps.dialect.matchesWhole(plain, WHOLE)}`, TOO_FINE],
    ],
  };
}

/** One rewrite turns the parts that are always there into ISO text. The others are added as microseconds. */
function readLayout(
  steps: Steps,
  rest: string,
  { pattern, fields }: TimeLayout,
  mismatch: string,
  truncate?: true,
): Reading {
  const { dialect } = steps;
  const text = steps.let(`case when ${dialect.matchesPart(rest, pattern)} then ${rest} end`);
  const groupOf = (field: TimeField): number => fields.findIndex((one) => one.field === field) + 1;
  const pieceOf = (field: TimeField): TimeLayout['fields'][number] | undefined => fields[groupOf(field) - 1];
  const part = (field: TimeField): string => dialect.extract(text, pattern, groupOf(field));
  const number = (digits: string): string => `try_cast('0' || ${digits} as bigint)`;

  const added: string[] = [];
  const clock = (['hour', 'minute', 'second'] as const).flatMap((field, at): Template => {
    const piece = pieceOf(field);
    if (piece?.optional) added.push(`${number(part(field))} * ${MICROS[field]}`);
    return [at === 0 ? ' ' : ':', piece && !piece.optional ? groupOf(field) : '00'];
  });
  if (pieceOf('hour12')) {
    const afternoon = `case when lower(${part('half')}) = 'pm' then 12 else 0 end`;
    added.push(`(${number(part('hour12'))} % 12 + ${afternoon}) * ${MICROS.hour}`);
  }
  const fraction = pieceOf('fraction') && steps.let(part('fraction'));
  const tooFine = fraction && !truncate && dialect.matchesPart(fraction, '^[0-9]{6}0*[1-9]');
  if (fraction) {
    const micros = number(`rpad(${fraction}, 6, '0')`);
    added.push(tooFine ? `case when not ${tooFine} then ${micros} end` : micros);
  }
  const offset = pieceOf('offset') && steps.let(`replace(${part('offset')}, ':', '')`);
  if (offset) {
    const sign = `case substring(${offset}, 1, 1) when '+' then -1 when '-' then 1 else 0 end`;
    const minutes = `${number(`substring(${offset}, 2, 2)`)} * 60 + ${number(`substring(${offset}, 4, 2)`)}`;
    added.push(`coalesce(${sign} * (${minutes}), 0) * ${MICROS.minute}`);
  }

  const rewrite = (template: Template): string => dialect.replaceAll(text, pattern, template);
  const year: Template = [pieceOf('year')!.width === 2 ? '20' : '', groupOf('year'), '-'];
  const dayOn: Template = ['-', groupOf('day') || '01', ...clock];
  const iso = steps.let(
    (pieceOf('month')?.width ?? 0) > 2
      ? `${rewrite(year)} || ${monthNumber(steps, part('month'))} || ${rewrite(dayOn)}`
      : rewrite([...year, groupOf('month') || '01', ...dayOn]),
  );
  const start = steps.let(`case when ${iso} >= '0001' then try_cast(${iso} as timestamp) end`);
  const causes: Reading['causes'] = [
    [`${text} is null`, mismatch],
    [`${start} is null`, 'is not a day of the calendar'],
  ];
  if (tooFine) causes.push([tooFine, TOO_FINE]);
  const micros = steps.let([dialect.toMicros(start), ...added].join(' + '));
  return { micros, rest, causes, hasOffset: offset && steps.let(`(${offset} <> '')`) };
}

function monthNumber(steps: Steps, name: string): string {
  const branches = MONTHS.split(' ').map(
    (month, at) => `when '${month.slice(0, 3).toLowerCase()}' then '${at + 1}'`,
  );
  return `case ${steps.let(`lower(substring(${name}, 1, 3))`)} ${branches.join(' ')} end`;
}
