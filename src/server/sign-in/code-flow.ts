// The two addresses that a browser passes through on its way to the provider and back.
import { NotAdmitted } from '../../auth/entry.js';
import type { Attempt, Provider } from '../../auth/provider.js';
import type { Sessions } from '../../auth/sessions.js';
import { seal, unseal } from '../../db/secrets.js';
import type { Services } from '../../graphql/context.js';
import type { HttpVisit } from '../exchange.js';
import { getCookie, setCookie } from './cookies.js';

const ATTEMPT_SECONDS = 900;
/** A browser drops a cookie of more than 4 KB. */
const PLACE_LENGTH = 1500;

interface Flow {
  readonly services: Services;
  readonly sessions: Sessions;
  readonly provider: Provider;
  readonly sessionMs: number;
}

function redirect({ response }: HttpVisit, location: string): undefined {
  response.writeHead(303, { location }).end();
}

/** Where the page was. Only a query string is kept, so the way back cannot lead to another site. */
function placeOf({ search }: HttpVisit): string {
  const query = new URLSearchParams(search);
  query.delete('anew');
  const whole = query.size > 0 ? `/?${query}` : '/';
  const canvasAlone = `/?${new URLSearchParams({ canvas: query.get('canvas') ?? '' })}`;
  return [whole, canvasAlone].find((place) => place.length <= PLACE_LENGTH) ?? '/';
}

/** The page has the words for each outcome. The library's errors are logged without their causes, which hold tokens. */
function outcomeOf(error: unknown, { log }: Services): string {
  if (error instanceof NotAdmitted) return error.verified ? 'not-allowed' : 'unverified';
  const { message, error: code, error_description: description } = error as Record<string, unknown>;
  if (code === 'access_denied') return 'declined';
  log.error({ reason: message, code, description }, 'could not sign someone in at MILLPOND_OIDC_ISSUER');
  return 'failed';
}

export async function startFlow({ services, provider }: Flow, visit: HttpVisit): Promise<undefined> {
  const place = placeOf(visit);
  try {
    const { url, attempt } = await provider.begin(
      `${visit.origin}/auth/callback`,
      new URLSearchParams(visit.search).has('anew'),
    );
    const sealed = seal(services.settings.encryptionKey, 'sign-in', JSON.stringify({ ...attempt, place }));
    // A cookie for each attempt, so that two tabs can sign in at once.
    setCookie(visit, attempt.state, sealed, ATTEMPT_SECONDS);
    return redirect(visit, url.href);
  } catch (error) {
    return redirect(visit, `${place}#sign-in=${outcomeOf(error, services)}`);
  }
}

export async function finishFlow(
  { services, sessions, provider, sessionMs }: Flow,
  visit: HttpVisit,
): Promise<undefined> {
  const state = new URLSearchParams(visit.search).get('state') ?? '';
  const text = unseal(services.settings.encryptionKey, 'sign-in', getCookie(visit, state) ?? '');
  if (text === null) return redirect(visit, '/#sign-in=stale');
  const attempt: Attempt & { place: string } = JSON.parse(text);
  setCookie(visit, attempt.state, '', 0);
  try {
    const secret = await sessions.open(await provider.finish(attempt, visit.search), sessionMs);
    await sessions.end(getCookie(visit, 'session') ?? '');
    setCookie(visit, 'session', secret, sessionMs / 1000);
    return redirect(visit, `${attempt.place}#sign-in=done`);
  } catch (error) {
    return redirect(visit, `${attempt.place}#sign-in=${outcomeOf(error, services)}`);
  }
}
