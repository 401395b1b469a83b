import { once } from 'node:events';
import { createServer } from 'node:http';
import { exportJWK, exportSPKI, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { createCanvas, endOf, openPokes, pull } from '../support/bare-canvas.js';
import { skipSeconds } from '../support/clock.js';
import { startTestServer } from '../support/server.js';

const ME = '{ me { userId admin } }';
const hs256 = (claims, secret) => new SignJWT(claims).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from(secret));

describe('with a shared secret', () => {
  const secret = 'a secret that is long enough to be safe';
  let server;
  beforeAll(async () => {
    server = await startTestServer({ env: { MILLPOND_JWT_SECRET: secret }, worker: false });
  });
  afterAll(() => server.close());

  test('sub is the user, and only `admin: true` makes an administrator', async () => {
    for (const [claim, admin] of [
      [true, true],
      ['true', false],
      [undefined, false],
    ]) {
      const user = server.withToken(await hs256({ sub: 'ann', admin: claim }, secret));
      expect(await user.gql(ME)).toEqual({ me: { userId: 'ann', admin } });
    }
  });

  test.each([
    ['no token', () => undefined],
    ['text that is no token', () => 'abc'],
    ['another secret', () => hs256({ sub: 'ann' }, 'another')],
    ['no signature', () => new UnsecuredJWT({ sub: 'ann' }).encode()],
    ['an expired token', () => hs256({ sub: 'ann', exp: 1 }, secret)],
    ['a token that is not yet valid', () => hs256({ sub: 'ann', nbf: 2 ** 33 }, secret)],
    ['no sub', () => hs256({}, secret)],
    ['a sub that cannot be stored', () => hs256({ sub: 'a\u0000' }, secret)],
    ['an unknown API key', () => 'mpk_unknown'],
  ])('%s is UNAUTHENTICATED on HTTP, on WebSocket and on a route', async (_name, token) => {
    const user = server.withToken(await token());
    await expect(user.gql(ME)).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
    await expect(user.subscribe(ME).next()).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
    expect((await pull(user, 'any')).status).toBe(401);
  });

  test("an issuer's clock may be a little ahead, but an expiry is exact", async () => {
    const now = Math.floor(Date.now() / 1000);
    const me = async (claims) => server.withToken(await hs256({ sub: 'ann', ...claims }, secret)).gql(ME);
    expect(await me({ nbf: now + 30, iat: now + 30 })).toMatchObject({ me: { userId: 'ann' } });
    await expect(me({ nbf: now + 600 })).rejects.toThrow('nbf');
    await expect(me({ exp: now - 1 })).rejects.toThrow('expired');
  });

  test('__typename and introspection need no token', async () => {
    const data = await server.withToken().gql('{ __typename __schema { queryType { name } } }');
    expect(data).toEqual({ __typename: 'Query', __schema: { queryType: { name: 'Query' } } });
  });

  test('a token that expires ends its subscriptions, and is not served from the cache', async () => {
    const id = await createCanvas(await server.user('ann'));
    const ann = await server.user('ann', { expiresInSeconds: 600 });
    const pokes = await openPokes(ann, id);
    skipSeconds(601);
    expect(await endOf(pokes)).toMatchObject({
      code: 'UNAUTHENTICATED',
      message: 'The token has expired.',
    });
    await expect(ann.gql(ME)).rejects.toThrow('expired');
  });
});

describe('with an identity provider', () => {
  const claims = { sub: 'ann', iss: 'https://id.example', aud: 'millpond' };
  const published = [];
  let down = false;
  const provider = createServer((_request, response) =>
    response.writeHead(down ? 503 : 200).end(JSON.stringify({ keys: published })),
  );
  let server;
  let first;

  async function createKey(kid, alg = 'ES256') {
    const { publicKey, privateKey } = await generateKeyPair(alg);
    return {
      publicKey,
      publish: async () => published.push({ ...(await exportJWK(publicKey)), kid, alg }),
      user: async (changes = {}) =>
        server.withToken(
          await new SignJWT({ ...claims, ...changes }).setProtectedHeader({ alg, kid }).sign(privateKey),
        ),
    };
  }

  beforeAll(async () => {
    await once(provider.listen(0, '127.0.0.1'), 'listening');
    const env = {
      MILLPOND_JWKS_URL: `http://127.0.0.1:${provider.address().port}/keys`,
      MILLPOND_JWT_ISSUER: claims.iss,
      MILLPOND_JWT_AUDIENCE: claims.aud,
      MILLPOND_LOG_LEVEL: 'silent',
    };
    server = await startTestServer({ env, worker: false });
    first = await createKey('first', 'RS256');
    await first.publish();
  });
  afterAll(async () => {
    await server.close();
    provider.close();
  });

  test("a provider that is down is the server's fault, and the same token works once it is back", async () => {
    const ann = await first.user();
    down = true;
    expect((await pull(ann, 'any')).status).toBe(500);
    down = false;
    expect(await ann.gql(ME)).toEqual({ me: { userId: 'ann', admin: false } });
  });

  test.each([{ iss: 'https://other.example' }, { iss: undefined }, { aud: 'other' }, { aud: undefined }])(
    '%o is refused',
    async (changes) => {
      await expect((await first.user(changes)).gql(ME)).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
    },
  );

  test('a public key is not accepted as an HS256 secret, and the server makes no secret of its own', async () => {
    const user = server.withToken(await hs256(claims, await exportSPKI(first.publicKey)));
    await expect(user.gql(ME)).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
    await expect(server.user('ann')).rejects.toThrow('MILLPOND_JWKS_URL');
  });

  test('a new key is refused until the provider publishes it', async () => {
    const second = await createKey('second');
    const ann = await second.user();
    await expect(ann.gql(ME)).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
    await second.publish();
    await expect.poll(() => ann.gql(ME)).toEqual({ me: { userId: 'ann', admin: false } });
  });
});
