// Made-up radio events in the tutorial's shape: 17 fields, about 340 bytes a JSON line, the same for a seed.
import { closeSync, openSync, writeSync } from 'node:fs';

export const FIELDS = {
  ts: 'bigint',
  userId: 'string',
  sessionId: 'int',
  page: 'string',
  auth: 'string',
  method: 'string',
  status: 'int',
  level: 'string',
  itemInSession: 'int',
  location: 'string',
  lastName: 'string',
  firstName: 'string',
  registration: 'bigint',
  gender: 'string',
  artist: 'string',
  song: 'string',
  length: 'double',
};

const SYLLABLES = 'an bel cor da el fen gar hol is jo kel lin mar nor os per quin ros sul tam ver wyn'.split(
  ' ',
);

function* events(seed) {
  let state = seed;
  const below = (limit) => (state = (state * 48271) % 2147483647) % limit;
  const word = () => {
    const text = Array.from({ length: 2 + below(2) }, () => SYLLABLES[below(SYLLABLES.length)]).join('');
    // As in real names, a few letters are not ASCII.
    return text[0].toUpperCase() + text.slice(1) + (below(60) === 0 ? 'é' : '');
  };
  const places = Array.from(
    { length: 400 },
    () => `${word()}-${word()}, ${word().slice(0, 2).toUpperCase()}`,
  );
  const users = Array.from({ length: 50_000 }, (_, id) => ({
    userId: String(id + 1),
    level: below(3) ? 'free' : 'paid',
    location: places[below(places.length)],
    lastName: word(),
    firstName: word(),
    registration: 1_380_000_000_000 + below(2_000_000_000) * 10,
    gender: below(2) ? 'F' : 'M',
  }));
  const songs = Array.from({ length: 100_000 }, () => ({
    artist: `${word()} ${word()}`,
    song: `${word()} ${word()}${below(200) === 0 ? ' (12" Mix)' : ''}`,
    length: (6_000_000 + below(40_000_000)) / 100_000,
  }));
  for (let ts = 1_409_318_650_000; ; ts += 1 + below(900)) {
    const { userId, level, ...user } = users[below(users.length)];
    const plays = below(12) > 0;
    yield {
      ts,
      userId,
      sessionId: below(100_000),
      page: plays ? 'NextSong' : 'Home',
      auth: 'Logged In',
      method: plays ? 'PUT' : 'GET',
      status: 200,
      level,
      itemInSession: below(120),
      ...user,
      ...(plays && songs[below(songs.length)]),
    };
  }
}

const DAY_MS = 86_400_000;
/** One of ten years' days, as year, month and day. */
const dayOf = ({ sessionId }) =>
  new Date((16_000 + (sessionId % 3650)) * DAY_MS).toISOString().slice(0, 10).split('-');

/** Other ways to write the same events. */
const VARIANTS = {
  plain: (event) => event,
  'line-breaks': (event) => ({ ...event, location: event.location.replace(', ', ',\n') }),
  'iso-dates': (event) => ({ ...event, registration: dayOf(event).join('-') }),
  'day-first': (event) => ({ ...event, registration: dayOf(event).reverse().join('/') }),
  /** One event in a hundred differs from the plain one. */
  changed: (event, no) => (no % 100 === 0 ? { ...event, lastName: 'Changed' } : event),
};

const cell = (value = '') => (/[",\n]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value);
const NAMES = Object.keys(FIELDS);

const FORMATS = {
  jsonl: { start: '', line: (event) => `${JSON.stringify(event)}\n`, end: '' },
  json: { start: '[', line: (event, no) => `${no > 1 ? ',' : ''}\n${JSON.stringify(event)}`, end: '\n]\n' },
  csv: {
    start: `${NAMES.join()}\n`,
    line: (event) => `${NAMES.map((name) => cell(event[name])).join()}\n`,
    end: '',
  },
};

/** The rows of a JSON Lines file of this many megabytes. */
export const rowsIn = (megabytes) => Math.round((megabytes * 1e6) / 338);

/** Writes `rows` events to each file in turn. One line in `brokenEvery` is cut short. */
export function writeEvents(
  files,
  { rows, format = 'jsonl', variant = 'plain', brokenEvery = Infinity, seed = 2026 },
) {
  const { start, line, end } = FORMATS[format];
  const source = events(seed);
  for (const file of files) {
    const fd = openSync(file, 'w');
    let text = start;
    for (let no = 1; no <= rows; no++) {
      const whole = line(VARIANTS[variant](source.next().value, no), no);
      text += no % brokenEvery === 0 ? `${whole.slice(0, 90)}\n` : whole;
      if (text.length < 1 << 16) continue;
      writeSync(fd, text);
      text = '';
    }
    writeSync(fd, text + end);
    closeSync(fd);
  }
}
