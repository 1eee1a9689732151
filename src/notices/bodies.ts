import type { NoticeFormat } from '../pipeline/receiver';
import { counted, grouped, printable } from '../support/text';
import type { Notice } from './notice';

// Slack cuts a message's text at 4,000 characters. Teams refuses a card of about 28 kB.
const SLACK_BYTES = 3900;
const TEAMS_BYTES = 24_000;
const LONGEST_LINE = 500;
/** Nobody reads more in a chat. */
const MOST_LISTED = 50;

export function bodyOf(notice: Notice, format: NoticeFormat): string {
  return format === 'json' ? JSON.stringify(notice) : (format === 'slack' ? slackBody : teamsBody)(notice);
}

function slackBody(notice: Notice): string {
  // These three are all that Slack reads once `mrkdwn` is off. They make its links and mentions.
  const escaped = (line: string): string =>
    line.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  return fitted(notice, SLACK_BYTES, (lines) => ({
    text: lines.map(escaped).join('\n'),
    mrkdwn: false,
    parse: 'none',
    unfurl_links: false,
    unfurl_media: false,
  }));
}

function teamsBody(notice: Notice): string {
  // A TextRun, unlike a TextBlock, reads no Markdown. It still reads {{DATE()}}, which a word joiner breaks up.
  const block = (line: string, at: number): object => ({
    type: 'RichTextBlock',
    spacing: 'none',
    inlines: [
      { type: 'TextRun', text: line.replace(/\{(?=\{)/g, '{\u2060'), ...(at === 0 && { weight: 'bolder' }) },
    ],
  });
  return fitted(notice, TEAMS_BYTES, (lines) => ({
    type: 'message',
    attachments: [
      {
        contentType: 'application/vnd.microsoft.card.adaptive',
        content: { type: 'AdaptiveCard', version: '1.2', body: lines.map(block) },
      },
    ],
  }));
}

/** The body with as many paths as fit, and with shorter lines if none does. */
function fitted(notice: Notice, mostBytes: number, build: (lines: string[]) => object): string {
  const { files, fileCount } = notice;
  for (let listed = Math.min(files.length, MOST_LISTED), longest = LONGEST_LINE; ;) {
    const rest = fileCount - listed;
    const lines = [
      headline(notice),
      ...(notice.error ? [notice.error.message] : []),
      ...files.slice(0, listed),
      ...(rest > 0 && listed > 0 ? [`and ${grouped(rest)} more`] : []),
      ...nextStep(notice),
    ];
    const body = JSON.stringify(build(lines.map((line) => shortened(printable(line), longest))));
    if (Buffer.byteLength(body) <= mostBytes) return body;
    if (listed > 0) listed--;
    else longest >>= 1;
  }
}

function shortened(line: string, longest: number): string {
  const chars = [...line];
  return chars.length > longest ? `${chars.slice(0, longest - 1).join('')}…` : line;
}

function headline({ event, pipeline, table, fileCount, rowsLoaded, rowsRejected }: Notice): string {
  const files = counted(fileCount, 'file');
  switch (event) {
    case 'loaded':
      return `${pipeline} loaded ${counted(rowsLoaded, 'row')} from ${files} into ${table}.`;
    case 'rejects':
      return `${pipeline} rejected ${counted(rowsRejected, 'record')} in ${files}.`;
    case 'failed':
      return fileCount > 0 ? `${pipeline} could not load ${files}.` : `${pipeline} has failed.`;
    case 'late':
      return `${pipeline} is late.`;
    case 'recovered':
      return `${pipeline} has recovered.`;
  }
}

function nextStep({ event, pipeline, runId }: Notice): string[] {
  if (event === 'rejects') return [`See: lakeload rejects ${runId}`];
  return event === 'failed' || event === 'late' ? [`See: lakeload status ${pipeline}`] : [];
}
