import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { ApolloClient, gql, HttpLink, InMemoryCache } from '@apollo/client';
import { Client, fetchExchange } from '@urql/core';
import { cacheExchange } from '@urql/exchange-graphcache';
import { build } from 'esbuild';
import { describe, expect, onTestFinished, test } from 'vitest';
import { apolloCacheSettings, createApi, graphcacheSettings } from '../../src/client/index.js';
import { watch } from '../../src/client/watch.js';
import { sharedServer } from '../engine/setting.js';
import { TestCanvas } from '../support/canvas.js';
import { CHROMIUM, needs } from '../support/needs.js';
import { launchBrowser } from '../web/browser.js';
import { startNetwork } from './network.js';

const { server, ann, canvas } = await sharedServer({
  demo: true,
  env: { MILLPOND_PYTHON: 'absent', MILLPOND_CORS_ORIGINS: '*' },
});

function connect(url = server.url) {
  const api = createApi({ url, token: ann.token });
  onTestFinished(() => api.close());
  return api;
}

async function numbers() {
  const c = await canvas();
  await c.input('n', 0);
  await c.sql('t', 'select i::int as i, if(i = 1, $n::int, 0) as v from range(3) r(i)');
  await c.sql('total', 'select sum(v)::int as v from t');
  await c.settled();
  return c;
}

describe('a watch', () => {
  const rowsWith = (v) => [0, v, 0].map((value, i) => ({ i, v: value }));

  test('applies splices, keeps the rows that did not change, and starts afresh after a broken connection', async () => {
    const c = await numbers();
    const network = await startNetwork(server.url);
    onTestFinished(network.close);
    const rows = connect(network.url).watchRows({ canvasId: c.id, nodeId: 't' });
    await expect.poll(() => rows.state).toMatchObject({ status: 'live', rowCount: 3, rows: rowsWith(0) });
    const before = rows.state;
    await c.edit('n', { value: 5 });
    await expect.poll(() => rows.state.rows).toEqual(rowsWith(5));
    expect(rows.state.rows[0]).toBe(before.rows[0]);
    expect(rows.state.columns).toBe(before.columns);

    network.cut();
    await expect.poll(() => rows.state).toMatchObject({ status: 'offline', rows: rowsWith(5) });
    await c.edit('n', { value: 6 });
    await c.settled();
    network.up = true;
    await expect.poll(() => rows.state).toMatchObject({ status: 'live', rows: rowsWith(6) });
  });

  test('shows nothing for a request that is refused, and recovers with the next', async () => {
    const c = await numbers();
    const request = { canvasId: c.id, nodeIds: ['t', 'total'] };
    const tiles = connect().watchResults({ ...request, inputs: { n: 2 } });
    const total = () => tiles.state.results.get('total')?.dataframe.rows;
    await expect.poll(total).toEqual([{ v: 2 }]);
    tiles.update({ ...request, inputs: { m: 2 } });
    await expect.poll(() => tiles.state.problem?.code).toBe('BAD_INPUT');
    expect([tiles.state.status, total()]).toEqual(['refused', undefined]);
    tiles.update({ ...request, inputs: { n: 3 } });
    await expect.poll(total).toEqual([{ v: 3 }]);
    expect(tiles.state.status).toBe('live');
  });

  test('under requests faster than their answers, keeps one outdated request open and never calls it live', () => {
    const open = new Map();
    const protocol = {
      empty: { value: null },
      open: (request, observer) => open.set(request, observer) && (() => open.delete(request)),
      apply: (_, value) => ({ value }),
    };
    const watched = watch(protocol, 1);
    for (const request of [2, 3, 4]) watched.update(request);
    expect([...open.keys()]).toEqual([1, 4]);
    open.get(1).onData('one');
    expect(watched.state).toMatchObject({ status: 'loading', value: 'one' });
    watched.update(5);
    open.get(5).onData('five');
    expect([...open.keys()]).toEqual([5]);
    expect(watched.state).toMatchObject({ status: 'live', value: 'five' });
  });
});

describe('a normalising cache', () => {
  const uri = `${server.url}/graphql`;
  const clients = {
    apollo(settings) {
      const link = new HttpLink({ uri, headers: ann.headers });
      const client = new ApolloClient({ link, cache: new InMemoryCache(settings ? apolloCacheSettings : {}) });
      return async (query, id) => (await client.query({ query, variables: { id } })).data;
    },
    graphcache(settings) {
      const exchanges = [cacheExchange(settings ? graphcacheSettings : {}), fetchExchange];
      const client = new Client({ url: uri, fetchOptions: { headers: ann.headers }, exchanges });
      return async (query, id) => (await client.query(query, { id })).data;
    },
  };

  test.each(Object.keys(clients))('of %s keeps a canvas and its copy apart only with our settings', async (name) => {
    const original = await numbers();
    const { id } = await original.call('mutation ($c: ID!) { duplicateCanvas(id: $c) { id } }');
    const copy = new TestCanvas(ann, id);
    await copy.edit('n', { value: 9 });
    await copy.settled();

    async function totals(settings, keys) {
      const ask = clients[name](settings);
      const query = gql(
        `query ($id: ID!) { canvas(id: $id) { id node(id: "total") { ${keys} dataframe { id rows } } } }`,
      );
      const seen = [];
      for (const c of [original, copy, original]) seen.push((await ask(query, c.id)).canvas.node.dataframe.rows[0].v);
      return seen;
    }
    expect(await totals(false, 'id canvasId')).toEqual([0, 9, 9]);
    expect(await totals(true, 'id canvasId')).toEqual([0, 9, 0]);
    expect(await totals(true, 'id')).toEqual([0, 9, 0]);
  });
});

test.runIf(needs(CHROMIUM))('the example app sorts, pages and filters privately, and follows edits', async () => {
  const { outputFiles } = await build({
    entryPoints: ['examples/rainfall/main.tsx'],
    bundle: true,
    format: 'esm',
    write: false,
  });
  const host = createServer(({ url }, response) => {
    response.setHeader('content-type', url === '/main.js' ? 'text/javascript' : 'text/html');
    response.end(url === '/main.js' ? outputFiles[0].text : readFileSync('examples/rainfall/index.html'));
  });
  await once(host.listen(0, '127.0.0.1'), 'listening');
  const browser = await launchBrowser();
  onTestFinished(() => browser.close().then(() => void host.close()));
  const user = await server.user('demo');
  const page = await browser.newPage();
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  await page.goto(
    `http://127.0.0.1:${host.address().port}/#${new URLSearchParams({ url: server.url, token: user.token })}`,
  );

  const days = readFileSync('node_modules/vega-datasets/data/seattle-weather.csv', 'utf8').trim().split('\n').slice(1);
  const datesWhere = (keep) =>
    days
      .filter((day) => keep(Number(day.split(',')[1])))
      .map((day) => day.slice(0, 10))
      .reverse();
  const expectDates = () => expect.poll(() => page.locator('td:first-child').allTextContents());
  await page.getByRole('button', { name: 'date' }).click();
  await expectDates().toEqual(datesWhere((mm) => mm >= 10).slice(0, 10));
  await page.getByRole('button', { name: 'Next' }).click();
  await expectDates().toEqual(datesWhere((mm) => mm >= 10).slice(10, 20));
  await page.getByRole('button', { name: 'Previous' }).click();
  await page.getByRole('slider').fill('50');
  await expectDates().toEqual(datesWhere((mm) => mm >= 50));
  await page.getByText('Most often in Mar').waitFor();

  const demo = new TestCanvas(user, server.demoId);
  expect((await demo.node('min_rain')).value).toBe(1);
  await demo.edit('wet_days', { code: 'select date, precipitation from weather where precipitation >= $min_rain - 5' });
  await expectDates().toEqual(datesWhere((mm) => mm >= 45));
  await demo.call('mutation ($c: ID!) { updateCanvas(id: $c, input: {title: "Rain"}) { id } }');
  await page.getByRole('heading', { name: 'Rain', exact: true }).waitFor();
  expect(faults).toEqual([]);
});
