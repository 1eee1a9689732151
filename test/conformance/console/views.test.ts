import { readFileSync } from 'node:fs';
import { type Serving, startServe } from '../../serve/serving';
import { TestProject } from '../../support/project';
import { HOSTILE, SHOWN, button, cells, expectUsable, link, shown, useBrowser } from './browser';

const open = useBrowser();
const NAME = 'a&b #1 %41';
const [GOOD, BAD] = [`in/${HOSTILE}.jsonl`, `bad/${HOSTILE}${'x'.repeat(150)}.jsonl`];
const pipeline = (folder: string, more = '') =>
  `source: { path: ${folder}/** }\ncolumns: { n: int, v: string }\ntarget: { table: t_${folder}, mode: append }\n${more}`;
const records = (...pairs: unknown[][]) => pairs.map(([n, v]) => `${JSON.stringify({ n, v })}\n`).join('');

const project = new TestProject({
  [NAME]: pipeline('in', `max_rejects: 100%\ndescription: ${JSON.stringify(HOSTILE)}`),
  failing: pipeline('bad'),
  many: pipeline('many'),
  wrong: 'source: <script>',
});
let serving: Serving;
const view = (path = '') => open(`${serving.url}/${path}`);
const ownView = (tab = '') => view(`pipelines/${encodeURIComponent(NAME)}${tab}`);

beforeAll(async () => {
  const rejects = Array.from({ length: 120 }, (_, at) => [`${HOSTILE}${at}`, 'x']);
  await project.drop(GOOD, records([1, HOSTILE], [2, '=1+1'], [3, null], ...rejects, [1.5, 'x']));
  await project.drop(BAD, records(['x', 'x']));
  for (let n = 0; n < 130; n++) project.file(`data/lake/many/${n}.jsonl`, records([n, 'x']));
  await project.cli('run');
  serving = await startServe(project);
});
afterAll(() => serving.stop());

test('the overview has those first that need a person, and follows the lake by itself', async () => {
  const page = await view();
  await shown(page.getByText('2 of 4 pipelines need attention.'));
  expect(await page.locator('td.main:first-child a').allTextContents()).toEqual([
    'wrong',
    'failing',
    NAME,
    'many',
  ]);
  await shown(page.getByText('Fix the file or the pipeline'));
  await shown(
    page
      .getByRole('row')
      .filter({ hasText: `in/${SHOWN}.jsonl` })
      .getByText('just now')
      .or(page.getByText('minute')),
  );
  expect(await link(page, '1 recent run, 1 failed').first().locator('path.bad').count()).toBe(1);
  await expectUsable(page);
  await project.drop('many/new.jsonl', records([999, 'x']));
  await shown(page.getByText('many/new.jsonl'));
  expect(await page.title()).toBe('(2) Pipelines · lakeload');
});

test('a search finds a file in any pipeline, and has a URL', async () => {
  const page = await view();
  await page.getByRole('searchbox').fill(HOSTILE);
  await shown(page.getByText('2 files found.'));
  await page.reload();
  await shown(page.getByText('2 files found.'));
  expect(await page.getByRole('searchbox').inputValue()).toBe(HOSTILE);
  await expectUsable(page);
  await link(page, NAME).click();
  await shown(page.getByRole('heading', { name: NAME }));
  await page.goBack();
  await shown(page.getByText('2 files found.'));
});

test("a pipeline's files are filtered, searched and paged", async () => {
  const page = await view('pipelines/many');
  const paths = () => page.locator('td.main').allTextContents();
  await link(page, 'Older').waitFor();
  const first = await paths();
  await link(page, 'Older').click();
  await page.getByText(first[0], { exact: true }).waitFor({ state: 'detached' });
  expect(new Set([...first, ...(await paths())]).size).toBe(100);
  await page.getByRole('searchbox').fill('/77.');
  await page.locator('td.main').nth(1).waitFor({ state: 'detached' });
  expect(await paths()).toEqual(['many/77.jsonl']);
  await page.getByRole('combobox').selectOption('failed');
  await shown(page.getByText('No file matches.'));
  await expectUsable(page);
});

test('a pipeline shows its days, runs and definition, and its table only when asked', async () => {
  const page = await ownView();
  const asked: string[] = [];
  page.on('request', (request) => asked.push(request.url()));
  await shown(page.getByRole('img', { name: /^Rows loaded by day\. [\d-]+: 3$/ }));
  await shown(page.getByRole('img', { name: /^Rejects by day\. [\d-]+: 121$/ }));
  await expectUsable(page);
  await link(page, 'Runs').click();
  await shown(page.getByText('succeeded'));
  await expectUsable(page);
  await link(page, 'Definition').click();
  expect(await cells(page.getByRole('region', { name: 'Columns' }))).toEqual([
    ['n', 'int', 'n', 'no'],
    ['v', expect.stringMatching(/^string/), 'v', 'no'],
  ]);
  await shown(page.getByText(SHOWN, { exact: true }));
  await expectUsable(page);
  await link(page, 'Table').click();
  await button(page, 'Fetch a sample').waitFor();
  expect(asked.filter((url) => url.includes('/api/') && url.endsWith('/sample'))).toEqual([]);
  await button(page, 'Fetch a sample').click();
  expect(await cells(page.getByRole('region', { name: 'Sample' }))).toEqual([
    ['1', SHOWN],
    ['2', '=1+1'],
    ['3', 'NULL'],
  ]);
  await expectUsable(page);
});

test('a broken pipeline shows its fault and its text', async () => {
  const page = await view();
  await link(page, 'See its definition').click();
  await shown(page.getByText('source: <script>', { exact: true }));
  await expectUsable(page);
});

test('a failed run has its steps, its files and the way out', async () => {
  const page = await view('pipelines/failing/runs');
  await link(page, /^\d{8}-/)
    .first()
    .click();
  await shown(page.getByRole('heading', { name: '1 file, 1 failed' }));
  await shown(page.getByText('raise max_rejects'));
  expect(await page.getByRole('list', { name: 'Time for each step' }).textContent()).toMatch(
    /^plan\d.*read\d.*report\d/,
  );
  await expectUsable(page);
});

test('rejects are grouped by column and reason, each with its line and record', async () => {
  const page = await ownView();
  await link(page, '121 rejected').click();
  await link(page, 'See all 120').waitFor();
  expect(await page.locator('h2').allTextContents()).toEqual([
    '120 n is not a number',
    '1 n is not a whole number',
  ]);
  expect(await page.locator('li').first().textContent()).toContain(`in/${SHOWN}.jsonl, line 4: column "n"`);
  expect(await page.locator('pre').last().textContent()).toBe('{"n":1.5,"v":"x"}');
  await expectUsable(page);
  await link(page, 'See all 120').click();
  await link(page, 'The next ones').click();
  await shown(page.getByText('line 123', { exact: true }));
  expect(await page.locator('li').count()).toBe(20);
});

test('a query runs only when asked, shows a table and saves as CSV', async () => {
  const page = await view(`query?sql=${encodeURIComponent('from t_in order by n')}`);
  await expectUsable(page);
  expect(await page.getByRole('region').count()).toBe(0);
  await page.getByRole('textbox').press('Control+Enter');
  expect(await cells(page.getByRole('region', { name: 'Result' }))).toEqual([
    ['1', SHOWN],
    ['2', '=1+1'],
    ['3', 'NULL'],
  ]);
  await expectUsable(page);
  const [download] = await Promise.all([page.waitForEvent('download'), button(page, 'Download CSV').click()]);
  expect(readFileSync(await download.path(), 'utf8')).toBe(
    `\ufeffn,v\n1,"${HOSTILE.replace('"', '""')}"\n2,'=1+1\n3,\n`,
  );

  await page.getByRole('textbox').fill('delete from t_in');
  await button(page, 'Run').click();
  await shown(page.getByRole('alert').getByText('read-only'));
  await page.getByRole('textbox').fill('select sum(hash(range)) from range(1e13::bigint)');
  await button(page, 'Run').click();
  await button(page, 'Stop').click();
  await page.getByRole('textbox').fill('from range(5000)');
  await button(page, 'Run').click();
  await shown(page.getByText('The first 1,000 rows'));

  await link(page, 'Query').click();
  await page.getByRole('textbox').fill('select 2');
  await button(page, 'Run').click();
  await shown(page.getByText('1 row,'));
  await page.goBack();
  await page.getByRole('region').waitFor({ state: 'detached' });
  expect(await page.getByRole('textbox').inputValue()).toBe('from range(5000)');
});

test.each([
  ['pipelines/nope', 'There is no pipeline "nope"'],
  ['runs/nope', 'There is no run "nope"'],
  ['add?upload=nope', 'That file is no longer here.'],
  ['pipelines/many/constructor', 'No such page'],
  ['%ff', 'No such page'],
])('/%s says what is wrong', async (path, message) => {
  await shown((await view(path)).getByText(message));
});

test('a slow answer says that it is under way', async () => {
  const page = await view('query');
  let answer = () => {};
  await page.route('**/api/overview', (route) => void (answer = () => void route.continue()));
  await link(page, 'Pipelines').click();
  await shown(page.getByRole('status').getByText('Loading…'));
  await page.waitForTimeout(400);
  await expectUsable(page);
  answer();
  await shown(page.getByRole('table'));
});
