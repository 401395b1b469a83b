import { once } from 'node:events';
import { get } from 'node:http';
import { auditServer } from 'graphql-http';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import WebSocket from 'ws';
import { createCanvas, metric, openPokes, POKE, post, pull, retitle } from '../support/bare-canvas.js';
import { startTestServer } from '../support/server.js';

const FRIEND = 'https://app.example';
let server;
let ann;
let id;
beforeAll(async () => {
  server = await startTestServer({ env: { MILLPOND_CORS_ORIGINS: FRIEND }, worker: false });
  ann = await server.user('ann');
  id = await createCanvas(ann);
});
afterAll(() => server.close());

const noneOpen = () => expect.poll(() => metric(server, 'millpond_subscriptions')).toBe(0);

describe('GraphQL over HTTP', () => {
  test('the graphql-http audit passes in full', async () => {
    const results = await auditServer({ url: `${server.url}/graphql` });
    expect(results.length).toBeGreaterThan(50);
    expect(results.filter(({ status }) => status !== 'ok').map(({ name }) => name)).toEqual([]);
  });

  test("a caller's mistakes are BAD_INPUT, and say what is wrong", async () => {
    const mistakes = [
      ['{ nope }', {}, 'nope'],
      ['{', {}, 'Syntax Error'],
      ['query ($id: ID!) { canvas(id: $id) { id } }', {}, '$id'],
      ['query A { __typename } query B { __typename }', {}, 'operation'],
    ];
    for (const [query, variables, words] of mistakes) {
      const refusal = { code: 'BAD_INPUT', message: expect.stringContaining(words) };
      await expect(ann.gql(query, variables)).rejects.toMatchObject(refusal);
      await expect(ann.subscribe(query, variables).next()).rejects.toMatchObject(refusal);
    }
    expect((await ann.fetch('/graphql?query={__typename}&variables={')).status).toBe(400);
  });

  test('each mutation in a request reads what the one before it wrote', async () => {
    const update = (title) => `${title}: updateCanvas(id: $id, input: {title: "${title}"}) { title }`;
    const data = await ann.gql(`mutation ($id: ID!) { ${update('a')} ${update('b')} }`, { id });
    expect(data).toEqual({ a: { title: 'a' }, b: { title: 'b' } });
  });

  test('GraphiQL loads nothing from elsewhere', async () => {
    const page = await (await ann.fetch('/graphql', { headers: { accept: 'text/html' } })).text();
    expect(page).toContain('renderYogaGraphiQL');
    expect(page.match(/^\s*<(script|link)[^>]*(src|href)="https?:/gm)).toBeNull();
  });

  test('a subscription arrives as server-sent events, and is given back when the reader leaves', async () => {
    const response = await post(ann, '/graphql', JSON.stringify({ query: POKE, variables: { id } }), {
      accept: 'text/event-stream',
    });
    const { version } = (await retitle(ann, id)).updateCanvas;
    expect(await metric(server, 'millpond_subscriptions')).toBe(1);
    let text = '';
    for await (const chunk of response.body.pipeThrough(new TextDecoderStream())) {
      text += chunk;
      if (text.includes(`{"data":{"poke":{"version":${version}}}}`)) break;
    }
    expect(text).toContain('event: next');
    await noneOpen();
  });
});

describe('GraphQL over WebSocket', () => {
  test('a subscription that fails leaves its neighbour on the socket running', async () => {
    const pokes = await openPokes(ann, id);
    await expect(openPokes(ann, 'absent')).rejects.toMatchObject({ code: 'NOT_FOUND' });
    await expect(ann.subscribe('subscription {').next()).rejects.toMatchObject({ code: 'BAD_INPUT' });
    const { version } = (await retitle(ann, id, 'on')).updateCanvas;
    expect((await pokes.next()).value).toEqual({ poke: { version } });
    await pokes.return();
    await noneOpen();
  });

  test('subscribers that share an event each get the shape that they asked for', async () => {
    const shaped =
      'subscription ($id: ID!, $all: Boolean!) { poke(canvasId: $id) { __typename version @include(if: $all) } }';
    const streams = [
      ann.subscribe(POKE, { id }),
      ann.subscribe(POKE, { id }),
      ann.subscribe(shaped, { id, all: true }),
      ann.subscribe(shaped, { id, all: false }),
    ];
    const read = () => Promise.all(streams.map(async (stream) => (await stream.next()).value.poke));
    await read();
    const { version } = (await retitle(ann, id, 'shared')).updateCanvas;
    expect(await read()).toEqual([{ version }, { version }, { __typename: 'Poke', version }, { __typename: 'Poke' }]);
    for (const stream of streams) await stream.return();
  });

  test.each(['the socket closes', 'the client completes it'])(
    'nothing stays registered when %s during set-up',
    async (how) => {
      const canvasId = await createCanvas(ann);
      const socket = new WebSocket(`${server.url.replace('http', 'ws')}/graphql`, 'graphql-transport-ws');
      const send = (message) => socket.send(JSON.stringify(message));
      await once(socket, 'open');
      send({ type: 'connection_init', payload: ann.headers });
      await once(socket, 'message');

      const { db, auth } = server.services;
      // The check of an earlier test's subscribers would wait for the lock too.
      await noneOpen();
      await auth.accessChanged();
      const waiting = `SELECT FROM pg_locks JOIN pg_database d ON d.oid = database
        WHERE datname = current_database() AND relation = 'member'::regclass AND NOT granted`;
      await db.transaction(async (tx) => {
        await tx.query('LOCK TABLE member');
        send({ type: 'subscribe', id: '1', payload: { query: POKE, variables: { id: canvasId } } });
        await expect.poll(() => db.query(waiting)).not.toEqual([]);
        if (how === 'the socket closes') socket.close();
        else for (const message of [{ type: 'complete', id: '1' }, { type: 'ping' }]) send(message);
        await once(socket, how === 'the socket closes' ? 'close' : 'message');
      });
      // This waits on the look-up that the subscription is waiting on.
      await pull(ann, canvasId);
      await noneOpen();
      socket.close();
    },
  );
});

describe('routes', () => {
  test('a wrong path, method or body gets its own status and a reason', async () => {
    expect((await ann.fetch(`/canvases/${id}/nothing`)).status).toBe(404);
    expect((await ann.fetch(`/canvases/${id}/push`)).status).toBe(405);
    expect((await ann.fetch('/canvases/%zz/poke')).status).toBe(400);
    expect((await ann.fetch('/canvases/%00/poke')).status).toBe(400);
    const response = await post(ann, `/canvases/${id}/push`, '{');
    expect(response.status).toBe(400);
    expect(await response.json()).toEqual({
      error: { code: 'BAD_INPUT', message: expect.stringContaining('not JSON') },
    });
  });

  test.each(['/../server/cli.js', '/%2e%2e/server/cli.js', '//etc/hosts.txt'])('%s is not served', async (path) => {
    const [response] = await once(get(server.url, { path }), 'response');
    expect(response.resume().statusCode).toBe(404);
  });

  test('CORS is open to the configured origins and to no other', async () => {
    const allowed = async (on, origin, method, path) =>
      (await fetch(on.url + path, { method, headers: { origin } })).headers.get('access-control-allow-origin');
    const closed = await startTestServer({ env: { ...server.env, MILLPOND_CORS_ORIGINS: '' }, worker: false });
    for (const path of ['/graphql', `/canvases/${id}/pull`]) {
      for (const method of ['OPTIONS', 'POST']) {
        expect(await allowed(server, FRIEND, method, path)).toBe(FRIEND);
        expect(await allowed(server, `${FRIEND}.org`, method, path)).toBeNull();
        expect(await allowed(closed, FRIEND, method, path)).toBeNull();
      }
    }
    await closed.close();
  });
});
