import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { SignJWT } from 'jose';
import Provider from 'oidc-provider';
import { startTestServer } from './server.js';

const CLIENT = { client_id: 'millpond', client_secret: 'a secret + of the client' };
const FORM = '<form><label>Account <input name="as"></label><button>Continue</button></form>';

/**
 * A real OpenID provider on loopback, and a server that signs people in there. `accounts` maps each `sub` to its claims,
 * and may be changed at any time. The provider insists on PKCE, and takes each refresh token once.
 */
export async function startWithProvider(accounts, env = {}) {
  const http = createServer().listen(0, '127.0.0.1');
  await once(http, 'listening');
  const issuer = `http://127.0.0.1:${http.address().port}`;
  const server = await startTestServer({
    env: {
      MILLPOND_OIDC_ISSUER: issuer,
      MILLPOND_OIDC_CLIENT_ID: CLIENT.client_id,
      MILLPOND_OIDC_CLIENT_SECRET: CLIENT.client_secret,
      MILLPOND_OIDC_SCOPES: 'email profile offline_access',
      MILLPOND_JWKS_URL: `${issuer}/jwks`,
      MILLPOND_WEBHOOK_HOSTS: new URL(issuer).host,
      ...env,
    },
  });
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const redirect_uris = [`${server.url}/auth/callback`];
  const isPublic = env.MILLPOND_OIDC_CLIENT_SECRET === '';
  const client = isPublic ? { client_id: CLIENT.client_id, token_endpoint_auth_method: 'none' } : CLIENT;
  const provider = new Provider(issuer, {
    clients: [{ ...client, redirect_uris, grant_types: ['authorization_code', 'refresh_token'] }],
    jwks: { keys: [privateKey.export({ format: 'jwk' })] },
    cookies: { keys: ['for the tests'] },
    claims: { email: ['email', 'email_verified'], profile: ['name', 'groups'] },
    // Its own pages would load a font from the Internet.
    features: { devInteractions: { enabled: false } },
    renderError: (context, problem) => Object.assign(context, { body: problem }),
    pkce: { required: () => true },
    rotateRefreshToken: true,
    ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, RefreshToken: 600, Session: 600 },
    findAccount: (_, sub) => accounts[sub] && { accountId: sub, claims: () => ({ sub, ...accounts[sub] }) },
  });
  const answer = provider.callback();
  const state = { away: false };

  http.on('request', async (request, response) => {
    if (state.away) return response.writeHead(503).end();
    if (!request.url.startsWith('/interaction/')) return answer(request, response);
    const accountId = new URL(request.url, issuer).searchParams.get('as');
    if (accountId === null) return response.writeHead(200, { 'content-type': 'text/html' }).end(FORM);
    if (!accounts[accountId]) return provider.interactionFinished(request, response, { error: 'access_denied' });
    const grant = new provider.Grant({ accountId, clientId: CLIENT.client_id });
    grant.addOIDCScope((await provider.interactionDetails(request, response)).params.scope);
    const result = { login: { accountId }, consent: { grantId: await grant.save() } };
    await provider.interactionFinished(request, response, result);
  });

  return {
    server,
    issuer,
    state,
    /** A token as the provider would give one to a program. */
    sign: (sub) => new SignJWT({ sub, ...accounts[sub] }).setProtectedHeader({ alg: 'RS256' }).sign(privateKey),
    async close() {
      await server.close();
      http.close().closeAllConnections();
    },
  };
}
