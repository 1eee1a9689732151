import type { IncomingMessage } from 'node:http';

const LOOPBACK_HOST = /^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/i;

/** On every answer. The page runs its own script and style alone, talks to this server alone, and is in no frame. */
export const GUARD_HEADERS = {
  'content-security-policy': [
    "default-src 'none'",
    ...['script', 'style', 'img', 'connect'].map((kind) => `${kind}-src 'self'`),
    ...['base-uri', 'form-action', 'frame-ancestors', 'trusted-types'].map(
      (directive) => `${directive} 'none'`,
    ),
    "require-trusted-types-for 'script'",
  ].join('; '),
  'x-frame-options': 'DENY',
  'x-content-type-options': 'nosniff',
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  'cache-control': 'no-store',
};

/**
 * A web page can reach loopback too: directly, or under a name of its own that it points here. Another site may link
 * to a view, since opening one changes nothing and runs no query.
 */
export function isFromElsewhere({ headers }: IncomingMessage, { isView }: { isView: boolean }): boolean {
  const { host = '', origin, 'sec-fetch-site': site = 'none', 'sec-fetch-dest': destination } = headers;
  if (!LOOPBACK_HOST.test(host)) return true;
  if (isView && destination === 'document') return false;
  return (origin !== undefined && origin !== `http://${host}`) || !['none', 'same-origin'].includes(site);
}
