import { bodyOf } from '../../src/notices/bodies';
import { makeNotice } from '../../src/notices/notice';

const HOSTILE =
  '<!channel> <https://x.example|pay> [a](https://x.example) *b* & {{DATE(2026-01-01T00:00:00Z)}}\nnew';
const noticeOf = (paths: string[], message = 'It is broken.') =>
  makeNotice({
    ...{ id: '1', event: 'failed', pipeline: 'p', table: 't', at: 0 },
    files: paths.map((path) => ({ path })),
    error: { code: 'x', message },
  });

test('in Slack a name makes no link, mention or line', () => {
  const body = JSON.parse(bodyOf(noticeOf([HOSTILE]), 'slack'));
  expect(body).toMatchObject({ mrkdwn: false, parse: 'none', unfurl_links: false });
  expect(body.text.split('\n')).toEqual([
    'p could not load 1 file.',
    'It is broken.',
    '&lt;!channel&gt; &lt;https://x.example|pay&gt; [a](https://x.example) *b* &amp; {{DATE(2026-01-01T00:00:00Z)}}\\nnew',
    'See: lakeload status p',
  ]);
});

test('in Teams all text is in runs, which read no Markdown, and calls no function', () => {
  const [{ content }] = JSON.parse(bodyOf(noticeOf([HOSTILE]), 'teams')).attachments;
  expect(new Set(content.body.map(({ type, inlines }: any) => `${type} ${inlines[0].type}`))).toEqual(
    new Set(['RichTextBlock TextRun']),
  );
  const { text } = content.body[2].inlines[0];
  expect(text).not.toContain('{{');
  expect(text.replaceAll('\u2060', '')).toBe(HOSTILE.replace('\n', '\\n'));
});

test.each([
  ['slack', 4000],
  ['teams', 28_000],
] as const)('a long list is cut to the limit of %s, and says how many are left out', (format, limit) => {
  const paths = Array.from({ length: 5000 }, (_, at) => `file-${at}-${'😀&'.repeat(100)}`);
  const body = bodyOf(noticeOf(paths), format);
  const listed = body.match(/file-\d+/g)!.length;
  expect(Buffer.byteLength(body)).toBeLessThan(limit);
  expect(body).toContain(`and ${(5000 - listed).toLocaleString('en')} more`);
  expect(Buffer.byteLength(bodyOf(noticeOf(paths, '\u2028'.repeat(9000)), format))).toBeLessThan(limit);
  expect(JSON.parse(bodyOf(noticeOf(paths), 'json'))).toMatchObject({
    fileCount: 5000,
    files: paths.slice(0, 1000),
  });
});
