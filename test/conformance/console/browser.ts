import { source as axeSource } from 'axe-core';
import type { Browser, Locator, Page } from 'playwright-core';

const { launchChromium } = require('../../../scripts/chromium.cjs');

/** Markup, quotes, URL syntax and a direction override. */
export const HOSTILE = `<img src=x onerror=window.hacked=1>"'&#?%41 \u202e`;
/** As the page must show it. */
export const SHOWN = HOSTILE.replace('\u202e', '\\u202e');

export const shown = (locator: Locator) => locator.first().waitFor();
export const button = (within: Page | Locator, name: string | RegExp) =>
  within.getByRole('button', { name, exact: true });
export const link = (within: Page | Locator, name: string | RegExp) =>
  within.getByRole('link', { name, exact: true });
export const cells = async (region: Locator) => {
  await region.waitFor();
  return Promise.all(
    (await region.locator('tbody tr').all()).map((row) => row.locator('td').allTextContents()),
  );
};

/** Gives the function that opens a page. After each test, none may have thrown, broken its policy or left its server. */
export function useBrowser() {
  let browser: Browser;
  const opened: { page: Page; faults: string[] }[] = [];
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser.close());
  afterEach(async () => {
    const faults = [];
    for (const { page, faults: own } of opened.splice(0)) {
      faults.push(...own, ...((await page.evaluate('window.hacked')) ? ['markup ran'] : []));
      await page.close();
    }
    expect(faults).toEqual([]);
  });
  return async (url: string, { isOurs = true } = {}) => {
    const page = await browser.newPage();
    const faults: string[] = [];
    page.setDefaultTimeout(60_000);
    page.on('pageerror', (error) => faults.push(error.message));
    if (isOurs) {
      page.on('console', (line) => /Content Security|Trusted/i.test(line.text()) && faults.push(line.text()));
      page.on(
        'request',
        (request) => request.url().includes(new URL(url).host) || faults.push(request.url()),
      );
    }
    opened.push({ page, faults });
    await page.goto(url);
    return page;
  };
}

/** In both themes and widths, axe finds nothing serious, and the page does not scroll sideways. */
export async function expectUsable(page: Page) {
  await page.evaluate(axeSource);
  for (const [colorScheme, width] of [
    ['dark', 360],
    ['light', 360],
    ['dark', 1280],
    ['light', 1280],
  ] as const) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 800 });
    const { violations }: any = await page.evaluate('axe.run({ preload: false })');
    const serious = violations
      .filter(({ impact }: any) => impact === 'serious' || impact === 'critical')
      .map(({ id, nodes }: any) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`);
    const overflow = await page.evaluate('document.documentElement.scrollWidth - innerWidth');
    expect({ colorScheme, width, serious, overflow }).toEqual({
      colorScheme,
      width,
      serious: [],
      overflow: 0,
    });
  }
}
