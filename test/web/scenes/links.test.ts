import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { build } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { createLink, revokeLink, signEmbedToken } from '../../support/links.js';
import { button, choose, expectBars, expectRows, scene } from '../browser.js';

const CHART = { data: { name: 'mine' }, mark: 'bar', encoding: { x: { field: 'amount', type: 'quantitative' } } };

const FRAME = `<iframe style="width: 100%; border: 0"></iframe><script>
  const frame = document.querySelector('iframe');
  window.heard = [];
  addEventListener('message', ({ data }) => {
    heard.push(data.type);
    if (data.type === 'millpond:height') frame.style.height = data.height + 'px';
  });
  frame.src = new URLSearchParams(location.search).get('src');
</script>`;

const APP = `
  import { useEffect, useState } from 'react';
  import { createRoot } from 'react-dom/client';
  import { MillpondProvider, useApi, useRows } from './src/react/index.ts';
  const { url, token, canvasId } = Object.fromEntries(new URLSearchParams(location.search));
  function Orders() {
    const { rows } = useRows({ canvasId, nodeId: 'mine' });
    const api = useApi();
    const [csv, setCsv] = useState('');
    useEffect(() => void api.download(canvasId, 'mine', 'csv').then((r) => r.text(), () => 'blocked').then(setCsv), []);
    return <><output>{rows.map((row) => row.amount).join()}</output><pre>{csv}</pre></>;
  }
  createRoot(document.querySelector('div')).render(<MillpondProvider url={url} token={token}><Orders /></MillpondProvider>);`;

/** A host application on an origin of its own. */
async function startHost(pageAt) {
  const host = createServer(async ({ url }, response) =>
    response.writeHead(200, { 'content-type': 'text/html' }).end(await pageAt(url)),
  );
  await once(host.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => host.close().closeAllConnections());
  return `http://127.0.0.1:${host.address().port}`;
}

scene('links', (world) => {
  const write = (canvas, ...rows) =>
    canvas.call(
      'mutation ($c: ID!, $rows: [JSON!]) { writeRows(canvasId: $c, nodeId: "orders", rows: $rows) { version } }',
      {
        rows: rows.map(([tenant, amount]) => ({ tenant, amount })),
      },
    );

  async function createShop() {
    const canvas = await world.canvas({ title: 'Orders' });
    await canvas.add('tenant', 'INPUT', { value: 'bolt', options: { control: 'select', choices: ['acme', 'bolt'] } });
    await canvas.add('least', 'INPUT', { value: 0, x: 300, options: { control: 'select', choices: [0, 15] } });
    await canvas.add('orders', 'TABLE', { code: 'tenant TEXT, amount INTEGER', y: 200 });
    await write(canvas, ['acme', 10], ['acme', 20], ['bolt', 77]);
    const code = 'select amount from orders where tenant = $tenant and amount >= $least order by 1';
    await canvas.sql('mine', code, { x: 500, y: 200, options: { dashboard: true } });
    await canvas.add('bars', 'CHART', { code: JSON.stringify(CHART), x: 1000, y: 200 });
    return canvas;
  }

  async function expectAmounts(within, ...amounts) {
    await expectRows(within, 'mine').toEqual(amounts.map((amount) => [String(amount)]));
    await expectBars(within).toEqual(amounts.map((amount) => `amount: ${amount}`));
  }

  async function visit(url) {
    const page = await world.open(null, 'healthz');
    await page.goto(url);
    return page;
  }

  test('an owner makes a link, a guest sees it live, and revoking closes it', async () => {
    const canvas = await createShop();
    const page = await world.open(world.ann, `?canvas=${canvas.id}&view=dashboard`);
    await button(page, 'Share').click();
    await button(page, 'New link').click();
    const dialog = page.getByRole('dialog');
    await dialog.getByLabel('Name').fill('Acme');
    await dialog.getByLabel('Use of tenant').selectOption('locked');
    await dialog.getByLabel('Value of tenant').selectOption({ label: 'acme' });
    await dialog.getByRole('checkbox', { name: 'orders' }).check();
    await dialog.getByText('Not limited by tenant').waitFor();
    await dialog.getByRole('checkbox', { name: 'orders' }).uncheck();
    await button(page, 'Create link').click();
    const address = await dialog.getByRole('textbox', { name: 'Address' }).inputValue();
    await button(page, 'Done').click();
    await dialog.getByText('3 nodes · tenant = "acme"').waitFor();

    const guest = await visit(address);
    await expectAmounts(guest, 10, 20);
    expect(await guest.title()).toBe('Orders');
    expect(await guest.locator('body').textContent()).not.toMatch(/tenant|bolt|77|select/);
    await write(canvas, ['acme', 30], ['bolt', 78]);
    await guest.getByLabel('least').selectOption({ label: '15' });
    await expectAmounts(guest, 20, 30);
    await guest.reload();
    await expectAmounts(guest, 20, 30);
    const [file] = await Promise.all([guest.waitForEvent('download'), choose(guest, 'Download mine', 'JSON')]);
    expect(await new Response(await file.createReadStream()).json()).toEqual([{ amount: 20 }, { amount: 30 }]);
    await canvas.edit('bars', { description: 'By amount' });
    await guest.getByRole('heading', { name: 'By amount' }).waitFor();

    await button(page, 'Revoke Acme').click();
    await button(page, 'Revoke for good').click();
    await guest.getByText('The link is unknown or has been revoked.').waitFor();
    expect(await guest.getByRole('table').count()).toBe(0);
  });

  test('two tenants see their own rows in a frame, on a listed origin only', async () => {
    const canvas = await createShop();
    const [host, stranger] = await Promise.all([startHost(() => FRAME), startHost(() => FRAME)]);
    const terms = { nodeIds: ['least', 'mine', 'bars'], embedInputs: ['tenant'] };
    const link = await createLink(world.server, canvas, { ...terms, origins: [host] });
    const tokenOf = (tenant, claims?) => signEmbedToken(link, { tenant }, claims);
    const embed = (origin, src) => visit(`${origin}/?${new URLSearchParams({ src })}`);
    const post = (page, message) => page.evaluate((data) => frames[0].postMessage(data, '*'), message);

    const acme = await embed(host, `${link.url}?theme=dark#token=${await tokenOf('acme')}`);
    const bolt = await embed(host, `${link.url}?tile=mine&in.tenant=acme#token=${await tokenOf('bolt')}`);
    const [whole, tile] = [acme, bolt].map((page) => page.frameLocator('iframe'));
    await write(canvas, ['acme', 30], ['bolt', 78]);
    await expectAmounts(whole, 10, 20, 30);
    await expectRows(tile, 'mine').toEqual([['77'], ['78']]);
    expect(await tile.getByRole('region').count()).toBe(1);

    const themeOf = (frame) => frame.locator('html').getAttribute('data-theme');
    expect([await themeOf(whole), await themeOf(tile)]).toEqual(['dark', 'light']);
    await post(acme, { type: 'millpond:theme', theme: 'light' });
    await expect.poll(() => themeOf(whole)).toBe('light');

    // The frame grows when the tiles stack, and shrinks again, and its content always just fits.
    const heightOf = async () => (await acme.locator('iframe').boundingBox()).height;
    const overflow = () => whole.locator('html').evaluate((html) => html.scrollHeight - innerHeight);
    await expect.poll(overflow).toBe(0);
    const wide = await heightOf();
    await acme.setViewportSize({ width: 400, height: 1000 });
    await expect.poll(heightOf).toBeGreaterThan(wide + 100);
    await expect.poll(overflow).toBe(0);
    await acme.setViewportSize({ width: 1600, height: 1000 });
    await expect.poll(heightOf).toBe(wide);

    const expiring = await embed(host, `${link.url}#token=${await tokenOf('acme', { exp: Date.now() / 1000 + 1 })}`);
    await expiring.waitForFunction(() => heard.includes('millpond:token-needed'));
    await post(expiring, { type: 'millpond:token', token: await tokenOf('bolt') });
    await expectAmounts(expiring.frameLocator('iframe'), 77, 78);

    // Nor can a site borrow the page of a link that does list it.
    const own = await createLink(world.server, canvas, { ...terms, origins: [stranger] });
    const borrowed = await embed(stranger, `${own.url}#token=${await tokenOf('acme')}`);
    await borrowed.frameLocator('iframe').getByText('The token belongs to another link.').waitFor();
    const refused = await world.open(null, 'healthz', { watchPolicy: false });
    const complaint = refused.waitForEvent('console', (message) => message.text().includes('frame-ancestors'));
    await refused.goto(`${stranger}/?${new URLSearchParams({ src: `${link.url}#token=${await tokenOf('acme')}` })}`);
    await complaint;
    expect(await refused.evaluate(() => heard)).toEqual([]);
  });

  test('the HTML of "Publish a dashboard" embeds it', async () => {
    const [, html] = /```html\n(.*?)```/s.exec(readFileSync('docs/guides/publish-a-dashboard.md', 'utf8'));
    const host = await startHost((path) =>
      path === '/dashboard-token'
        ? signEmbedToken(link, { tenant: 'acme' })
        : html.replace('https://millpond.example.com/links/LINK_ID', link.url),
    );
    const terms = { nodeIds: ['mine'], embedInputs: ['tenant'], origins: [host] };
    const link = await createLink(world.server, await createShop(), terms);
    const page = await visit(host);
    await expectRows(page.frameLocator('iframe'), 'mine').toEqual([['10'], ['20']]);
    expect(await page.locator('iframe').evaluate((frame) => frame.style.height)).toMatch(/^\d+px$/);
  });

  test('the same token works with millpond/react on a listed origin', async () => {
    const canvas = await createShop();
    const stdin = { contents: APP, loader: 'jsx', resolveDir: '.' };
    const { outputFiles } = await build({ stdin, bundle: true, write: false, jsx: 'automatic', external: ['ws'] });
    const html = `<div></div><script>${outputFiles[0].text}</script>`;
    const [host, stranger] = await Promise.all([startHost(() => html), startHost(() => html)]);
    const link = await createLink(world.server, canvas, {
      nodeIds: ['mine'],
      embedInputs: ['tenant'],
      origins: [host],
    });
    await createLink(world.server, canvas, { nodeIds: ['mine'], origins: [stranger] });
    async function open(origin, tenant) {
      const token = await signEmbedToken(link, { tenant });
      return visit(`${origin}/?${new URLSearchParams({ url: world.server.url, canvasId: canvas.id, token })}`);
    }
    const expectText = (page, tag) => expect.poll(() => page.locator(tag).textContent());

    const [acme, bolt] = [await open(host, 'acme'), await open(host, 'bolt')];
    await expectText(acme, 'output').toBe('10,20');
    await expectText(bolt, 'output').toBe('77');
    await expectText(bolt, 'pre').toMatch(/^amount\s+77\s*$/);
    await expectText(await open(stranger, 'acme'), 'pre').toBe('blocked');
    await revokeLink(world.ann, link.id);
    await expectText(acme, 'output').toBe('');
  });
});
