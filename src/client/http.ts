import { errorOfResponse } from './failures.js';

export interface ApiOptions {
  /** The server's address, such as `http://localhost:4000`. */
  readonly url: string;
  /** A JWT or an API key. A function is asked again for every request and connection. */
  readonly token: string | (() => string | Promise<string>);
}

export function resolveRoute({ url }: ApiOptions, ...segments: string[]): URL {
  return new URL(segments.map(encodeURIComponent).join('/'), url.endsWith('/') ? url : `${url}/`);
}

export async function getToken({ token }: ApiOptions): Promise<string> {
  return typeof token === 'string' ? token : token();
}

/** Throws unless the answer is a success. */
export async function send(options: ApiOptions, url: URL, init: RequestInit = {}): Promise<Response> {
  const headers = { ...init.headers, authorization: `Bearer ${await getToken(options)}` };
  const response = await fetch(url, { ...init, headers });
  if (!response.ok) throw await errorOfResponse(response);
  return response;
}

export async function postJson<Answer>(
  options: ApiOptions,
  url: URL,
  body: unknown,
  signal?: AbortSignal,
): Promise<Answer> {
  const headers = { 'content-type': 'application/json', accept: 'application/json' };
  return (await send(options, url, { method: 'POST', headers, body: JSON.stringify(body), signal })).json();
}
