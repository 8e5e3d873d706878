import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { chromium, type Browser, type Locator, type Page } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { findProgram, pathFolders } from '../../embedded/programs.js';
import { admin, cookieOf } from '../support/studio.js';

/** Chromium for one file. Each visit is in a profile of its own, and fails on errors and foreign requests. */
export function useChromium() {
  let browser: Browser;
  beforeAll(async () => {
    const found = ['chromium', 'chromium-browser', 'google-chrome'].map((name) =>
      findProgram(name, pathFolders()),
    );
    const executablePath = process.env.CHROMIUM ?? found.find(Boolean);
    if (!executablePath) throw new Error('Install Chromium, or set CHROMIUM to its path.');
    browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
  });
  afterAll(() => browser?.close());

  return async function visit(url: string, hash = '', user: unknown = admin) {
    const context = await browser.newContext({
      viewport: { width: 1366, height: 768 },
      locale: 'en-GB',
    });
    if (user !== null)
      await context.addCookies([{ name: 'user', value: cookieOf(user), url: `${url}/` }]);
    const page = await context.newPage();
    page.setDefaultTimeout(15_000);
    const faults: string[] = [];
    page.on('pageerror', (error) => faults.push(error.stack ?? error.message));
    page.on(
      'console',
      (said) =>
        said.type() === 'error' &&
        !said.text().startsWith('Failed to load') &&
        faults.push(said.text()),
    );
    page.on(
      'request',
      (request) =>
        /^(data|blob):/.test(request.url()) ||
        request.url().startsWith(url) ||
        faults.push(request.url()),
    );
    page.on(
      'dialog',
      (dialog) => void (dialog.type() === 'alert' ? faults.push('alert') : dialog.accept()),
    );
    onTestFinished(async ({ task }) => {
      if (task.result?.state === 'fail') await shoot(page, `failed ${task.name.slice(0, 30)}`);
      await context.close();
      expect(faults).toEqual([]);
    });
    await page.goto(`${url}/#/${hash}`);
    return page;
  };
}

/** With SCREENSHOTS set to a folder, saves a picture there. */
export async function shoot(page: Page, name: string) {
  const folder = process.env.SCREENSHOTS;
  if (!folder) return;
  mkdirSync(folder, { recursive: true });
  await page.screenshot({ path: join(folder, `${name}.png`) });
}

type Scope = Page | Locator;

export const button = (scope: Scope, name: string) =>
  scope.getByRole('button', { name, exact: true });
export const link = (scope: Scope, name: string) => scope.getByRole('link', { name, exact: true });
export const field = (scope: Scope, name: string) => scope.getByLabel(name, { exact: true });
export const sees = (scope: Scope, text: string | RegExp) =>
  scope.getByText(text).first().waitFor();
export const open = (page: Page, name: string) => link(page.getByRole('navigation'), name).click();
export const tags = (page: Page, element: string) =>
  page.locator(`.tags[data-element="${element}"]`);

/** Fills fields by their labels, and leaves each as a person would. */
export async function fill(scope: Scope, values: Record<string, string>) {
  for (const [name, value] of Object.entries(values)) {
    const control = field(scope, name);
    if ((await control.evaluate((element) => element.tagName)) === 'SELECT')
      await control.selectOption({ label: value });
    else await control.fill(value).then(() => control.blur());
  }
}

/** Opens a dialog by its button, fills it in, and submits it. */
export async function ask(
  scope: Scope,
  opener: string,
  values: Record<string, string>,
  submit: string,
) {
  await button(scope, opener).click();
  const dialog = ('page' in scope ? scope.page() : scope).getByRole('dialog');
  await fill(dialog, values);
  await button(dialog, submit).click();
  return dialog;
}

export async function downloaded(page: Page, name: string) {
  const [download] = await Promise.all([page.waitForEvent('download'), button(page, name).click()]);
  return Buffer.concat(await (await download.createReadStream()).toArray()).toString();
}
