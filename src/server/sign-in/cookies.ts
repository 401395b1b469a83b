import type { HttpVisit } from '../exchange.js';

const isSecure = ({ origin }: HttpVisit): boolean => origin.startsWith('https:');

/** The prefix keeps a neighbouring subdomain from planting the cookie. Browsers take it only over HTTPS. */
const fullName = (visit: HttpVisit, name: string): string => `${isSecure(visit) ? '__Host-' : ''}millpond-${name}`;

export function getCookie(visit: HttpVisit, name: string): string | undefined {
  const start = `${fullName(visit, name)}=`;
  const pairs = visit.request.headers.cookie?.split(/; */) ?? [];
  return pairs.find((pair) => pair.startsWith(start))?.slice(start.length);
}

/** No script can read it. Zero seconds removes it. */
export function setCookie(visit: HttpVisit, name: string, value: string, seconds: number): void {
  const scope = isSecure(visit) ? 'Path=/; Secure' : 'Path=/auth';
  const cookie = `${fullName(visit, name)}=${value}; Max-Age=${Math.ceil(seconds)}; HttpOnly; SameSite=Lax; ${scope}`;
  visit.response.appendHeader('set-cookie', cookie);
}
