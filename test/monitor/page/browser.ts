import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { findTool } from '../../../scripts/test-servers.mjs';

export const executablePath = findTool('chromium');

/** One Chromium for the file. A page that throws, breaks its policy or asks another host fails its test. */
export function inChromium() {
  let browser;
  beforeAll(async () => (browser = await chromium.launch({ executablePath })) && undefined);
  afterAll(() => browser?.close());

  return async function open(url, options = {}) {
    const context = await browser.newContext({
      viewport: { width: 1280, height: 900 },
      timezoneId: 'UTC',
      ...options,
    });
    context.setDefaultTimeout(60_000);
    const faults = [];
    const stray = (request) =>
      !/^(blob:)?http:\/\/127\.0\.0\.1:/.test(request.url()) || request.url().includes('token');
    context.on('request', (request) => stray(request) && faults.push(request.url()));
    context.on('weberror', (error) => faults.push(error.error().message));
    context.on(
      'console',
      (line) => /Content Security Policy|Trusted/.test(line.text()) && faults.push(line.text()),
    );
    onTestFinished(async () => {
      await context.close();
      expect(faults).toEqual([]);
    });
    const page = await context.newPage();
    await page.goto(url);
    return page;
  };
}

export const region = (page, name) => page.getByRole('region', { name, exact: true });
export const press = (scope, name) => scope.getByRole('button', { name, exact: true }).click();
export const shows = (scope, text) => scope.getByText(text).first().waitFor();

/** Presses an action's button, and then the one in its dialog. */
export async function act(page, verb, fill = async () => {}) {
  await press(page, verb);
  const dialog = page.getByRole('dialog');
  await fill(dialog);
  await press(dialog, verb);
}
