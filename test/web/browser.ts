import { chromium } from 'playwright-core';
import { afterAll, afterEach, beforeAll, describe, expect } from 'vitest';
import { TestCanvas } from '../support/canvas.js';
import { CHROMIUM, CHROMIUM_FLAGS, findProgram, needs } from '../support/needs.js';
import { startTestServer } from '../support/server.js';

export const launchBrowser = () => chromium.launch({ executablePath: findProgram(CHROMIUM), args: CHROMIUM_FLAGS });

/** A server, the built page and a browser for one suite. A test fails if a page throws or breaks its security policy. */
function startWorld(getEnv = async () => ({})) {
  let browser;
  let faults = [];

  const world = {
    server: undefined,
    ann: undefined,
    bob: undefined,

    /** A canvas that Ann owns and Bob has `role` in. */
    async canvas({ role = 'EDITOR', ...options } = {}) {
      const canvas = await TestCanvas.create(world.ann, options);
      await canvas.share('bob', role);
      return canvas;
    },

    /** Follows a sign-in link in a new browser profile. Only one that is to open offline needs the service worker. */
    async open(user, query = '', { serviceWorkers = 'block', watchPolicy = true, ...options } = {}) {
      const context = await browser.newContext({
        viewport: { width: 1600, height: 1000 },
        reducedMotion: 'reduce',
        serviceWorkers,
        ...options,
      });
      context.setDefaultTimeout(45_000);
      context.on('weberror', (error) => faults.push(String(error.error().stack)));
      context.on('console', (message) => {
        if (watchPolicy && /Content Security Policy/.test(message.text())) faults.push(message.text());
      });
      const page = await context.newPage();
      await page.goto(`${world.server.url}/${query}${user ? `#token=${user.token}` : ''}`);
      return page;
    },
  };

  beforeAll(async () => {
    [world.server, browser] = await Promise.all([startTestServer({ env: await getEnv() }), launchBrowser()]);
    [world.ann, world.bob] = await Promise.all([world.server.user('ann'), world.server.user('bob')]);
  }, 300_000);

  afterEach(async () => {
    await Promise.all(browser.contexts().map((context) => context.close()));
    const seen = faults;
    faults = [];
    expect(seen).toEqual([]);
  });

  afterAll(async () => {
    await browser?.close();
    await world.server?.close();
  });

  return world;
}

/** The browser tests of one file: `scene(title, [{ getEnv }], (world) => { test(…) })`. `getEnv` gives the server's settings. */
export function scene(title, ...rest) {
  const [define, { getEnv } = {}] = rest.reverse();
  describe.runIf(needs(CHROMIUM))(title, { timeout: 120_000 }, () => define(startWorld(getEnv)));
}

export const button = (within, name) => within.getByRole('button', { name, exact: true });
export const card = (page, name) =>
  page.locator('.react-flow__node', { has: page.getByRole('heading', { name, exact: true }) });
export const editor = (page, name) => page.getByRole('textbox', { name: `Code of ${name}`, exact: true });

/** A new node's editor may show before it is given the caret, which would undo a selection made meanwhile. */
export const untilEditing = (page, name) => editor(page, name).and(page.locator(':focus')).waitFor();

/** A list that was made for earlier keys stays on show for a moment, and takes no click. */
export const completions = (page) => page.locator('.cm-tooltip-autocomplete:not(.cm-tooltip-autocomplete-disabled)');

/** The page draws its edits once a frame, so the server can have one before the controls do. */
export const nextFrame = (page) => page.evaluate(() => new Promise(requestAnimationFrame));

export async function choose(page, menu, item) {
  await button(page, menu).click();
  await page.getByRole('menu').locator('button', { hasText: item }).click();
}

export const expectCode = (page, name) =>
  expect.poll(async () => (await editor(page, name).locator('.cm-line').allTextContents()).join('\n'));

export const expectRows = (page, name) =>
  expect.poll(() =>
    page
      .getByRole('table', { name: `Rows of ${name}`, exact: true })
      .locator('tbody tr')
      .evaluateAll((rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent))),
  );

export const expectStatus = (page, name) => expect.poll(() => card(page, name).locator('.status').textContent());

/** The descriptions that Vega gives a chart's bars. */
export const expectBars = (within) =>
  expect.poll(() =>
    within.locator('[aria-roledescription=bar]').evaluateAll((bars) => bars.map((bar) => bar.ariaLabel).sort()),
  );

export async function drag(page, locator, dx, dy) {
  const { x, y, width, height } = await locator.boundingBox();
  await page.mouse.move(x + width / 2, y + height / 2);
  await page.mouse.down();
  await page.mouse.move(x + width / 2 + dx, y + height / 2 + dy, { steps: 8 });
  await page.mouse.up();
}
