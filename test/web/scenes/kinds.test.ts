import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { TestCanvas } from '../../support/canvas.js';
import { createTestDatabase } from '../../support/database.js';
import { needs } from '../../support/needs.js';
import { pythonEnv } from '../../support/python.js';
import {
  button,
  choose,
  completions,
  editor,
  expectBars,
  expectCode,
  expectRows,
  expectStatus,
  scene,
  untilEditing,
} from '../browser.js';

/** A chat completions endpoint that gives one answer, in two pieces. */
function mockModel() {
  const requests = [];
  const event = (content, finish_reason) =>
    `data: ${JSON.stringify({ choices: [{ delta: { content }, finish_reason }] })}\n\n`;
  const endpoint = createServer(async (request, response) => {
    requests.push(await text(request));
    response.writeHead(200, { 'content-type': 'text/event-stream' });
    response.end(`${event('select n + 1', null)}${event(' from base', 'stop')}data: [DONE]\n\n`);
  });
  afterAll(() => void endpoint.close());

  async function getEnv() {
    await once(endpoint.listen(0, '127.0.0.1'), 'listening');
    return { MILLPOND_MODEL_URL: `http://127.0.0.1:${endpoint.address().port}/v1`, MILLPOND_MODEL: 'mock' };
  }
  return { requests, getEnv };
}

const model = mockModel();
const getEnv = async () => ({ ...(await model.getEnv()), ...(needs('python3', 'bwrap') && (await pythonEnv())) });

scene('other kinds', { getEnv }, (world) => {
  test.runIf(needs('curl', 'bash'))(
    'a table is made empty or from a file, and its curl line writes a row',
    async () => {
      const canvas = await world.canvas();
      await canvas.add('sales', 'FILE', { fileId: await canvas.upload('sales.csv', "it's $(id),n\nYork,4\n") });
      const page = await world.open(world.ann, `?canvas=${canvas.id}`);
      await expectRows(page, 'sales').toEqual([['York', '4']]);
      await choose(page, 'Actions for sales', 'Copy into a table');
      await expectRows(page, 'sales_table').toEqual([['York', '4']]);
      await button(page, 'Make a key').click();
      await promisify(execFile)('bash', ['-c', await page.locator('.command', { hasText: 'mpk_' }).textContent()]);
      await expectRows(page, 'sales_table').toEqual([
        ['York', '4'],
        ['text', '1'],
      ]);
      await button(page, 'Add Table').click();
      await page.locator('.command', { hasText: '"amount":1' }).waitFor();
    },
  );

  test.runIf(needs('python3', 'bwrap'))('a Python node reads a result, and shows its log while it runs', async () => {
    const canvas = await world.canvas();
    await canvas.sql('base', 'select 4 as n');
    const page = await world.open(world.ann, `?canvas=${canvas.id}`);
    await page.getByRole('heading', { name: 'base' }).click();
    await button(page, 'Python').click();
    await untilEditing(page, 'base_python');
    await expectRows(page, 'base_python').toSatisfy((rows) => rows[1]?.join() === 'mean,4');

    await editor(page, 'base_python').fill(
      "import threading\nprint('under way', flush=True)\nthreading.Event().wait()",
    );
    await page.keyboard.press('Control+Enter');
    await page.getByRole('log').getByText('under way').waitFor();
    await button(page, 'Cancel base_python').click();
    await expectStatus(page, 'base_python').toBe('Cancelled');
  });

  test.runIf(needs('python3', 'bwrap'))('a Python node shows a matplotlib figure or an Altair chart', async () => {
    const canvas = await world.canvas();
    await canvas.sql('base', "select 'north' as region, 4 as n");
    await canvas.add('plot', 'PYTHON', { code: 'base.plot.bar(x="region")', x: 540 });
    const code = 'import altair as alt\nalt.Chart(base).mark_bar().encode(x="region", y="n")';
    await canvas.add('bars', 'PYTHON', { code, x: 1080 });
    await canvas.settled();
    const page = await world.open(world.ann, `?canvas=${canvas.id}`);
    await expect.poll(() => page.locator('img.figure').evaluate((image) => image.naturalWidth)).toBeGreaterThan(1000);
    await expectBars(page).toEqual([expect.stringContaining('region: north')]);
  });

  test('an administrator connects a database, and its tables are completed and queried', async () => {
    const warehouse = await createTestDatabase();
    onTestFinished(() => warehouse.close());
    await warehouse.db.query("CREATE TABLE zebras AS SELECT 'Marty' AS name");
    const admin = await world.server.user('root', { admin: true });
    const page = await world.open(admin, `?canvas=${(await TestCanvas.create(admin)).id}`);

    await button(page, 'Add Database').click();
    await button(page, 'Connect a database').click();
    await page.getByRole('dialog').getByLabel('Name').fill('warehouse');
    await page.getByLabel('URL').fill(warehouse.url);
    await button(page, 'Connect').click();
    await page.getByRole('dialog').waitFor({ state: 'detached' });
    await editor(page, 'source').pressSequentially('select * from zeb');
    await completions(page)
      .getByRole('option', { name: /zebras/ })
      .click();
    await expectRows(page, 'source').toEqual([['Marty']]);
  });

  test('an administrator adds, tests and grants a source, and an editor browses it, polls it and sees it fall behind', async () => {
    const shop = await createTestDatabase({ empty: true });
    onTestFinished(() => shop.close());
    await shop.db.query('CREATE TABLE "Order lines" AS SELECT 1 AS quantity; CREATE TABLE other (n int)');
    const canvas = await world.canvas();
    await canvas.add('lines', 'DATA');

    const desk = await world.open(await world.server.user('root', { admin: true }));
    await choose(desk, 'Account', 'Data sources');
    await button(desk, 'Add a source').click();
    await desk.getByRole('dialog').getByLabel('Name').fill('shop');
    await desk.getByLabel('URL', { exact: true }).fill(shop.url);
    await button(desk, 'Connect').click();
    const item = desk.getByRole('listitem', { name: 'shop' });
    await item.getByText('It works. PostgreSQL').waitFor();
    await item.getByLabel('Another canvas').fill(`${world.server.url}/?canvas=${canvas.id}`);
    await button(item, 'Grant').click();
    await item.getByText('1 canvas').waitFor();

    const files = createServer(({ headers }, response) =>
      response.writeHead(headers['x-key'] === 'a:b' ? 200 : 401).end(),
    );
    await once(files.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void files.close());
    await button(desk, 'Add a source').click();
    await desk.getByRole('dialog').getByLabel('Name', { exact: true }).fill('reports');
    await desk.getByLabel('URL', { exact: true }).fill(`http://127.0.0.1:${files.address().port}/all.csv`);
    await button(desk, 'Connect').click();
    const reports = desk.getByRole('listitem', { name: 'reports' });
    await reports.getByRole('status').waitFor();
    expect(await reports.getByRole('status').textContent()).not.toContain('It works.');
    await reports.getByLabel('Secret headers').fill('X-Key: a:b');
    await button(reports, 'Set the headers').click();
    await expect.poll(() => reports.getByLabel('Secret headers').inputValue()).toBe('');
    await button(reports, 'Test').click();
    await reports.getByText('It works.').waitFor();

    const page = await world.open(world.bob, `?canvas=${canvas.id}`);
    await choose(page, 'Actions for lines', 'Details');
    await page.getByRole('combobox', { name: 'Database' }).selectOption('shop');
    await button(page, 'Browse tables').click();
    await page.getByLabel('Find a table or a column').fill('quant');
    await page.locator('summary', { hasText: 'Order lines' }).click();
    await page.getByText('quantity integer').waitFor();
    expect(await button(page, 'Query other').count()).toBe(0);
    await button(page, 'Query Order lines').click();
    await expectRows(page, 'lines').toEqual([['1']]);

    await page.getByLabel('Stay current').selectOption('poll');
    await page.getByLabel('Seconds between polls').fill('0.5');
    await page.keyboard.press('Enter');
    await page.getByText('Polling, last current at').waitFor();
    await shop.db.query('UPDATE "Order lines" SET quantity = 2');
    await expectRows(page, 'lines').toEqual([['2']]);
    await shop.db.query('DROP TABLE "Order lines"');
    await page.getByText('Behind, last current at').waitFor();
    await page.goto(`${world.server.url}/?canvas=${canvas.id}&view=dashboard`);
    await page.getByText('lines: Behind, last current at').waitFor();
    await canvas.delete('lines');
  });

  test('a model’s draft is asked for once, and changes nothing until it is accepted', async () => {
    const canvas = await world.canvas();
    await canvas.sql('base', 'select 4 as n');
    await canvas.sql('q', 'from base', { x: 540 });
    const page = await world.open(world.ann, `?canvas=${canvas.id}`);
    await expectRows(page, 'q').toEqual([['4']]);

    await choose(page, 'Actions for q', 'Write with a model');
    await page.getByLabel('What should it do?').fill('Add one.');
    await button(page, 'Write').click();
    await button(page, 'Use this code').waitFor();
    expect((await canvas.node('q')).code).toBe('from base');
    await button(page, 'Use this code').click();
    await expectCode(page, 'q').toBe('select n + 1 from base');
    await expectRows(page, 'q').toEqual([['5']]);
    expect(model.requests).toEqual([expect.stringContaining('Add one.')]);
  });
});
