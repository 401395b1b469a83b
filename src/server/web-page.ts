import { readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { Refusal } from '../canvas/errors.js';
import type { HttpVisit } from './exchange.js';

const FOLDER = new URL('../../dist/web/', import.meta.url);

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.txt': 'text/plain; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
  '.woff2': 'font/woff2',
};

/** No part may start with a dot, so none can lead out of the folder. */
const PLAIN_PATH = /^(\/[\w-][\w.-]*)+$/;

const POLICY = [
  "default-src 'self'",
  "style-src 'self' 'unsafe-inline'",
  "img-src 'self' data: blob:",
  "object-src 'none'",
  "base-uri 'none'",
  "form-action 'self'",
].join('; ');

/** An asset's name holds a hash of its content, so it is compressed once and may be cached for good. */
const compressedAssets = new Map<string, Promise<Buffer>>();

/** `page` is served in place of the path's own file. Only the origins in `framers` may show it in a frame. */
export async function serveWebPage(
  { request, response, path }: HttpVisit,
  { page, framers = [] }: { page?: string; framers?: readonly string[] } = {},
): Promise<void> {
  const name = page ?? (path === '/' ? '/index.html' : path);
  const type = TYPES[extname(name)];
  const servable = type && PLAIN_PATH.test(name) && (request.method === 'GET' || request.method === 'HEAD');
  let body: Buffer | null = servable ? await readFile(new URL(`.${name}`, FOLDER)).catch(() => null) : null;
  if (!body) throw new Refusal('NOT_FOUND', 'There is no such route.');

  const isAsset = name.startsWith('/assets/');
  if (isAsset && /\bgzip\b/.test(request.headers['accept-encoding'] ?? '')) {
    const compressed = compressedAssets.get(name) ?? promisify(gzip)(body);
    compressedAssets.set(name, compressed);
    body = await compressed;
    response.setHeader('content-encoding', 'gzip');
  }
  response.appendHeader('vary', 'accept-encoding').writeHead(200, {
    'content-type': type,
    'content-length': body.length,
    'content-security-policy': `${POLICY}; frame-ancestors ${framers.join(' ') || "'none'"}`,
    'referrer-policy': 'no-referrer',
    'cache-control': isAsset ? 'public, max-age=31536000, immutable' : 'no-cache',
  });
  response.end(body);
}
