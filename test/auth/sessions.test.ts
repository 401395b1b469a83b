import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { mustAdmit, profileOf } from '../../src/auth/entry.js';
import { claimsOf } from '../../src/auth/provider.js';
import { readSignIn } from '../../src/server/sign-in/read-settings.js';
import { Variables } from '../../src/server/variables.js';
import { TestCanvas } from '../support/canvas.js';
import { startWithProvider } from '../support/provider.js';
import { startTestServer } from '../support/server.js';

const verified = (email, more = {}) => ({ email, email_verified: true, ...more });
const accounts = {
  ann: verified('Ann@example.com', { name: 'Ann A', groups: ['staff', 'data'] }),
  bob: verified('bob@example.com', { name: 'Bob B' }),
  boss: verified('boss@example.org'),
  outsider: verified('out@example.org'),
  unproven: { email: 'boss@example.org', email_verified: false },
  lookalike: { email: 'cy@example.com', groups: ['contractors'] },
  cy: verified('CY@example.com'),
};
const [{ server, state, sign, close }, plain] = await Promise.all([
  startWithProvider(accounts, {
    MILLPOND_ALLOWED_EMAILS: '@example.com',
    MILLPOND_ALLOWED_CLAIM: 'groups=contractors',
    MILLPOND_ADMIN_EMAILS: 'boss@example.org',
    MILLPOND_ADMIN_CLAIM: 'groups=data',
  }),
  startTestServer({ worker: false }),
]);
afterAll(() => Promise.all([close(), plain.close()]));
const { db } = server.services;

async function post(user, route, body = {}, headers = {}) {
  const init = {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: JSON.stringify(body),
  };
  const response = await user.fetch(`/auth/${route}`, init);
  const answer = await response.json();
  if (!response.ok) throw answer.error;
  return answer;
}

/** Keeps cookies and follows redirects. */
class Visitor {
  cookies = new Map();

  constructor(readonly site = server) {}

  get headers() {
    return { cookie: [...this.cookies].map((pair) => pair.join('=')).join('; ') };
  }

  async step(url) {
    const response = await fetch(url, { headers: this.headers, redirect: 'manual' });
    for (const line of response.headers.getSetCookie()) this.cookies.set(...line.split(';')[0].split(/=(.*)/));
    return new URL(response.headers.get('location'), url);
  }

  /** Stops short of the address to which the provider sends the browser back. */
  async visitProvider(sub, search = '') {
    let url = new URL(`${this.site.url}/auth/start${search}`);
    while (url.pathname !== '/auth/callback') {
      url = await this.step(url.pathname.startsWith('/interaction/') ? `${url}?as=${sub}` : url);
    }
    return url;
  }

  signIn = async (sub, search) => this.step(await this.visitProvider(sub, search));
  renew = () => post(this.site.withToken(), 'token', {}, this.headers);
}

async function signedIn(sub) {
  const visitor = new Visitor();
  expect((await visitor.signIn(sub)).hash).toBe('#sign-in=done');
  return Object.assign(server.withToken((await visitor.renew()).token, sub), { visitor });
}

const makeDue = (site = server) => site.services.db.query("UPDATE session SET checked_at = now() - interval '1 hour'");
const me = async (user) => (await user.gql('{ me { userId admin person { name email } } }')).me;
const rolesOf = async (user) =>
  (await user.gql('{ canvases { edges { node { id role } } } }')).canvases.edges.map(({ node }) => node);
const refused = (code) => ({ code });
const share = (c, email, role) =>
  c.call(
    'mutation ($c: ID!, $email: String!, $role: Role!) { shareWithEmail(canvasId: $c, email: $email, role: $role) { id } }',
    { email, role },
  );
const waiting = (c) => c.call('query ($c: ID!) { invitations(canvasId: $c) { id email note role } }');
const revoke = (c, id) => c.call('mutation ($c: ID!, $id: ID!) { revokeInvitation(canvasId: $c, id: $id) }', { id });
async function invite(c, role = 'EDITOR', note = null) {
  const query =
    'mutation ($c: ID!, $role: Role!, $note: String) { createInvitation(canvasId: $c, role: $role, note: $note) { url } }';
  return (await c.call(query, { role, note })).url.split('#invitation=')[1];
}

describe('with a provider', () => {
  test('someone comes back to where they were, as the user that their old token names', async () => {
    const old = await server.user('ann');
    const c = await TestCanvas.create(old);
    const visitor = new Visitor();
    expect((await visitor.signIn('ann', `?canvas=${c.id}`)).href).toBe(`${server.url}/?canvas=${c.id}#sign-in=done`);
    const ann = server.withToken((await visitor.renew()).token);
    const person = { name: 'Ann A', email: 'ann@example.com' };
    expect(await me(ann)).toEqual({ userId: 'ann', admin: true, person });
    expect(await rolesOf(ann)).toEqual([{ id: c.id, role: 'OWNER' }]);
    expect(await me(old)).toEqual({ userId: 'ann', admin: false, person });
  });

  test.each([
    ['outsider', 'not-allowed'],
    ['unproven', 'unverified'],
    ['nobody', 'declined'],
  ])('%s is turned away, and nothing of them is kept', async (sub, outcome) => {
    const visitor = new Visitor();
    expect((await visitor.signIn(sub)).hash).toBe(`#sign-in=${outcome}`);
    await expect(visitor.renew()).rejects.toMatchObject(refused('UNAUTHENTICATED'));
    await expect(me(server.withToken(await sign(sub)))).rejects.toMatchObject(refused('UNAUTHENTICATED'));
    expect(await db.query('SELECT FROM person WHERE id = $1', [sub])).toEqual([]);
  });

  test('a listed address makes an administrator, by either way in', async () => {
    expect((await me(await signedIn('boss'))).admin).toBe(true);
    expect((await me(server.withToken(await sign('boss')))).admin).toBe(true);
    expect((await me(await signedIn('bob'))).admin).toBe(false);
  });

  test('a public client with no refresh token works too, and ids may be verified addresses', async () => {
    const unset = { MILLPOND_OIDC_CLIENT_SECRET: '', MILLPOND_OIDC_SCOPES: '', MILLPOND_JWKS_URL: '' };
    const other = await startWithProvider(accounts, { ...unset, MILLPOND_OIDC_USER_ID: 'email' });
    onTestFinished(other.close);
    const visitor = new Visitor(other.server);
    other.state.away = true;
    expect((await visitor.step(`${other.server.url}/auth/start`)).hash).toBe('#sign-in=failed');
    other.state.away = false;
    await visitor.signIn('ann');
    await makeDue(other.server);
    expect(await visitor.renew()).toMatchObject({ userId: 'ann@example.com', admin: false });
    expect((await new Visitor(other.server).signIn('lookalike')).hash).toBe('#sign-in=unverified');
  });

  test('the way back works only in the browser that set out', async () => {
    const callback = await new Visitor().visitProvider('bob');
    const other = new Visitor();
    expect((await other.step(callback)).hash).toBe('#sign-in=stale');
    await expect(other.renew()).rejects.toMatchObject(refused('UNAUTHENTICATED'));
  });

  test('each renewal asks the provider again, from many tabs at once and after an outage', async () => {
    accounts.di = verified('di@example.com', { groups: ['data'] });
    const { visitor } = await signedIn('di');
    await makeDue();
    expect(await Promise.all(Array.from({ length: 5 }, visitor.renew))).toMatchObject(Array(5).fill({ admin: true }));

    await makeDue();
    state.away = true;
    await expect(visitor.renew().finally(() => (state.away = false))).rejects.toMatchObject(
      refused('INTERNAL_SERVER_ERROR'),
    );
    accounts.di.groups = [];
    expect(await visitor.renew()).toMatchObject({ userId: 'di', admin: false });

    delete accounts.di;
    await makeDue();
    await expect(visitor.renew()).rejects.toMatchObject(refused('UNAUTHENTICATED'));
  });

  test('a session ends on signing out and when its time is up, and its secret is no personal key', async () => {
    const [{ visitor: first }, { visitor: second }] = [await signedIn('bob'), await signedIn('bob')];
    await post(server.withToken(), 'sign-out', {}, first.headers);
    await expect(first.renew()).rejects.toMatchObject(refused('UNAUTHENTICATED'));
    expect((await second.renew()).userId).toBe('bob');
    const key = second.cookies.get('millpond-session');
    await expect(post(server.withToken(), 'token', { key })).rejects.toMatchObject(refused('UNAUTHENTICATED'));
    await db.query("UPDATE session SET expires_at = now() - interval '1 second'");
    await expect(second.renew()).rejects.toMatchObject(refused('UNAUTHENTICATED'));
  });

  test('what is shared with an address goes to its verified owner alone, and lowers no role', async () => {
    const c = await TestCanvas.create(await signedIn('ann'));
    await share(c, 'cy@example.com', 'OWNER');
    await share(c, ' Cy@Example.com', 'VIEWER');
    expect(await rolesOf(await signedIn('lookalike'))).toEqual([]);
    expect(await waiting(c)).toMatchObject([{ email: 'cy@example.com', role: 'VIEWER' }]);
    const cy = await signedIn('cy');
    expect(await rolesOf(cy)).toEqual([{ id: c.id, role: 'VIEWER' }]);

    await share(c, 'cy@example.com', 'EDITOR');
    await share(c, 'ann@example.com', 'VIEWER');
    expect(await rolesOf(cy)).toEqual([{ id: c.id, role: 'EDITOR' }]);
    expect(await rolesOf(c.user)).toContainEqual({ id: c.id, role: 'OWNER' });
    expect(await waiting(c)).toEqual([]);
    await expect(share(c, 'cy', 'VIEWER')).rejects.toMatchObject(refused('BAD_INPUT'));
    await expect(invite(c)).rejects.toMatchObject(refused('FORBIDDEN'));
  });

  test('members, history and presence have names, which strangers cannot look up', async () => {
    const [bob, stranger] = [await signedIn('bob'), await server.user('stranger')];
    const c = await TestCanvas.create(bob);
    await c.input('n', 1);
    const person = { name: 'Bob B', email: 'bob@example.com' };
    const fields = 'person { name email }';
    expect(
      await c.call(
        `query ($c: ID!) { canvas(id: $c) { members { ${fields} } history { edges { node { ${fields} } } } } }`,
      ),
    ).toEqual({ members: [{ person }], history: { edges: [{ node: { person } }] } });
    const here = bob.subscribe(`subscription { presence(canvasId: "${c.id}", sessionId: "s") { ${fields} } }`);
    for await (const { presence } of here) {
      if (presence.length === 0) continue;
      expect(presence).toEqual([{ person }]);
      break;
    }

    const lookUp = async () => (await stranger.gql('{ people(userIds: ["bob", "ann"]) { name email } }')).people;
    expect(await lookUp()).toEqual([]);
    await c.share('stranger', 'OWNER');
    await c.as(stranger).share('bob', null);
    expect(await rolesOf(bob)).not.toContainEqual(expect.objectContaining({ id: c.id }));
    expect(await lookUp()).toEqual([person]);
  });
});

describe('with no provider', () => {
  const nobody = plain.withToken();
  const comeBack = async (key) => plain.withToken((await post(nobody, 'token', { key })).token);

  test('an invitation works once, and makes a new user whatever names it is given', async () => {
    const [ann, bob] = await Promise.all([plain.user('ann'), plain.user('bob', { admin: true })]);
    const [c] = await Promise.all([TestCanvas.create(ann), TestCanvas.create(bob)]);
    const secret = await invite(c, 'EDITOR', 'bob');
    expect(await post(nobody, 'invitation', { secret })).toMatchObject({ role: 'EDITOR', from: 'ann' });
    await expect(post(nobody, 'accept', { secret, name: ' ' })).rejects.toMatchObject(refused('BAD_INPUT'));

    const accept = () => post(nobody, 'accept', { secret, name: 'bob', userId: 'bob' });
    const tries = await Promise.allSettled([accept(), accept(), accept()]);
    expect(tries.map(({ reason }) => reason?.code ?? 'ok').sort()).toEqual(['NOT_FOUND', 'NOT_FOUND', 'ok']);
    const { key } = tries.find(({ value }) => value).value;
    for (const user of [await comeBack(key), await comeBack(key)]) {
      const userId = expect.stringMatching(/^invited-/);
      expect(await me(user)).toEqual({ userId, admin: false, person: { name: 'bob', email: null } });
      expect(await rolesOf(user)).toEqual([{ id: c.id, role: 'EDITOR' }]);
    }
    await expect(comeBack(secret)).rejects.toMatchObject(refused('UNAUTHENTICATED'));
  });

  test('someone who is signed in accepts as themselves, and is given no key', async () => {
    const [owner, cy] = await Promise.all([plain.user('owner'), plain.user('cy')]);
    const c = await TestCanvas.create(owner);
    expect(await post(cy, 'accept', { secret: await invite(c, 'VIEWER') })).toEqual({ canvasId: c.id });
    expect(await rolesOf(cy)).toEqual([{ id: c.id, role: 'VIEWER' }]);
  });

  test('an invitation ends when it is revoked, when it expires, and with its maker’s ownership', async () => {
    const [first, second] = await Promise.all([plain.user('first'), plain.user('second')]);
    const c = await TestCanvas.create(first);
    await c.share('second', 'OWNER');
    const secrets = [await invite(c), await invite(c, 'EDITOR', 'old'), await invite(c.as(second), 'OWNER')];
    await revoke(c, (await waiting(c))[0].id);
    await plain.services.db.query("UPDATE invitation SET expires_at = now() - interval '1 second' WHERE note = 'old'");
    await c.share('second', null);
    expect(await waiting(c)).toEqual([]);
    for (const secret of secrets) {
      await expect(post(second, 'accept', { secret })).rejects.toMatchObject(refused('NOT_FOUND'));
    }
  });

  test('a form cannot post to these routes, and there is no provider to go to', async () => {
    await expect(post(nobody, 'sign-out', {}, { 'content-type': 'text/plain' })).rejects.toMatchObject(
      refused('BAD_INPUT'),
    );
    expect((await nobody.fetch('/auth/start')).status).toBe(404);
    expect((await nobody.fetch('/auth/token')).status).toBe(405);
  });
});

describe('the rules of entry', () => {
  const read = (env) => readSignIn(new Variables({ MILLPOND_JWKS_URL: 'http://127.0.0.1/keys', ...env }));

  test.each([
    ['EMAILS', '@Example.com', verified('a@EXAMPLE.com'), true],
    ['EMAILS', '@example.com', verified('a@sub.example.com'), false],
    ['EMAILS', '@example.com', verified('a@example.com@example.org'), false],
    ['EMAILS', 'kim@example.com', verified('\u212Aim@example.com'), false],
    ['EMAILS', 'kim@example.com', { email: 'kim@example.com', email_verified: 'false' }, false],
    ['CLAIM', 'email=kim@example.com', { email: 'kim@example.com' }, false],
    ['CLAIM', 'realm_access.roles=a, b', { realm_access: { roles: ['b'] } }, true],
    ['CLAIM', 'https://example.com/role=a', { 'https://example.com/role': 'a' }, true],
    ['CLAIM', 'groups=data', { groups: 'database' }, false],
    ['CLAIM', 'staff', { staff: true }, true],
    ['CLAIM', 'staff', { staff: false }, false],
  ])('MILLPOND_ADMIN_%s=%s, given %j: %s', (name, value, claims, admin) => {
    expect(mustAdmit(read({ [`MILLPOND_ADMIN_${name}`]: value }), claims)).toEqual({ admin });
  });

  test('one answer’s word does not verify the address in another', () => {
    const grant = { idToken: verified('a@example.com'), userInfo: { email: 'b@example.com' } };
    expect(profileOf(claimsOf(grant)).email).toBeNull();
  });

  test.each([
    [{ MILLPOND_ALLOWED_EMAILS: 'example.com' }, /addresses or domains/],
    [{ MILLPOND_ALLOWED_EMAILS: '*@example.com' }, /addresses or domains/],
    [{ MILLPOND_ADMIN_CLAIM: 'groups=' }, /a claim and its values/],
    [{ MILLPOND_OIDC_CLIENT_ID: 'millpond' }, /set together/],
    [{ MILLPOND_ALLOWED_EMAILS: '@example.com', MILLPOND_JWKS_URL: '' }, /MILLPOND_OIDC_ISSUER/],
  ])('%j stops the server', (env, message) => expect(() => read(env)).toThrow(message));
});
