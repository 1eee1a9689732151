import { rememberSecret } from '../../support/secrets';
import { NOTICE_EVENTS, NOTICE_FORMATS, type NoticeEvent, type Receiver } from '../receiver';
import { Mistake } from './problems';
import { type Shape, type ShapeValue, choice, described, fields, listOf, scalar } from './shapes';

const DEFAULT_EVENTS: NoticeEvent[] = ['failed', 'late', 'recovered'];
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

/** No message quotes it. Empty text switches the receiver off. */
const secretUrl = scalar(
  { type: 'string', pattern: '^https?://' },
  (text) => {
    const value = text.trim();
    if (value === '') return value;
    rememberSecret(value);
    const url = URL.canParse(value) ? new URL(value) : undefined;
    if (url?.protocol !== 'https:' && !(url?.protocol === 'http:' && LOOPBACK.test(url.hostname)))
      throw new Mistake('must start with https://, or with http:// for localhost.');
    return value;
  },
  { secret: true },
);

/** Any other value of a receiver may be its URL, put in the wrong place. */
function withoutUrls<T>(shape: Shape<T>): Shape<T> {
  return {
    ...shape,
    read(node, key, context) {
      const texts = node.kind === 'map' ? node.entries.flatMap((entry) => [entry.key, entry.value]) : [];
      for (const one of texts) {
        const text = typeof one === 'string' ? one : one.kind === 'scalar' ? one.text : '';
        if (text.includes('://')) rememberSecret(text);
      }
      return shape.read(node, key, context);
    },
  };
}

export const receivers = listOf(
  withoutUrls(
    fields(
      {
        on: described(
          'The events to post. Default: failed, late and recovered.',
          listOf(choice(NOTICE_EVENTS)),
        ),
        url: described('Where to post. It is a secret, so read it from a setting: ${env:NAME}.', secretUrl),
        format: described('json (the default), teams or slack.', choice(NOTICE_FORMATS)),
      },
      ['url'],
    ),
  ),
);

/** Leaves out an entry that is switched off, or has a fault. */
export function buildReceivers(written: ShapeValue<typeof receivers>): Receiver[] {
  return written.flatMap((entry, at) => {
    const { on, url, format, given } = entry;
    if (!url?.value || [...given.keys()].some((key) => !entry[key])) return [];
    return {
      number: at + 1,
      on: on?.value ?? DEFAULT_EVENTS,
      format: format?.value ?? 'json',
      url: url.value,
    };
  });
}
