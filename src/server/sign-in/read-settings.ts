import { addressOf, type Circle } from '../../auth/entry.js';
import type { ProviderSettings, SignInSettings } from '../../auth/sign-in-settings.js';
import { SetupError } from '../../db/setup-error.js';
import type { Variables } from '../variables.js';

const HOUR_MS = 3_600_000;

function readEmails(variables: Variables, name: string): string[] {
  return (variables.text(name)?.split(',') ?? []).map((text) => {
    const entry = text.trim();
    const read = entry.startsWith('@') ? addressOf(`a${entry}`)?.slice(1) : addressOf(entry);
    if (read && !read.includes('*')) return read;
    throw new SetupError(
      `${name} must list addresses or domains, such as ann@example.com or @example.com, not ${JSON.stringify(text)}.`,
    );
  });
}

function readClaim(variables: Variables, variable: string): Circle['claim'] {
  const text = variables.text(variable);
  if (text === undefined) return undefined;
  const [name = '', listed = 'true'] = text.split(/=(.*)/s).map((part) => part.trim());
  const values = listed.split(',').map((value) => value.trim());
  if (name && !values.includes('')) return { name, values };
  throw new SetupError(`${variable} must be a claim and its values, such as groups=data, not ${JSON.stringify(text)}.`);
}

function readCircle(variables: Variables, prefix: string): Circle | undefined {
  const circle = { emails: readEmails(variables, `${prefix}_EMAILS`), claim: readClaim(variables, `${prefix}_CLAIM`) };
  return circle.claim || circle.emails.length > 0 ? circle : undefined;
}

function readProvider(variables: Variables): ProviderSettings | undefined {
  const issuer = variables.url('MILLPOND_OIDC_ISSUER', ['https', 'http']);
  const clientId = variables.text('MILLPOND_OIDC_CLIENT_ID');
  if (!issuer && !clientId) return undefined;
  if (!issuer || !clientId)
    throw new SetupError('MILLPOND_OIDC_ISSUER and MILLPOND_OIDC_CLIENT_ID must be set together.');
  const scopes = (variables.text('MILLPOND_OIDC_SCOPES') ?? 'email profile').match(/[^\s,]+/g) ?? [];
  return {
    issuer,
    clientId,
    clientSecret: variables.text('MILLPOND_OIDC_CLIENT_SECRET'),
    scopes: [...new Set(['openid', ...scopes])],
    idIsEmail: variables.choice('MILLPOND_OIDC_USER_ID', ['sub', 'email']) === 'email',
    sessionMs: Math.round(variables.number('MILLPOND_SESSION_HOURS', 24, 0.01, 8760) * HOUR_MS),
  };
}

export function readSignIn(variables: Variables): SignInSettings {
  const provider = readProvider(variables);
  const hasProvider = provider !== undefined || variables.text('MILLPOND_JWKS_URL') !== undefined;
  const allowed = readCircle(variables, 'MILLPOND_ALLOWED');
  const admins = readCircle(variables, 'MILLPOND_ADMIN');
  if ((allowed || admins) && !hasProvider) {
    throw new SetupError(
      'MILLPOND_ALLOWED_* and MILLPOND_ADMIN_* judge what a provider says. Set MILLPOND_OIDC_ISSUER or MILLPOND_JWKS_URL too.',
    );
  }
  // An invitation would be a way around the provider, and around the list of who may enter.
  const personalKeys = variables.flag('MILLPOND_INVITATIONS', true) && !allowed;
  const renewSeconds = variables.number('MILLPOND_RENEW_SECONDS', 900, 2, 86_400, true);
  return { provider, allowed, admins, renewSeconds, invitations: personalKeys && !hasProvider, personalKeys };
}
