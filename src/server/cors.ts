import type { HttpVisit } from './exchange.js';

/** Lets pages of the listed origins call the API. Returns true when the request was a preflight, now answered. */
export function answerCors({ request, response }: HttpVisit, origins: readonly string[]): boolean {
  const { origin } = request.headers;
  const allowed = origin !== undefined && (origins.includes(origin) || origins.includes('*'));
  if (origins.length > 0) response.setHeader('vary', 'origin');
  if (allowed) {
    response.setHeader('access-control-allow-origin', origin);
    response.setHeader('access-control-expose-headers', 'content-disposition, etag, retry-after');
  }
  if (request.method !== 'OPTIONS') return false;
  if (allowed) {
    response.setHeader('access-control-allow-methods', 'GET, POST');
    response.setHeader('access-control-allow-headers', request.headers['access-control-request-headers'] ?? '');
    response.setHeader('access-control-max-age', '7200');
  }
  response.writeHead(204).end();
  return true;
}
