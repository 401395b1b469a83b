import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Logger } from 'pino';
import { type ErrorCode, Refusal } from '../canvas/errors.js';
import { maskFault } from '../graphql/errors.js';
import { LIMITS, overLimit, TooBusy } from '../graphql/guards/limits.js';
import type { Visit } from '../graphql/operation-context.js';

const STATUSES: Record<ErrorCode, number> = {
  UNAUTHENTICATED: 401,
  FORBIDDEN: 403,
  NOT_FOUND: 404,
  BAD_INPUT: 400,
  CONFLICT: 409,
  LIMIT_EXCEEDED: 413,
  ClientStateNotFound: 409,
  VersionNotSupported: 409,
};

export const statusOf = (refusal: Refusal): number => (refusal instanceof TooBusy ? 429 : STATUSES[refusal.code]);

/** The server's address as the caller knows it. Only that caller is ever told it, so its headers can be believed. */
export function originOf({ headers }: IncomingMessage): string {
  const first = (name: string): string | undefined => headers[name]?.toString().split(',')[0]?.trim();
  return `${first('x-forwarded-proto') === 'https' ? 'https' : 'http'}://${first('x-forwarded-host') ?? headers.host}`;
}

/** One HTTP request, from its headers until its response closes. */
export class HttpVisit implements Visit {
  readonly path: string;
  readonly search: string;
  private controller: AbortController | undefined;
  private ended = false;

  constructor(
    readonly request: IncomingMessage,
    readonly response: ServerResponse,
  ) {
    [this.path = '', this.search = ''] = (request.url ?? '').split(/\?(.*)/s);
  }

  get authorization(): string | undefined {
    return this.request.headers.authorization;
  }

  get origin(): string {
    return originOf(this.request);
  }

  /** Made on first use: aborting is costly, and a push or a pull never looks. */
  get life(): AbortController {
    this.controller ??= new AbortController();
    if (this.ended) this.controller.abort();
    return this.controller;
  }

  end(): void {
    this.ended = true;
    this.controller?.abort();
  }
}

export function sendJson(response: ServerResponse, status: number, value: unknown): void {
  const body = Buffer.from(JSON.stringify(value));
  response.writeHead(status, { 'content-type': 'application/json; charset=utf-8', 'content-length': body.length });
  response.end(body);
}

export function refuseMethod(response: ServerResponse, allowed: string): void {
  response.setHeader('allow', allowed);
  sendJson(response, 405, { error: { code: 'BAD_INPUT', message: `This route takes ${allowed}.` } });
}

/** `shape` lays the error out as the route's clients expect it. */
export function sendError(
  { request, response, life }: HttpVisit,
  error: unknown,
  log: Logger,
  shape: (problem: { code: string; message: string }) => unknown = (problem) => ({ error: problem }),
): void {
  const refusal = error instanceof Refusal ? error : undefined;
  // A caller that has gone makes its own request fail, which is no fault of the server's.
  if (!refusal && (life.signal.aborted || request.socket.destroyed)) return void response.destroy();
  const problem = refusal ? { code: refusal.code, message: refusal.message } : maskFault(error, log);
  // Cutting the connection is the only way left to say that the body is incomplete.
  if (response.headersSent) return void response.destroy();

  const status = refusal ? statusOf(refusal) : 500;
  for (const name of ['content-disposition', 'content-encoding', 'etag']) response.removeHeader(name);
  if (status === 401) response.setHeader('www-authenticate', 'Bearer');
  if (status === 429) response.setHeader('retry-after', '1');
  if (!request.complete) discardBody(request);
  sendJson(response, status, shape(problem));
}

const DISCARD_MS = 5000;

/** Closing on a client that is still sending would lose it the answer, so its body is dropped for a while first. */
function discardBody(request: IncomingMessage): void {
  const { socket } = request;
  const timer = setTimeout(() => socket.destroy(), DISCARD_MS).unref();
  request.once('end', () => clearTimeout(timer)).resume();
}

export const bodyTooLarge = (): Refusal =>
  overLimit(`The request is over the limit on body size, ${LIMITS.bodyBytes / 2 ** 20} MiB.`);

export function readBody(request: IncomingMessage): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    if (Number(request.headers['content-length']) > LIMITS.bodyBytes) return reject(bodyTooLarge());
    const cut = (): void => reject(new Refusal('BAD_INPUT', 'The connection closed before the body ended.'));
    if (request.destroyed) return cut();
    const chunks: Buffer[] = [];
    let size = 0;
    request.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size <= LIMITS.bodyBytes) chunks.push(chunk);
      else if (chunks.splice(0).length > 0) reject(bodyTooLarge());
    });
    request.on('end', () => resolve(Buffer.concat(chunks)));
    request.on('error', cut);
  });
}

export async function readJson(request: IncomingMessage): Promise<unknown> {
  const text = (await readBody(request)).toString();
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new Refusal('BAD_INPUT', `The body is not JSON: ${(error as Error).message}`);
  }
}
