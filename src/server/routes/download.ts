import { pipeline } from 'node:stream/promises';
import { mustParse } from '../../canvas/arguments.js';
import { Refusal } from '../../canvas/errors.js';
import type { Json } from '../../canvas/json.js';
import type { NodeDocument } from '../../canvas/node.js';
import type { DownloadFormat, Frame } from '../../frames/frames.js';
import { rowQuerySchema } from '../../frames/select/query-schema.js';
import type { CanvasRoute, Exchange, GuestExchange } from '../route.js';

const MEDIA_TYPES: Readonly<Record<DownloadFormat, string>> = {
  arrow: 'application/vnd.apache.arrow.stream',
  csv: 'text/csv; charset=utf-8',
  json: 'application/json; charset=utf-8',
  parquet: 'application/vnd.apache.parquet',
  xlsx: 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
};

/** A node's name is a user's text. It gets no say in the header's syntax, nor in the folder that the file goes to. */
function attachment(nodeName: string, format: DownloadFormat): string {
  const stem = [...nodeName.replace(/[\p{C}/\\:*?"<>|]|^\./gu, '_')].slice(0, 60).join('');
  const encoded = encodeURIComponent(stem).replace(/['()]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
  return `attachment; filename="${stem.replace(/[^\w .-]/gu, '_')}.${format}"; filename*=UTF-8''${encoded}.${format}`;
}

/** A parameter that is given twice is refused, since dropping one would drop a filter. */
export function readParameter({ query }: Pick<Exchange, 'query'>, name: string): Json | undefined {
  const [text, ...more] = query.getAll(name);
  if (more.length > 0) throw new Refusal('BAD_INPUT', `The parameter ${name} is given twice. Give it once.`);
  try {
    return text === undefined ? undefined : (JSON.parse(text) ?? undefined);
  } catch (error) {
    throw new Refusal('BAD_INPUT', `The parameter ${name} is not JSON: ${(error as Error).message}`);
  }
}

async function getFrame(exchange: Exchange | GuestExchange, { id, name }: NodeDocument): Promise<Frame | null> {
  const { canvasId, services, signal } = exchange;
  const inputs = readParameter(exchange, 'inputs');
  const reader = 'reader' in exchange ? exchange.reader : undefined;
  if (inputs === undefined && !reader) return services.engine.getFrame(canvasId, id);
  const { frame, error } = await (reader ?? services.engine).evaluate(canvasId, id, inputs, signal);
  if (error) throw new Refusal('CONFLICT', `"${name}" fails with these inputs. ${error.message}`);
  return frame;
}

async function download(exchange: Exchange | GuestExchange, format: DownloadFormat): Promise<undefined> {
  const { request, response, canvasId, params, services, signal } = exchange;
  const { db, engine, frames } = services;
  const id = params.nodeId ?? '';
  const node = await db.prisma.node.findFirst({ where: { canvasId, id, deleted: false }, select: { document: true } });
  if (!node) throw new Refusal('NOT_FOUND', 'The canvas has no such node.');
  const document = JSON.parse(node.document) as NodeDocument;
  const { name } = document;
  const query = mustParse(rowQuerySchema.optional(), readParameter(exchange, 'query'), 'query');
  const frame = await getFrame(exchange, document);
  if (!frame) throw new Refusal('NOT_FOUND', `"${name}" has no dataframe to download.`);
  const answer = query && (await frames.answer(frame).select(query));

  const caching = { etag: `"${(answer ?? frame).id}.${format}"`, 'cache-control': 'private, no-cache' };
  const held = request.headers['if-none-match'];
  if (held === '*' || held?.includes(caching.etag)) {
    response.writeHead(304, caching).end();
    return;
  }

  const body = await engine.reading(canvasId, frame, () => frames.download(frame, format, signal, answer));
  response.writeHead(200, {
    ...caching,
    'content-type': MEDIA_TYPES[format],
    'content-disposition': attachment(name, format),
    ...(body.bytes !== undefined && { 'content-length': body.bytes }),
  });
  if (request.method === 'HEAD') {
    body.destroy();
    response.end();
    return;
  }
  // The server cuts the connection on an error. If `pipeline` did, the error would pass for a caller that had gone.
  await pipeline(body, response, { end: false });
  response.end();
}

export const downloadRoutes: CanvasRoute[] = (Object.keys(MEDIA_TYPES) as DownloadFormat[]).map((format) => ({
  method: 'GET',
  path: `nodes/:nodeId/data.${format}`,
  role: 'VIEWER',
  handle: (exchange) => download(exchange, format),
  handleGuest: (exchange) => download(exchange, format),
}));
