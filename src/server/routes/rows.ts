import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { Refusal } from '../../canvas/errors.js';
import type { Json } from '../../canvas/json.js';
import { RunFailure } from '../../frames/frames.js';
import { needingDisk } from '../../frames/shortage.js';
import type { BodyFormat } from '../../tables/body-task.js';
import type { Given } from '../../tables/check.js';
import type { TableId } from '../../tables/head.js';
import type { WriteResult } from '../../tables/log.js';
import { decodeText, readJsonLines } from '../../tables/records.js';
import { readBody } from '../exchange.js';
import type { CanvasRoute, Exchange } from '../route.js';
import { readUpload } from './upload.js';

const FORMATS: readonly (readonly [RegExp, BodyFormat | 'json'])[] = [
  [/^application\/json$/, 'json'],
  [/^application\/(x-)?(ndjson|jsonl|json-?lines)$/, 'jsonl'],
  [/^(text|application)\/csv$/, 'csv'],
  [/^application\/(vnd\.apache\.|x-)?parquet$/, 'parquet'],
];

/** Up to here, reading JSON Lines takes less time than handing them to another process. */
const FEW_BYTES = 2 ** 20;

async function mustGetFormat(
  { request: { headers }, services }: Exchange,
  table: TableId,
): Promise<BodyFormat | 'json'> {
  const [type = '', ...parameters] = (headers['content-type'] ?? '').toLowerCase().split(/\s*;\s*/);
  const format = FORMATS.find(([pattern]) => pattern.test(type.trim()))?.[1];
  if (!format) {
    await services.tables.mustGetLayout(table);
    const types = 'application/json, application/x-ndjson, text/csv or application/vnd.apache.parquet';
    throw new Refusal('BAD_INPUT', `Say what the body is with a Content-Type of ${types}.`);
  }
  const charset = parameters.find((parameter) => parameter.startsWith('charset='));
  if (
    (charset && !/="?(utf-?8|us-ascii)/.test(charset)) ||
    (headers['content-encoding'] ?? 'identity') !== 'identity'
  ) {
    throw new Refusal('BAD_INPUT', 'Send the rows uncompressed, and any text in UTF-8.');
  }
  return format;
}

/** A list of rows, one row, or an object of the lists `rows` and `delete`, unless the table has such a column. */
async function readJsonRows({ request, services, canvasId, params }: Exchange): Promise<Given> {
  let [text, body]: [string, Json] = ['', null];
  for await (const piece of decodeText([await readBody(request)])) text += piece;
  try {
    body = JSON.parse(text);
  } catch (error) {
    throw new Refusal('BAD_INPUT', `The body is not JSON: ${(error as Error).message}`);
  }
  if (Array.isArray(body)) return { rows: body, deletes: [] };
  const entries = Object.entries(body ?? {});
  const isLists =
    entries.length > 0 && entries.every(([name, list]) => /^(rows|delete)$/.test(name) && Array.isArray(list));
  if (!isLists) return { rows: [body], deletes: [] };
  const { columns } = await services.tables.mustGetLayout({ canvasId, nodeId: params.nodeId ?? '' });
  const isRow = entries.every(([name]) => columns.some((column) => column.name === name && column.type.endsWith(']')));
  const { rows = [], delete: deletes = [] } = body as { rows?: Json[]; delete?: Json[] };
  return isRow ? { rows: [body], deletes: [] } : { rows, deletes };
}

async function handle(exchange: Exchange): Promise<WriteResult> {
  const { request, services, canvasId, params } = exchange;
  const table = { canvasId, nodeId: params.nodeId ?? '' };
  const key = request.headers['idempotency-key']?.toString() ?? null;
  const format = await mustGetFormat(exchange, table);
  if (format === 'json') return services.tables.write(table, await readJsonRows(exchange), key);
  if (format === 'jsonl' && Number(request.headers['content-length']) <= FEW_BYTES) {
    let rows: Json[] = [];
    for await (const some of readJsonLines([await readBody(request)])) rows = rows.concat(some);
    return services.tables.write(table, { rows, deletes: [] }, key);
  }

  const bytes = readUpload(request, services.settings.maxUploadBytes);
  await services.tables.mustGetLayout(table);
  const { path, release } = services.frames.reserve();
  try {
    await needingDisk(() => pipeline(bytes, createWriteStream(path))).catch((error) => {
      throw error instanceof RunFailure
        ? new Refusal('LIMIT_EXCEEDED', "The server's disk has no room for these rows.")
        : error;
    });
    return await services.tables.write(table, { format, path }, key, exchange.signal);
  } finally {
    await release();
  }
}

export const rowRoutes: CanvasRoute[] = [
  { method: 'POST', path: 'nodes/:nodeId/rows', role: 'EDITOR', writesRows: true, handle },
];
