import { type IncomingMessage, request as requestPlainly } from 'node:http';
import { Agent, request as requestSecurely } from 'node:https';
import { createSecureContext } from 'node:tls';
import { trustedCertificates } from '../../db/trust.js';
import { confine } from './confine.js';
import type { Prefix } from './prefix.js';
import { networkFailure, notFetched, refusal, SILENCE_MS, type Transport, type Version } from './transport.js';

const MOST_REDIRECTS = 5;
const REDIRECTS = [301, 302, 303, 307, 308];

let secureAgent: Agent | undefined;

function send(url: URL, headers: Record<string, string>, signal: AbortSignal): Promise<IncomingMessage> {
  return new Promise<IncomingMessage>((resolve, reject) => {
    const options = { headers, signal, timeout: SILENCE_MS };
    const isSecure = url.protocol === 'https:';
    if (isSecure) secureAgent ??= new Agent({ secureContext: createSecureContext({ ca: trustedCertificates() }) });
    const request = (isSecure ? requestSecurely : requestPlainly)(url, {
      ...options,
      agent: isSecure ? secureAgent : false,
    });
    let response: IncomingMessage | undefined;
    request.on('response', (answer) => {
      response = answer;
      resolve(answer);
    });
    request.on('timeout', () => (response ?? request).destroy(notFetched('the server did not answer in time')));
    request.on('error', reject).end();
  }).catch((error) => {
    throw networkFailure(error);
  });
}

function conditionsOf(url: URL, known: Version | undefined): Record<string, string> {
  if (known?.href !== url.href) return {};
  if (known.etag) return { 'if-none-match': known.etag };
  return known.modified ? { 'if-modified-since': known.modified } : {};
}

/** Every request is under the prefix, so its secrets go nowhere else. */
async function follow(
  prefix: Prefix,
  first: URL,
  known: Version | undefined,
  signal: AbortSignal,
): Promise<{ url: URL; response: IncomingMessage; status: number }> {
  for (let url = first, hops = 0; hops <= MOST_REDIRECTS; hops++) {
    const headers = { 'user-agent': 'Millpond', 'accept-encoding': 'identity', ...prefix.headers };
    const response = await send(url, { ...headers, ...conditionsOf(url, known) }, signal);
    const { statusCode: status = 0, headers: answered } = response;
    if (!REDIRECTS.includes(status) || !answered.location) return { url, response, status };
    response.destroy();
    const wanted = URL.parse(answered.location, url.href);
    const next = wanted && confine(prefix.url, wanted);
    if (!next) {
      throw notFetched(
        "the server redirects out of the source's prefix, so have an administrator grant where it leads",
      );
    }
    url = next;
  }
  throw notFetched(`the server redirects more than ${MOST_REDIRECTS} times`);
}

export const httpTransport: Transport = {
  async get(prefix, first, known, signal) {
    const { url, response, status } = await follow(prefix, first, known, signal);
    const { etag, date = '', 'last-modified': modified = '', 'content-length': length, ...headers } = response.headers;
    // The importer knows gzip by its first bytes.
    const isReadable = /^(identity|(x-)?gzip|)$/i.test(headers['content-encoding'] ?? '');
    if (status !== 200 || !isReadable) {
      response.destroy();
      if (status === 304 && Object.keys(conditionsOf(url, known)).length > 0) return null;
      throw status === 200 ? notFetched('the server compresses it in a way other than gzip') : refusal(status);
    }
    // A file that was served in the second of its last change may change again with the same date.
    const isSettled = Date.parse(modified) < Date.parse(date);
    return {
      body: response,
      bytes: length === undefined ? undefined : Number(length),
      isJson: /json/i.test(headers['content-type'] ?? ''),
      version: { href: url.href, etag, modified: isSettled ? modified : undefined },
    };
  },

  async test(prefix) {
    const { response, status } = await follow(prefix, prefix.url, undefined, AbortSignal.timeout(SILENCE_MS));
    response.destroy();
    if (status === 200) return 'The server answered 200.';
    if (status !== 404 || !prefix.url.pathname.endsWith('/')) throw refusal(status);
    return 'The server answered, but has no page for the folder itself (404). Try a file in a node.';
  },

  list: async () => [],
};
