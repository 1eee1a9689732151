import { once } from 'node:events';
import { mkdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { jsonl, numbers, pipelineOf, projectOf } from '../../load/rig';
import { type Serving, startServe } from '../../serve/serving';
import { TestProject } from '../../support/project';
import { REFUSALS, startTdsServer } from '../../support/tds/tds-server';
import { HOSTILE, SHOWN, button, cells, expectUsable, link, shown, useBrowser } from './browser';

const open = useBrowser();
const [PATH, SHOWN_PATH] = [`in/${HOSTILE}`, `in/${SHOWN}`];
const servers: Serving[] = [];
afterEach(() => Promise.all(servers.splice(0).map((one) => one.stop())));

async function serve(project: TestProject, path: string, ...args: string[]) {
  servers.push(await startServe(project, ...args));
  return open(`${servers.at(-1)!.url}/${path}`);
}
const runEnds = (page: Page, status = 'succeeded') => shown(page.getByText(`The run's status is ${status}.`));

async function withTwoFiles(more = '') {
  const project = projectOf('append', { more });
  await project.drop('in/first', jsonl(1));
  await project.drop(PATH, jsonl(2, 3));
  await project.run();
  return project;
}

async function dropOn(page: Page, name: string, content: string) {
  await shown(page.getByText('Drop'));
  const dataTransfer = await page.evaluateHandle(
    `(() => { const data = new DataTransfer(); data.items.add(new File(${JSON.stringify([content])}, ${JSON.stringify(name)})); return data; })()`,
  );
  await page.dispatchEvent('main', 'drop', { dataTransfer });
}

test('pause, run and resume', async () => {
  const project = await withTwoFiles();
  const page = await serve(project, 'pipelines/p');
  await button(page, 'Pause').click();
  await shown(page.getByText('has been paused since'));
  // The second click of a double one, on the button that has taken the first one's place.
  await button(page, 'Resume').dispatchEvent('click', { detail: 2 });
  await project.drop('in/later', jsonl(4));
  await shown(page.getByRole('row').filter({ hasText: 'in/later' }).getByText('waiting'));
  expect(await numbers(project)).toEqual([1, 2, 3]);
  await button(page, 'Run now').click();
  await runEnds(page);
  expect(await numbers(project)).toEqual([1, 2, 3, 4]);
  await link(page, 'p').click();
  await button(page, 'Resume').click();
  await shown(page.getByText('ok', { exact: true }));
});

test('a failed file is tried again, and skipped', async () => {
  const project = projectOf('append');
  await project.drop(PATH, jsonl('x'));
  const page = await serve(project, '');
  await link(page, 'See the failed files').click();
  await expectUsable(page);
  await button(page, `Try again: ${SHOWN_PATH}`).click();
  await runEnds(page, 'failed');
  await page.goBack();
  await button(page, `Skip: ${SHOWN_PATH}`).click();
  await shown(page.getByText('No file matches.'));
  expect(await page.evaluate('document.activeElement.tagName')).toBe('MAIN');
  expect(await project.json('files', 'p')).toMatchObject([{ path: PATH, status: 'skipped' }]);
});

test('by keyboard alone, an unload shows its dry run and asks, and a reload brings the file back', async () => {
  const project = await withTwoFiles();
  const page = await serve(project, '');
  const focused = () =>
    page.evaluate("document.activeElement.getAttribute('aria-label') ?? document.activeElement.textContent");
  const tabTo = async (label: string) => {
    await shown(button(page, label).or(link(page, label)).and(page.locator(':not(:disabled)')));
    for (let presses = 0; (await focused()) !== label; presses++) {
      expect(presses).toBeLessThan(40);
      await page.keyboard.press('Tab');
    }
    await page.keyboard.press('Enter');
  };
  await tabTo('p');
  await tabTo(`Unload: ${SHOWN_PATH}`);
  const dialog = page.getByRole('dialog');
  await shown(dialog.getByText('Rows afterwards'));
  expect(await dialog.locator('dl').textContent()).toBe('Rows now3Rows afterwards1');
  expect(await focused()).toBe('Leave it');
  await expectUsable(page);
  await page.keyboard.press('Escape');
  await dialog.waitFor({ state: 'detached' });
  expect([await focused(), await numbers(project)]).toEqual([`Unload: ${SHOWN_PATH}`, [1, 2, 3]]);

  await page.keyboard.press('Enter');
  await tabTo('Unload');
  await runEnds(page);
  expect(await numbers(project)).toEqual([1]);
  await tabTo('p');
  await tabTo(`Reload: ${SHOWN_PATH}`);
  await tabTo('Reload');
  await runEnds(page);
  expect(await numbers(project)).toEqual([1, 2, 3]);
});

test('an unload that would lose rows goes on only once that is accepted', async () => {
  const project = await withTwoFiles();
  await project.drop('in/third', jsonl(4));
  await project.run();
  await (await project.services()).lake.remove('in/first');
  const page = await serve(project, 'pipelines/p');
  await button(page, `Unload: ${SHOWN_PATH}`).click();
  await shown(page.getByRole('dialog').getByText('or has changed: in/first'));
  expect(await button(page, 'Unload').isDisabled()).toBe(true);
  await expectUsable(page);
  await page.getByRole('checkbox').check();
  await shown(page.getByText('Rows afterwards'));
  await (await project.services()).lake.remove('in/third');
  await button(page, 'Unload').click();
  await shown(page.getByText('the loss is now another'));
  await shown(page.getByRole('dialog').getByText('in/first and in/third'));
  expect(await numbers(project)).toEqual([1, 2, 3, 4]);
  await button(page, 'Unload').click();
  await runEnds(page);
  expect(await numbers(project)).toEqual([]);
});

test('a dropped file is shown as it would load, and then loaded', async () => {
  const project = await withTwoFiles('max_rejects: 1');
  const page = await serve(project, 'pipelines/p');
  await link(page.getByRole('main'), 'Add a file').click();
  await dropOn(page, 'too-bad.csv', 'n\nx\ny\n');
  await shown(page.getByRole('alert').getByText('2 of 2 records'));
  expect(await button(page, 'Load the file').isDisabled()).toBe(true);

  await dropOn(page, HOSTILE, `n\n7\n<b>x</b>\n`);
  await shown(page.getByText('"<b>x</b>" is not a number'));
  expect(await cells(page.getByRole('region', { name: 'As it would load' }))).toEqual([['7']]);
  expect(await cells(page.getByRole('region', { name: 'As it is read' }))).toEqual([
    ['2', '7'],
    ['3', '<b>x</b>'],
  ]);
  await expectUsable(page);
  expect(await button(page, 'Load the file').isDisabled()).toBe(true);

  await page.getByLabel('Path in the lake').fill(`${PATH} 2`);
  await page.getByText('has a file at this path already').waitFor({ state: 'detached' });
  await button(page, 'Load the file').click();
  await runEnds(page);
  expect(await numbers(project)).toEqual([1, 2, 3, 7]);

  await page.goBack();
  await dropOn(page, `${HOSTILE} 2`, 'n\n7\n8\n');
  await shown(page.getByRole('region', { name: 'As it would load' }).getByText('8'));
  await page.getByRole('checkbox').check();
  await button(page, 'Load the file').click();
  await runEnds(page);
  expect(await numbers(project)).toEqual([1, 2, 3, 7, 8]);
});

test('an empty project gets its first pipeline from a file', async () => {
  const project = new TestProject();
  mkdirSync(join(project.dir, 'pipelines'));
  const page = await serve(project, '');
  await shown(page.getByText('has no pipeline yet'));
  await expectUsable(page);
  await link(page, 'Start from a file').click();
  await expectUsable(page);
  const buffer = Buffer.from(`id,<i>note</i>\n1,${HOSTILE.slice(0, 35)}\n`);
  await page
    .locator('input[type=file]')
    .setInputFiles({ name: 'sales-2026-03-01.csv', mimeType: 'text/csv', buffer });
  await shown(page.getByRole('heading', { name: 'pipelines/sales.yaml' }));
  await expectUsable(page);
  const draft = await page.locator('pre').last().textContent();
  await button(page, 'Start the pipeline').click();
  await runEnds(page);
  expect(readFileSync(join(project.dir, 'pipelines/sales.yaml'), 'utf8')).toBe(`${draft}\n`);
  expect((await project.query('from sales')).map(Object.values)).toEqual([
    [expect.anything(), HOSTILE.slice(0, 35)],
  ]);
});

test('a run shows what it waits for and is cancelled, and a SQL warehouse gives a sample and a query', async () => {
  const server = await startTdsServer({ dialect: 'azure-sql' });
  try {
    const project = projectOf('append', { env: { LAKELOAD_WAREHOUSE: server.connectionString } });
    await project.drop(PATH, jsonl(1));
    const page = await serve(project, 'pipelines/p', 'console');
    server.refuseLogins(REFUSALS.paused);
    await button(page, 'Run now').click();
    await shown(page.getByText('It is tried again.'));
    await shown(page.getByRole('progressbar'));
    await expectUsable(page);
    await button(page, 'Cancel the run').click();
    await runEnds(page, 'cancelled');

    server.refuseLogins(undefined);
    await project.run();
    await link(page, 'p').click();
    await link(page, 'Table').click();
    await button(page, 'Fetch a sample').click();
    expect(await cells(page.getByRole('region', { name: 'Sample' }))).toEqual([['1']]);
    await link(page, 'Open as a query').click();
    await button(page, 'Run').click();
    expect(await cells(page.getByRole('region', { name: 'Result' }))).toEqual([['1']]);
  } finally {
    await server.close();
  }
});

test('a run links to its Databricks page, and to nothing but a web page', async () => {
  const project = await withTwoFiles();
  const { state } = await project.services();
  for await (const [{ path }] of state.list('runs/')) {
    const record = JSON.parse((await state.readWhole(path))!.bytes.toString());
    await state.write(
      path,
      JSON.stringify({
        ...record,
        engineRuns: ['javascript:window.hacked=1', 'https://databricks.invalid/run/1'],
      }),
    );
  }
  const page = await serve(project, 'runs/latest');
  expect(await link(page, /Databricks/).getAttribute('href')).toBe('https://databricks.invalid/run/1');
});

test('when the server goes the page says so and keeps what it has, and it carries on when the server is back', async () => {
  const project = await withTwoFiles();
  const page = await serve(project, '');
  await shown(page.getByRole('table'));
  await servers[0].stop();
  await shown(page.getByText('The server does not answer.'));
  await shown(page.getByText(SHOWN_PATH));
  await expectUsable(page);
  await link(page, 'p').click();
  await shown(page.getByText('This shows once the server is back.'));
  project.pipeline('p', pipelineOf('apend'));
  servers.push(await startServe(project, 'serve', new URL(servers[0].url).port));
  await shown(page.getByText('broken', { exact: true }));
  expect(await page.getByText('The server does not answer.').count()).toBe(0);
});

test('a page of another origin can link to the console, but not frame it, read it or act through it', async () => {
  const project = await withTwoFiles();
  const own = await serve(project, '');
  const { url } = servers[0];
  const other = createServer((_, response) =>
    response
      .setHeader('content-type', 'text/html')
      .end(
        `<iframe src="${url}/"></iframe><iframe name="f"></iframe><a href="${url}/pipelines/p">go</a>` +
          `<form method="post" target="f" action="${url}/api/pipelines/p/pause"></form>`,
      ),
  );
  await once(other.listen(0, '127.0.0.1'), 'listening');
  try {
    for (const host of ['localhost', '127.0.0.1']) {
      const page = await open(`http://${host}:${(other.address() as AddressInfo).port}/`, { isOurs: false });
      const posted = page.waitForResponse('**/pause');
      await page.evaluate('document.forms[0].submit()');
      expect((await posted).status()).toBe(403);
      await page.evaluate(
        `fetch('${url}/api/pipelines/p/pause', { method: 'POST', mode: 'no-cors' }).catch(() => {})`,
      );
      await expect(
        page.evaluate(`fetch('${url}/api/overview').then((reply) => reply.text())`),
      ).rejects.toThrow('Failed to fetch');
      expect(await page.frames()[1].locator('#app').count()).toBe(0);
      await link(page, 'go').click();
      await shown(button(page, 'Pause'));
    }
  } finally {
    other.close().closeAllConnections();
  }
  expect(await project.json('status')).toMatchObject([{ paused: false }]);
  // The policy holds on the page itself.
  own.removeAllListeners('console');
  await expect(own.evaluate("document.body.innerHTML = '<b>x</b>'")).rejects.toThrow('TrustedHTML');
});
