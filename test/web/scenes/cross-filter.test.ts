import { expect, test } from 'vitest';
import { createLink } from '../../support/links.js';
import { button, card, expectRows, scene } from '../browser.js';

const ROWS = `select i, ['a', 'b', null][i % 3 + 1] as kind, date '2018-10-01' + i::int as day,
  timestamptz '2018-10-01 01:00:00+00' + to_days(i::int) as seen, (i / 100)::decimal(5, 2) as price,
  9007199254740993 + i % 2 as big, date '2018-11-03' + (i % 4)::int as due, (i % 5 * 1.1)::decimal(20, 2) as fee
from range(92) t(i)`;

const COUNT = { aggregate: 'count', type: 'quantitative' };
const ENCODINGS = {
  kind: { x: { field: 'kind', type: 'nominal' }, y: COUNT },
  day: { x: { field: 'day', type: 'temporal', timeUnit: 'yearmonth' }, y: COUNT },
  seen: { x: { field: 'seen', type: 'temporal', timeUnit: 'yearmonth' }, y: COUNT },
  price: { x: { field: 'price', type: 'quantitative', bin: { step: 0.1 } }, y: COUNT },
  // Its tooltip takes the day for a time, so Vega holds it as an instant.
  due: { x: { field: 'due', type: 'ordinal' }, y: COUNT, tooltip: { field: 'due', type: 'temporal' } },
  fee: { color: { field: 'fee', type: 'nominal' }, y: COUNT },
  big: { y: { field: 'big', type: 'nominal' }, x: COUNT },
};

scene('cross-filtering', (world) => {
  const tile = (page, name) => page.getByRole('region', { name, exact: true });
  const bar = (within, label) => within.locator(`[aria-roledescription=bar][aria-label*="${label}"]`);
  const middleOf = async (locator) => {
    await locator.scrollIntoViewIfNeeded();
    const { x, y, width, height } = await locator.boundingBox();
    return [x + width / 2, y + height / 2];
  };

  test('a selection gives exactly the rows of its marks, west of UTC too, and only to the reader', {
    timeout: 300_000,
  }, async () => {
    const canvas = await world.canvas();
    await canvas.sql('rows', ROWS);
    // Its clocks skipped the midnight of 4 November 2018.
    const page = await world.open(world.ann, `?canvas=${canvas.id}`, { timezoneId: 'America/Sao_Paulo' });
    await button(page, 'Details panel').click();
    // Each chart reads a copy of what the last one filtered, so that a new input makes no other chart run again.
    for (const [at, [name, encoding]] of Object.entries(ENCODINGS).entries()) {
      await canvas.sql(`t${at}`, at === 0 ? 'from rows' : `from t${at - 1}_filtered`, { x: 1200 * at, y: 500 });
      const code = JSON.stringify({ data: { name: `t${at}` }, mark: 'bar', encoding });
      await canvas.add(`by_${name}`, 'CHART', { code, x: 500 * at, y: -500 });
      await button(page, 'Find a node').click();
      await page.keyboard.type(`by_${name}`);
      await page.getByRole('option', { name: `by_${name}` }).click();
      await card(page, `by_${name}`).and(page.locator('.selected')).waitFor();
      await button(page.getByRole('complementary'), 'Chart').click();
      await page.getByLabel('Selecting').selectOption({ label: `${name} sets a new input` });
      await card(page, `by_${name}`).getByText(`to filter by ${name}`).waitFor();
      await page.getByText('Saved').waitFor();
    }
    await canvas.sql('total', 'select count(*) as n, min(i) as least, max(i) as most from t6_filtered', {
      y: -1000,
    });
    /** What plain SQL finds under a condition. */
    async function expectRowsWhere(within, condition) {
      await canvas.edit('judge', { code: `select count(*), min(i), max(i) from rows where ${condition}` });
      await canvas.settled();
      await expectRows(within, 'total').toEqual([Object.values((await canvas.rows('judge'))[0]).map(String)]);
    }
    await canvas.sql('judge', 'select 1', { y: 2000, options: { dashboard: false } });

    await bar(card(page, 'by_big'), '9007199254740993').click();
    await expect.poll(() => canvas.rows('total')).toEqual([{ n: 46, least: 0, most: 90 }]);
    await expect.poll(() => bar(card(page, 'by_big'), '9007199254740994').getAttribute('fill-opacity')).toBe('0.25');
    await card(page, 'by_big').getByTitle('Clear big').click();
    await expect.poll(() => canvas.rows('total')).toEqual([{ n: 92, least: 0, most: 91 }]);

    await page.getByRole('link', { name: 'Dashboard' }).click();
    await bar(tile(page, 'by_kind'), 'kind: null').click();
    await bar(tile(page, 'by_kind'), 'kind: b').click({ modifiers: ['Shift'] });
    await expectRowsWhere(page, "kind is distinct from 'a'");
    expect(await bar(tile(page, 'by_kind'), 'kind: a').getAttribute('fill-opacity')).toBe('0.25');
    expect(await canvas.rows('total')).toEqual([{ n: 92, least: 0, most: 91 }]);
    await tile(page, 'by_kind').getByTitle('Clear kind').click();

    for (const name of ['day', 'seen']) {
      await bar(tile(page, `by_${name}`), 'Nov 2018; Count of Records: 30').click();
      await expectRowsWhere(page, 'month(day) = 11');
      await tile(page, `by_${name}`).getByTitle(`Clear ${name}`).click();
      await expectRowsWhere(page, 'true');
    }

    for (const [name, label, condition] of [
      ['due', '2018-11-04', "due = '2018-11-04'"],
      ['fee', 'fee: 3.3', 'fee = 3.30'],
    ]) {
      await bar(tile(page, `by_${name}`), label).click();
      await expectRowsWhere(page, condition);
      await bar(tile(page, `by_${name}`), label).click();
      await expectRowsWhere(page, 'true');
    }

    const prices = tile(page, 'by_price');
    await page.mouse.move(...(await middleOf(bar(prices, '0.3 – 0.4; Count of Records: 10'))));
    await page.mouse.down();
    await page.mouse.move(...(await middleOf(bar(prices, '0.6 – 0.7'))), { steps: 4 });
    await expectRowsWhere(page, 'price >= 0.3 and price < 0.7');
    await page.mouse.up();
    await prices.getByText('price: 0.3 – <0.7').waitFor();
    await prices.getByRole('button', { name: /^Select price/ }).focus();
    for (const key of ['End', 'Shift+ArrowLeft']) await page.keyboard.press(key);
    await expectRowsWhere(page, 'price >= 0.8');
    await page.keyboard.press('Escape');
    await expectRowsWhere(page, 'true');

    // Axes with no bins and no unit, where any pixel can be an end.
    const idOf = async (input) => (await canvas.nodes()).find(({ name }) => name === input).id;
    const encoding = { x: { field: 'day', type: 'temporal' }, y: { field: 'price', type: 'quantitative' } };
    for (const [column, condition] of [
      ['day', "day between '2018-10-11' and '2018-11-04'"],
      ['price', 'price between 0.1 and 0.34'],
    ]) {
      const options = { display: { sets: { input: await idOf(column), column } } };
      const code = JSON.stringify({ data: { name: 'rows' }, mark: 'point', encoding });
      await canvas.add(`${column}_dots`, 'CHART', { code, options, y: 3000 });
      const dots = tile(page, `${column}_dots`).locator('[aria-roledescription=point]');
      const [from, to] = [await middleOf(dots.nth(10)), await middleOf(dots.nth(34))];
      // Ends are rounded outwards, so the hand stays just within the day and the cent.
      await page.mouse.move(from[0] + 2, from[1] - 1.5);
      await page.mouse.down();
      await page.mouse.move(to[0] + 2, to[1] + 1.5, { steps: 3 });
      await page.mouse.up();
      await expectRowsWhere(page, condition);
      await tile(page, `${column}_dots`).getByTitle(`Clear ${column}`).click();
      await expectRowsWhere(page, 'true');
    }

    const kind = await idOf('kind');
    const link = await createLink(world.server, canvas, { nodeIds: ['total', 'by_kind', 'by_day', kind] });
    await page.goto(link.url.replace('#', `?in.kind=["b"]#`));
    await expect.poll(() => bar(tile(page, 'by_kind'), 'kind: a').getAttribute('fill-opacity')).toBe('0.25');
    await bar(tile(page, 'by_kind'), 'kind: a').click();
    await expectRowsWhere(page, "kind = 'a'");
    await bar(tile(page, 'by_day'), 'Nov').waitFor();
    expect(
      await tile(page, 'by_day')
        .getByRole('button', { name: /^Select/ })
        .count(),
    ).toBe(0);
  });
});
