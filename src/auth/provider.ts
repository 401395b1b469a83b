// The conversation with an OpenID Connect provider: the code flow with PKCE, and refresh tokens.
import * as oidc from 'openid-client';
import type { Claims } from './entry.js';
import type { ProviderSettings } from './sign-in-settings.js';

const TIMEOUT_SECONDS = 10;

/** What must be remembered while the browser is at the provider. */
export interface Attempt {
  readonly state: string;
  readonly nonce: string;
  readonly verifier: string;
  readonly redirectUri: string;
}

/** What the provider said of someone, and the means of asking again if it gave any. */
export interface Grant {
  readonly idToken: Claims & { readonly sub: string };
  readonly userInfo: Claims;
  readonly refreshToken: string | undefined;
}

/** An address counts as verified only on the word of an answer that gave that very address. */
export function claimsOf({ idToken, userInfo }: Grant): Claims {
  const source = userInfo.email === undefined ? idToken : userInfo;
  const verified = source.email_verified ?? (source.email === idToken.email ? idToken.email_verified : undefined);
  return { ...idToken, ...userInfo, email: source.email, email_verified: verified };
}

function authenticateWith(secret: string | undefined): oidc.ClientAuth {
  if (secret === undefined) return oidc.None();
  return (server, ...request) => {
    const posts = server.token_endpoint_auth_methods_supported?.includes('client_secret_post');
    return (posts ? oidc.ClientSecretPost : oidc.ClientSecretBasic)(secret)(server, ...request);
  };
}

export class Provider {
  private discovered: Promise<oidc.Configuration> | undefined;

  constructor(private readonly settings: ProviderSettings) {}

  /** `anew` has the provider ask who this is, even if it knows. */
  async begin(redirectUri: string, anew: boolean): Promise<{ url: URL; attempt: Attempt }> {
    const { scopes } = this.settings;
    // The standard has a provider ignore offline_access without consent.
    const prompt = [anew && 'login', scopes.includes('offline_access') && 'consent'].filter(Boolean).join(' ');
    const [state, nonce, verifier] = [oidc.randomState(), oidc.randomNonce(), oidc.randomPKCECodeVerifier()];
    const url = oidc.buildAuthorizationUrl(await this.configuration(), {
      redirect_uri: redirectUri,
      scope: scopes.join(' '),
      state,
      nonce,
      code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
      ...(prompt && { prompt }),
    });
    return { url, attempt: { state, nonce, verifier, redirectUri } };
  }

  /** `search` is the query string with which the browser came back. */
  async finish({ state, nonce, verifier, redirectUri }: Attempt, search: string): Promise<Grant> {
    const checks = { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier };
    const url = new URL(`${redirectUri}?${search}`);
    const answer = await oidc.authorizationCodeGrant(await this.configuration(), url, checks);
    const idToken = answer.claims();
    if (!idToken) throw new Error('The provider sent no ID token.');
    const userInfo = await this.readUserInfo(answer.access_token, idToken.sub);
    return { idToken, userInfo, refreshToken: answer.refresh_token };
  }

  /**
   * Null when the provider no longer vouches for the person. Throws when it cannot be asked. The old refresh token
   * may be spent by then, so `keep` is given the new one before anything else can fail.
   */
  async refresh(grant: Grant, keep: (grant: Grant) => Promise<unknown>): Promise<Grant | null> {
    if (grant.refreshToken === undefined) return grant;
    const answer = await oidc.refreshTokenGrant(await this.configuration(), grant.refreshToken).catch((error) => {
      if (error instanceof oidc.ResponseBodyError && error.error === 'invalid_grant') return null;
      throw error;
    });
    const idToken = answer?.claims() ?? grant.idToken;
    if (!answer || idToken.sub !== grant.idToken.sub) return null;
    const next = { ...grant, idToken, refreshToken: answer.refresh_token ?? grant.refreshToken };
    await keep(next);
    return { ...next, userInfo: await this.readUserInfo(answer.access_token, idToken.sub) };
  }

  private async readUserInfo(accessToken: string, sub: string): Promise<Claims> {
    const configuration = await this.configuration();
    return configuration.serverMetadata().userinfo_endpoint ? oidc.fetchUserInfo(configuration, accessToken, sub) : {};
  }

  /** Found on first use, so that the server starts while the provider is away. */
  private configuration(): Promise<oidc.Configuration> {
    const { issuer, clientId, clientSecret } = this.settings;
    // Without TLS, only its signature shows that an ID token is the provider's.
    const execute = issuer.startsWith('http:') ? [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks] : [];
    this.discovered ??= oidc
      .discovery(new URL(issuer), clientId, undefined, authenticateWith(clientSecret), {
        execute,
        timeout: TIMEOUT_SECONDS,
      })
      .catch((error) => {
        this.discovered = undefined;
        throw error;
      });
    return this.discovered;
  }
}
