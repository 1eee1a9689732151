import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { REPOSITORY } from '../../support/cli';
import { predict } from './bicep';
import { analyse } from './kusto';
import { logOfRealRuns } from './real-runs';

const manual = readFileSync(join(REPOSITORY, 'docs', 'monitoring.md'), 'utf8');

let alerts: any[];
let queries: { name: string; text: string }[];
let lines: string[];

beforeAll(async () => {
  const deployment = predict({ warehouse: 'azuresql' });
  alerts = [...deployment.all('Insights/scheduledQueryRules'), ...deployment.all('Insights/metricAlerts')];
  const { items } = JSON.parse(deployment.only('Insights/workbooks').properties.serializedData);
  const asked = items.flatMap(
    ({ name, content }: any) => content.parameters ?? { name, query: content.query },
  );
  queries = [
    // The portal fills these in before it sends a query.
    ...asked.map(({ name, query }: any) => ({
      name,
      text: query?.replaceAll('{Pipeline}', "'a','b'").replaceAll('{TimeRange:grain}', '1h'),
    })),
    ...alerts.map(({ name, properties }) => ({ name, text: properties.criteria.allOf[0].query })),
    { name: 'the manual', text: /```kusto\n(.*?)```/s.exec(manual)![1] },
  ].filter(({ text }) => text !== undefined);
  lines = await logOfRealRuns();
});

/** The fields that a query reads and that no logged event of its kinds has a value for. */
function unloggedFields(query: string) {
  const body = query.replace(/^let .*?^};/gms, '');
  const kinds = [...body.matchAll(/(?:Events\(|Chosen\(|e\.event\) == )'(\w+)'/g)].map(([, kind]) => kind!);
  const fields = [...body.matchAll(/\be((?:\.\w+|\['\w+'\])+)/g)].map(([, path]) => path!.match(/\w+/g)!);
  const ofKind = (kind: string) =>
    lines.map((line) => JSON.parse(line)).filter(({ event }) => event === kind);
  const valuesOf = (kind: string, path: string[]) =>
    ofKind(kind).map((event) => path.reduce((value, key) => value?.[key], event));
  return [
    ...kinds.filter((kind) => ofKind(kind).length === 0),
    ...fields
      .filter((path) => !kinds.some((kind) => valuesOf(kind, path).some((value) => value !== undefined)))
      .map((path) => path.join('.')),
  ];
}

test("every query passes Microsoft's parser, and reads only fields that real runs log", () => {
  expect(queries).toHaveLength(19);
  for (const { name, text } of queries) {
    expect({ name, problems: analyse(text).problems, unlogged: unloggedFields(text) }).toEqual({
      name,
      problems: [],
      unlogged: [],
    });
  }
});

test('both checks can fail', () => {
  const { text } = queries.find(({ name }) => name === 'Rows loaded')!;
  expect(analyse(text.replace('summarize', 'sumarize')).problems).not.toEqual([]);
  expect(analyse(text.replace('bin(timestamp', 'bin(TimeGenerated')).problems).not.toEqual([]);
  expect(unloggedFields(text.replace('e.rowsLoaded', 'e.filesLoaded'))).toEqual(['filesLoaded']);
});

test('the queries find every event by how its line starts, and no line holds a record', () => {
  const start = /startswith '(.*)'/.exec(queries[0]!.text)![1]!;
  expect(lines.filter((line) => !line.startsWith(start))).toEqual([]);
  expect(lines.join()).not.toContain('private-value');
});

test('each alert is split by columns that its query gives, and the manual says what to do about it', () => {
  expect(alerts).toHaveLength(9);
  for (const { name, properties } of alerts) {
    const [{ query, dimensions = [] }] = properties.criteria.allOf;
    for (const dimension of query ? dimensions : []) expect(analyse(query).columns).toContain(dimension.name);
    expect(manual).toContain(`### \`${name.replace('hub-plays', 'hub-HUB')}\``);
  }
});

test('each timer has an alert whose window holds a run of it, and a dead app or listener has one too', () => {
  const propertiesOf = (name: string) => alerts.find((alert) => alert.name === `lakeload-${name}`).properties;
  const { windowSize, criteria } = propertiesOf('failing-timer');
  expect([windowSize, criteria.allOf[0].query]).toEqual([
    'P2D',
    expect.stringContaining("'sweep', 'cleanUp'"),
  ]);
  // With no `by`, a count has a row even where there is nothing to count.
  expect(propertiesOf('silent').criteria.allOf[0].query).toMatch(/Events\('backlog'\)[^]*count\(\)\n.*== 0/);
  expect(propertiesOf('unread-hub-plays').criteria.allOf).toMatchObject([
    {
      metricName: 'IncomingMessages',
      operator: 'GreaterThan',
      threshold: 0,
      dimensions: [{ values: ['plays'] }],
    },
    {
      metricName: 'OutgoingMessages',
      operator: 'LessThanOrEqual',
      threshold: 0,
      dimensions: [{ values: ['plays'] }],
    },
  ]);
});

test('the manual names every field of every event', () => {
  const fields = new Set(lines.flatMap((line) => Object.keys(JSON.parse(line))));
  expect([...fields].filter((field) => !manual.includes(`\`${field}\``))).toEqual([]);
});

test('the host keeps the lines that the alerts need', () => {
  const { logging } = JSON.parse(readFileSync(join(REPOSITORY, 'host.json'), 'utf8'));
  expect(logging.applicationInsights.samplingSettings.isEnabled).toBe(false);
  expect(logging.logLevel).toMatchObject({
    default: 'Warning',
    Function: 'Information',
    'Host.Results': 'Information',
  });
});
