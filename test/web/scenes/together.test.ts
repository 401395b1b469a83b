import { readFile } from 'node:fs/promises';
import { expect, test } from 'vitest';
import {
  button,
  card,
  choose,
  editor,
  expectBars,
  expectCode,
  expectRows,
  expectStatus,
  scene,
  untilEditing,
} from '../browser.js';

const SALES = 'region,amount\nnorth,10\nsouth,5\nnorth,7\n';

async function dropFile(page, name, text) {
  const dataTransfer = await page.evaluateHandle(
    ([name, text]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], name));
      return transfer;
    },
    [name, text],
  );
  await page.locator('.react-flow__pane').dispatchEvent('drop', { dataTransfer, clientX: 40, clientY: 120 });
}

scene('together', (world) => {
  const openBoth = (canvas, options?) =>
    Promise.all([
      world.open(world.ann, `?canvas=${canvas.id}`, options),
      world.open(world.bob, `?canvas=${canvas.id}`),
    ]);

  test('one person uploads a CSV, queries it and charts it, and the other sees it all', async () => {
    const [ann, bob] = await openBoth(await world.canvas());
    const scripts = [];
    ann.on('request', (request) => scripts.push(request.url()));
    await bob.getByText('Drop a file to begin').waitFor();
    await dropFile(ann, 'Sales 2024.csv', SALES);
    await expectRows(ann, 'sales_2024').toEqual([
      ['north', '10'],
      ['south', '5'],
      ['north', '7'],
    ]);

    await button(ann, 'Query this').click();
    await untilEditing(ann, 'sales_2024_query');
    await expectCode(ann, 'sales_2024_query').toBe('select *\nfrom sales_2024\n');
    await editor(ann, 'sales_2024_query').fill(
      'select region, sum(amount) as total from sales_2024 group by all order by region',
    );
    const totals = [
      ['north', '17'],
      ['south', '5'],
    ];
    await expectRows(ann, 'sales_2024_query').toEqual(totals);

    expect(scripts.filter((url) => url.includes('draw-chart'))).toEqual([]);
    await button(ann, 'Chart this').click();
    const bars = ['Sum of total: 17; region: north', 'Sum of total: 5; region: south'];
    await expectBars(ann).toEqual(bars);
    expect(scripts.filter((url) => url.includes('draw-chart'))).toHaveLength(1);

    await expectRows(bob, 'sales_2024_query').toEqual(totals);
    await expectBars(bob).toEqual(bars);
    await expect.poll(() => bob.locator('.wire').count()).toBe(2);
    await card(bob, 'sales_2024_query_chart').locator('.peer-ring', { hasText: 'ann' }).waitFor();
    await ann.mouse.move(300, 700);
    await bob.locator('.cursor', { hasText: 'ann' }).waitFor();

    const download = bob.waitForEvent('download');
    await choose(bob, 'Actions for sales_2024_query', 'Download CSV');
    expect(await readFile(await (await download).path(), 'utf8')).toMatch(/region,total\r?\nnorth,17\r?\nsouth,5/);

    await ann.close();
    await bob.locator('.peer-ring').waitFor({ state: 'detached' });
  });

  test('one goes offline and reloads, both edit, and they converge', async () => {
    const canvas = await world.canvas();
    await canvas.sql('q', 'select\n1 as a,\n2 as b');
    const [ann, bob] = await openBoth(canvas, { serviceWorkers: 'allow' });
    await expectRows(ann, 'q').toEqual([['1', '2']]);
    await ann.evaluate(async () => void (await navigator.serviceWorker.ready));

    await ann.context().setOffline(true);
    await ann.getByRole('status').getByText('Offline').waitFor();
    await button(ann, 'Add Text').click();
    await untilEditing(ann, 'note');
    await editor(ann, 'note').fill('From the train');
    await button(ann, 'Fit the canvas').click();
    await editor(ann, 'q').fill('select\n10 as a,\n2 as b');
    // Straight after the keystroke, before the pause that makes it an edit.
    await ann.reload();
    await ann
      .getByRole('status')
      .getByText(/Offline · \d edits to send/)
      .waitFor();
    await expectCode(ann, 'q').toBe('select\n10 as a,\n2 as b');

    await expectStatus(ann, 'q').toBe('Stale');

    await editor(bob, 'q').fill('select\n1 as a,\n20 as b');
    await expectRows(bob, 'q').toEqual([['1', '20']]);

    await ann.context().setOffline(false);
    for (const page of [ann, bob]) {
      await expectCode(page, 'q').toBe('select\n10 as a,\n20 as b');
      await expectRows(page, 'q').toEqual([['10', '20']]);
      await button(page, 'Fit the canvas').click();
      await page.locator('.prose', { hasText: 'From the train' }).waitFor();
      await expectStatus(page, 'q').toBe('Ran');
      await page.getByText('Saved').waitFor();
    }
  });

  test('another person’s edit takes neither my caret nor my unsent typing', async () => {
    const canvas = await world.canvas({ refreshMode: 'MANUAL' });
    await canvas.sql('q', 'select 1 as a\nfrom t');
    const ann = await world.open(world.ann, `?canvas=${canvas.id}`);
    await editor(ann, 'q').click();
    await ann.keyboard.press('Control+Home');
    await ann.keyboard.press('End');
    // With the page's timers held, the pause after typing never ends, so the typing stays unsent.
    await ann.evaluate(() => {
      const real = window.setTimeout;
      window.setTimeout = (run, delay, ...rest) => (delay >= 600 ? 0 : real(run, delay, ...rest));
    });
    await ann.keyboard.type(', 22');

    await canvas.as(world.bob).edit('q', { code: '-- from Bob\nselect 9 as a\nfrom t' });
    await expectCode(ann, 'q').toBe('-- from Bob\nselect 9 as a, 22\nfrom t');
    expect((await canvas.node('q')).code).not.toContain('22');
    await ann.keyboard.type('33');
    await ann.keyboard.press('Escape');
    await expect.poll(async () => (await canvas.node('q')).code).toBe('-- from Bob\nselect 9 as a, 2233\nfrom t');
  });

  test('whoever loses words to a colliding edit is told, and can have them back', async () => {
    const canvas = await world.canvas();
    const baseCode = 'select 1 as a, 2 as b, 3 as c';
    await canvas.sql('q', baseCode);
    const ann = await world.open(world.ann, `?canvas=${canvas.id}`);
    await editor(ann, 'q').fill('select 10 as a, 2 as b, 3 as c');
    await expectRows(ann, 'q').toEqual([['10', '2', '3']]);
    await canvas.share('cy', 'EDITOR');
    await canvas.as(await world.server.user('cy')).edit('q', { baseCode, code: 'select 1 as a, 20 as b, 3 as c' });
    await canvas.as(world.bob).edit('q', { baseCode, code: 'select 99 as a, 2 as b, 30 as c' });

    const { history } = await canvas.call(`query ($c: ID!) { canvas(id: $c) {
      history(first: 2) { edges { node { document collision { userIds lost } } } } } }`);
    expect(history.edges.map(({ node }) => node.collision)).toEqual([{ userIds: ['ann'], lost: ['10'] }, null]);
    expect(history.edges[0].node.document).not.toHaveProperty('collision');

    await ann.getByRole('alert').getByText('replaced your “10”').waitFor();
    await button(ann, 'Use mine').click();
    await expectCode(ann, 'q').toBe('select 10 as a, 20 as b, 30 as c');
    await expectRows(ann, 'q').toEqual([['10', '20', '30']]);
  });

  test('a rejected edit is shown and undone', async () => {
    const canvas = await world.canvas();
    await canvas.sql('q', 'select 1');
    const bob = await world.open(world.bob, `?canvas=${canvas.id}`);
    await expectRows(bob, 'q').toEqual([['1']]);
    // The role goes while the edit is on its way. Any earlier, the page might hear of it and take no typing.
    const demote = (route) => canvas.share('bob', 'VIEWER').then(() => route.continue());
    await bob.route('**/push', demote, { times: 1 });
    await editor(bob, 'q').fill('select 2');
    await bob.getByRole('alert').getByText('An edit was not saved').waitFor();
    await expectCode(bob, 'q').toBe('select 1');
    await bob.getByText('View only').waitFor();

    await canvas.share('bob', null);
    await bob.getByText('It has been deleted, or it is not shared with you.').waitFor();
  });
});
