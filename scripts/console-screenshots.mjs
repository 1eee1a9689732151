// node scripts/console-screenshots.mjs DIR: every view of the console, in both themes and widths, for a made-up shop.
// docs/console.png is overview-light-wide.png.
import { spawnSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { CLI, ENV, startServe } from '../bench/scale/project.mjs';
import { launchChromium } from './chromium.cjs';

const [out = 'data/screenshots'] = process.argv.slice(2);
const root = join(tmpdir(), 'lakeload-demo');
const [shop, empty] = ['shop', 'new-project'].map((name) => join(root, name));
const DAY_MS = 86_400_000;

function file(path, content) {
  mkdirSync(dirname(join(shop, path)), { recursive: true });
  writeFileSync(join(shop, path), content);
}

/** Runs a command with the clock set back, so that the charts have days to show. */
function lakeload(daysAgo, ...args) {
  const clock = `const D=Date,back=${daysAgo * DAY_MS};globalThis.Date=class extends D{constructor(...a){super(...(a.length?a:[D.now()-back]))}static now(){return D.now()-back}}`;
  const flags = [
    '--import',
    `data:text/javascript,${encodeURIComponent(clock)}`,
    CLI,
    '--json',
    '--project',
    shop,
  ];
  return JSON.parse(spawnSync(process.execPath, [...flags, ...args], { env: ENV, encoding: 'utf8' }).stdout);
}

const csv = (rows, bad = {}) =>
  `id,customer,placed,qty\n${Array.from({ length: rows }, (_, n) => bad[n] ?? `${n},Customer ${n % 97},2026-03-01,${1 + (n % 5)}`).join('\n')}\n`;
const BAD = {
  7: '7,Ada,2026-03-01,two',
  19: '19,Bo,2026-03-01,n/a',
  23: '23,Cy,31.02.2026,1',
  40: '40,Di,2026-03-01,1,gift',
};

rmSync(root, { recursive: true, force: true });
mkdirSync(join(empty, 'pipelines'), { recursive: true });
const PIPELINES = {
  orders: 'max_rejects: 1%',
  customers: '',
  stock: 'expect: { every: 1d }',
  returns: '',
  web_visits: '',
  prices: '',
};
for (const [name, more] of Object.entries(PIPELINES)) {
  const columns = 'columns:\n  id: bigint\n  customer: string(40)\n  placed: date\n  qty: int';
  file(
    `pipelines/${name}.yaml`,
    `source:\n  path: ${name}/**\n${columns}\ntarget:\n  table: shop.${name}\n  mode: append\n${more}\n`,
  );
}
let last;
for (let daysAgo = 11; daysAgo >= 0; daysAgo--) {
  const day = new Date(Date.now() - daysAgo * DAY_MS).toISOString().slice(0, 10);
  for (const [at, name] of Object.keys(PIPELINES).entries()) {
    if ((name === 'stock' && daysAgo < 2) || (name === 'prices' && daysAgo % 3 !== 2)) continue;
    const isBad = name === 'orders' ? daysAgo % 4 === 0 : name === 'returns' && daysAgo === 0;
    file(
      `data/lake/${name}/${day}.csv`,
      csv(500 + (((daysAgo + 3) ** 2 * (at + 5) * 131) % 1900), isBad ? BAD : {}),
    );
  }
  last = lakeload(daysAgo, 'run');
}
lakeload(0, 'pause', 'prices');
const runOf = (name) => last.find(({ pipeline }) => pipeline === name).id;

const click = (name) => (page) => page.getByRole('button', { name }).first().click();
const choose = (name) => async (page) => {
  await page
    .locator('input[type=file]')
    .setInputFiles({ name, mimeType: 'text/csv', buffer: Buffer.from(csv(900, BAD)) });
  await page.getByText('Would load', { exact: true }).waitFor();
};
/** A real run of this size is over before a picture can be taken. */
async function asIfRunning(page) {
  const progress = {
    step: 'transform',
    batch: 2,
    batches: 5,
    engineRunUrl: 'https://databricks.example/runs/1',
  };
  const run = await (await page.request.get(`${page.url().replace('/runs/', '/api/runs/')}/summary`)).json();
  await page.route('**/summary', (route) =>
    route.fulfill({ json: { ...run, status: 'running', finishedAt: null, progress } }),
  );
  await page.reload();
}
const VIEWS = {
  overview: ['/'],
  search: [`/?search=${new Date().toISOString().slice(0, 10)}`],
  files: ['/pipelines/returns'],
  runs: ['/pipelines/orders/runs'],
  definition: ['/pipelines/orders/definition'],
  sample: ['/pipelines/orders/sample', click('Fetch a sample')],
  run: [`/runs/${runOf('returns')}`],
  running: [`/runs/${runOf('orders')}`, asIfRunning],
  rejects: [`/runs/${runOf('orders')}/rejects`],
  unload: ['/pipelines/orders', click(/^Unload/)],
  add: ['/add'],
  preview: ['/add?pipeline=orders', choose('extra.csv')],
  draft: ['/add', choose('refunds-2026-03-01.csv')],
  query: ['/query?sql=select+customer,+sum(qty)+as+qty+from+shop.orders+group+by+1+limit+8', click('Run')],
};

const [browser, serve, serveEmpty] = [
  await launchChromium(),
  await startServe(shop),
  await startServe(empty),
];
const pages = [];
const shoot = (page, name) => page.screenshot({ path: join(out, `${name}.png`) });
try {
  for (const colorScheme of ['light', 'dark']) {
    for (const [size, viewport] of Object.entries({
      wide: { width: 1200, height: 640 },
      phone: { width: 375, height: 760 },
    })) {
      const page = await browser.newPage({ colorScheme, viewport });
      const views = [['empty', [serveEmpty.url]], ...Object.entries(VIEWS)];
      for (const [name, [path, act]] of views) {
        await page.goto(new URL(path, serve.url).href);
        await act?.(page);
        await page.waitForTimeout(300);
        await page.locator('.waiting').waitFor({ state: 'detached' });
        await shoot(page, `${name}-${colorScheme}-${size}`);
        await page.unrouteAll();
      }
      await page.route('**/api/**', () => undefined);
      await page.goto(serve.url);
      await page.waitForTimeout(500);
      await shoot(page, `slow-${colorScheme}-${size}`);
      await page.unrouteAll();
      await page.goto(serve.url);
      await page.getByRole('table').waitFor();
      pages.push([page, `gone-${colorScheme}-${size}`]);
    }
  }
  await serve.stop();
  for (const [page, name] of pages) {
    await page.getByText('The server does not answer').waitFor();
    await shoot(page, name);
  }
} finally {
  await Promise.all([browser.close(), serve.stop(), serveEmpty.stop()]);
  rmSync(root, { recursive: true });
}
