// `status`, `files` and each view of the console, in a large project.
import { launchChromium } from '../../scripts/chromium.cjs';
import { median, ratioRow, startServe, withProjects } from './project.mjs';

const [PIPELINES, FILES, RUNS, REJECTS] = [300, 100_000, 16, 10_000];
const TRIES = 5;

/** One run loads them all, so that its record is as large as one gets. */
function loadFiles(project, count) {
  project.pipeline('p');
  for (let n = 0; n < count; n++) project.drop(`p/${Math.floor(n / 100)}/${n}.jsonl`);
  return project.lakeload('run', 'p').printed[0].id;
}

export function statusAtScale() {
  return withProjects(2, (small, large) => {
    loadFiles(small, 10);
    loadFiles(large, FILES);
    return [
      ['status'],
      ['files', 'p', '--limit', '50'],
      ['files', 'p', '--status', 'failed'],
      ['files', 'p', '--search', '/7.'],
    ].map((args) => {
      const tries = Array.from({ length: 3 * TRIES }, () =>
        [large, small].map((one) => one.lakeload(...args).seconds),
      );
      const [many, few] = [0, 1].map((at) => median(tries.map((pair) => pair[at])));
      return ratioRow(`\`${args.join(' ')}\` with ${FILES} files against 10`, many, few, 1.5);
    });
  });
}

async function fill(project) {
  const largeRun = loadFiles(project, FILES);
  for (let n = 2; n < PIPELINES; n++) project.pipeline(`other${n}`).drop(`other${n}/first.jsonl`);
  project.file(
    'pipelines/bad.yaml',
    'source: { path: bad/** }\ncolumns: { n: int }\nmax_rejects: 100%\ntarget: { table: bad, mode: append }',
  );
  project.file('data/lake/bad/a.csv', `n\n${Array.from({ length: REJECTS }, (_, n) => `x${n}\n`).join('')}`);
  const records = project.lakeload('run').printed;
  // Copies of each pipeline's run fill its bars.
  const { noteRecentRun } = await import('../../dist/src/runs/recent-runs.js');
  const { state } = await project.services();
  for (const run of records)
    for (let n = 1; n < RUNS; n++) await noteRecentRun(state, { ...run, id: `${run.id}-${n}` });
  return { largeRun, badRun: records.find(({ pipeline }) => pipeline === 'bad').id };
}

export function consoleViews() {
  return withProjects(1, async (project) => {
    const { largeRun, badRun } = await fill(project);
    const views = [
      ['Overview', '/', 'text=other299'],
      ['Search in all pipelines', '/?search=/77777.', 'text=p/777/77777.jsonl'],
      ['Files', '/pipelines/p', 'td.main'],
      ['Search in one pipeline', '/pipelines/p?search=/77777.', 'text=p/777/77777.jsonl'],
      ['Runs', '/pipelines/p/runs', `text=${largeRun}`],
      ['Definition', '/pipelines/p/definition', 'pre'],
      ['Table, with its sample', '/pipelines/p/sample', '.grid td', 'text=Fetch a sample'],
      [`A run of ${FILES} files`, `/runs/${largeRun}`, 'td.main'],
      [`${REJECTS} rejects`, `/runs/${badRun}/rejects`, 'pre'],
      ['Add a file', '/add', '.drop'],
      ['Query, with 1,000 rows', '/query?sql=from+p', '.grid td', 'button:text-is("Run")'],
    ];
    const [serve, browser] = [await startServe(project.dir), await launchChromium()];
    try {
      const page = await browser.newPage();
      const seconds = views.map(() => []);
      for (let n = 0; n < TRIES; n++) {
        for (const [at, [, path, shows, click]] of views.entries()) {
          await page.goto('about:blank');
          const start = performance.now();
          await page.goto(serve.url + path);
          if (click) await page.click(click);
          await page.locator(shows).first().waitFor();
          await page.evaluate('new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)))');
          seconds[at].push((performance.now() - start) / 1000);
        }
      }
      return views.map(([work], at) => ({
        work,
        figure: `median ${median(seconds[at]).toFixed(2)} s, worst ${Math.max(...seconds[at]).toFixed(2)} s`,
        target: '1 s',
        met: median(seconds[at]) <= 1,
      }));
    } finally {
      await Promise.all([browser.close(), serve.stop()]);
    }
  });
}
