import { Refusal } from '../../canvas/errors.js';
import type { Json } from '../../canvas/json.js';
import { createLoaders } from '../../graphql/loaders.js';
import { loadOutput } from '../../graphql/subjects/evaluate.js';
import { BadSpec, isObject } from '../../kinds/chart/spec.js';
import { VegaOverrun, VegaProcesses } from '../../kinds/chart/vega-processes.js';
import type { CanvasRoute, Exchange } from '../route.js';
import { readParameter } from './download.js';

// Apart from the processes that check charts, so that slow pictures cannot hold up a canvas.
const vega = new VegaProcesses();

export async function renderChart(spec: Json, signal: AbortSignal): Promise<string> {
  try {
    return await vega.render(spec, signal);
  } catch (error) {
    if (error instanceof BadSpec) throw new Refusal('BAD_INPUT', `The chart cannot be drawn: ${error.message}`);
    if (error instanceof VegaOverrun) throw new Refusal('LIMIT_EXCEEDED', error.message);
    throw error;
  }
}

async function sendChart(
  { request, response, signal }: Pick<Exchange, 'request' | 'response' | 'signal'>,
  output: { id: string; value: Json } | null,
): Promise<undefined> {
  if (!output || !isObject(output.value)) throw new Refusal('NOT_FOUND', 'This node has no chart.');

  const caching = { etag: `"${output.id}"`, 'cache-control': 'private, no-cache' };
  if (request.headers['if-none-match']?.includes(caching.etag)) {
    response.writeHead(304, caching).end();
    return;
  }
  const svg = await renderChart(output.value, signal);
  response.writeHead(200, {
    ...caching,
    'content-type': 'image/svg+xml; charset=utf-8',
    // An SVG opened by itself is a document, which could otherwise run script or load things.
    'content-security-policy': "default-src 'none'; style-src 'unsafe-inline'; sandbox",
    'x-content-type-options': 'nosniff',
  });
  response.end(svg);
}

export const chartRoutes: CanvasRoute[] = [
  {
    method: 'GET',
    path: 'nodes/:nodeId/chart.svg',
    role: 'VIEWER',
    async handle(exchange) {
      const { services, canvasId, params } = exchange;
      return sendChart(exchange, await services.engine.getOutput(canvasId, params.nodeId ?? ''));
    },
    async handleGuest(exchange) {
      const { services, canvasId, params, reader, signal } = exchange;
      const result = await reader.evaluate(canvasId, params.nodeId ?? '', readParameter(exchange, 'inputs'), signal);
      if (result.error) throw new Refusal('CONFLICT', result.error.message);
      const value = (await loadOutput({ canvasId, ...result }, { loaders: createLoaders(services.db) })) as Json;
      return sendChart(exchange, result.outputId === null ? null : { id: result.outputId, value });
    },
  },
];
