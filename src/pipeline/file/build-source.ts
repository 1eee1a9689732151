import type { Format, Source } from '../pipeline';
import { isWholeFolder } from '../source-glob';
import type { WrittenSource } from './file-shape';
import type { Problems } from './problems';

type Key = Exclude<keyof WrittenSource, 'given'>;

/** The formats that have a use for each key. */
const USED_BY: Partial<Record<Key, Format[]>> = {
  encoding: ['csv', 'json', 'jsonl'],
  delimiter: ['csv'],
  quotes: ['csv'],
  header: ['csv'],
  skip_rows: ['csv', 'json', 'jsonl'],
  skip_footer: ['csv', 'json', 'jsonl'],
  records: ['json', 'jsonl'],
};
const NOT_FOR_EVENTS: Key[] = [
  'marker',
  'encoding',
  'delimiter',
  'quotes',
  'header',
  'skip_rows',
  'skip_footer',
  'records',
];

export function buildSource(written: WrittenSource, problems: Problems): Source {
  const { given, path, format, decimal, thousands, header, stream } = written;
  const source: Source = {
    path: path?.value ?? '',
    marker: written.marker?.value,
    format: format?.value,
    encoding: written.encoding?.value,
    delimiter: written.delimiter?.value,
    quotes: written.quotes?.value,
    decimal: decimal?.value,
    thousands: thousands?.value,
    skipRows: written.skip_rows?.value,
    skipFooter: written.skip_footer?.value,
    header: header?.value,
    nullValues: written.null_values?.value,
    records: written.records?.value,
    stream: stream && {
      hub: stream.value.hub?.value ?? '',
      consumerGroup: stream.value.consumer_group?.value ?? '$Default',
    },
  };

  for (const [key, origin] of given) {
    if (stream && NOT_FOR_EVENTS.includes(key)) {
      problems.add(
        origin,
        `source.${key} cannot go with source.stream, whose events land as JSON Lines files.`,
      );
    } else if (format && USED_BY[key]?.includes(format.value) === false) {
      problems.add(origin, `source.${key} does not apply to the format ${format.value}.`);
    }
  }
  if (stream && format && format.value !== 'jsonl') {
    problems.add(format, 'source.format must be jsonl with source.stream, or be left out.');
  }
  if (stream && path && !isWholeFolder({ source })) {
    problems.add(
      path,
      'source.path must have the form folder/** with source.stream: events land in that folder.',
    );
  }
  if (thousands && thousands.value === decimal?.value) {
    problems.add(thousands, 'source.thousands and source.decimal must differ.');
  }
  const names = header?.value.map((name) => name.trim().toLowerCase()) ?? [];
  const twice = names.find((name, at) => names.indexOf(name) !== at);
  if (header && twice) problems.add(header, `source.header names "${twice}" twice.`);
  return source;
}
