import Ajv from 'ajv';
import { load } from 'js-yaml';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pipelineJsonSchema } from '../../src/pipeline/file/file-shape';
import { cli } from '../support/cli';
import { TestProject } from '../support/project';
import { describeWithReferenceData, referenceFile } from '../support/reference-data';

const ROOT = join(__dirname, '../..');
const read = (path: string) => readFileSync(join(ROOT, path), 'utf8');

test('pipeline.schema.json is current; `npm run schema` writes it', () => {
  expect(JSON.parse(read('pipeline.schema.json'))).toEqual(pipelineJsonSchema());
});

test('the schema takes the example pipelines and refuses mistakes', () => {
  const valid = new Ajv().compile(pipelineJsonSchema());
  for (const name of readdirSync(join(ROOT, 'pipelines'))) {
    expect([name, valid(load(read(`pipelines/${name}`))), valid.errors]).toEqual([name, true, null]);
  }
  const radio = read('pipelines/radio.yaml');
  const mistakes = [
    ['path:', 'pth:'],
    ['gender: string', 'gender: strng'],
    ['overwrite', 'upsert'],
    ['from:', 'form:'],
  ];
  expect(mistakes.filter(([right, wrong]) => valid(load(radio.replace(right, wrong))))).toEqual([]);
});

test('the schema takes settings in any value, and missing keys only beside extends', () => {
  const valid = new Ajv().compile(pipelineJsonSchema());
  const partial = { columns: { id: { from: 'ID' }, old: null }, target: { mode: '${env:MODE:-append}' } };
  expect(valid({ ...partial, extends: '../base.yaml', enabled: '${env:ON}', where: null })).toBe(true);
  expect(valid({ ...partial, extends: '../base.yaml', enabled: '${ON}' })).toBe(false);
  const whole = { source: { path: 'a/**' }, columns: { id: 'int' }, target: { table: 't', mode: 'append' } };
  const lacking = [{}, { source: {} }, { target: { table: 't' } }, { columns: { id: { from: 'ID' } } }];
  expect(lacking.map((keys) => valid({ ...whole, ...keys }))).toEqual([true, false, false, false]);
});

test("the example pipelines' cases pass", async () => {
  const { code, stdout } = await cli(['--project', ROOT, '--json', 'test']);
  const results = JSON.parse(stdout).map(({ pipeline, status }: any) => `${pipeline} ${status}`);
  expect({ code, results: [...new Set(results)] }).toEqual({
    code: 0,
    results: ['plays passed', 'radio passed'],
  });
});

const minutes = new Intl.NumberFormat('en', { minimumFractionDigits: 2, maximumFractionDigits: 2 });

async function expectPlaysOf(files: string[]) {
  const project = new TestProject({ plays: read('pipelines/plays.yaml') });
  const texts = files.map((file) => readFileSync(file, 'utf8'));
  for (const [at, text] of texts.entries()) await project.drop(`plays/${at}.json`, text);
  const events = texts.flatMap((text) => text.trim().split('\n')).map((line) => JSON.parse(line));
  const plays = events.filter(({ page }) => page === 'NextSong');

  expect(await project.run()).toMatchObject({
    status: 'succeeded',
    files: files.map(() => ({ rowsRejected: 0 })),
  });
  const rows = await project.query('select played_at, user_id, song, seconds, minutes from Plays');
  const lines = (records: unknown[][]) => records.map((values) => JSON.stringify(values)).sort();
  expect(
    lines(
      rows.map((row) => [Date.parse(String(row.played_at)), row.user_id, row.song, row.seconds, row.minutes]),
    ),
  ).toEqual(
    lines(
      plays.map((play) => [
        play.ts,
        play.userId === '' ? null : Number(play.userId),
        play.song,
        play.length,
        minutes.format(play.length / 60),
      ]),
    ),
  );
  expect(plays.length).toBeGreaterThan(10);
}

test('the plays pipeline loads the sample', () => expectPlaysOf([join(ROOT, 'samples/radio.jsonl')]));

describeWithReferenceData('the plays pipeline', () => {
  test("loads the tutorial's file and the Sparkify events", () => {
    const days = readdirSync(referenceFile('sparkify')).filter((name) => name.endsWith('.json'));
    return expectPlaysOf([
      referenceFile('radio', 'small_radio_json.json'),
      ...days.map((name) => referenceFile('sparkify', name)),
    ]);
  });
});
