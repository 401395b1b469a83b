import { extname } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { Refusal } from '../../canvas/errors.js';
import type { NodeDocument, NodeKind } from '../../canvas/node.js';
import { getCell } from '../../engine/keeping/cell-rows.js';
import type { DownloadFormat } from '../../frames/frames.js';
import type { Services } from '../../graphql/context.js';
import { replaceFile } from '../../integrations/transfer/paths.js';
import type { PortableCanvas } from '../../integrations/transfer/portable.js';
import { renderChart } from '../routes/chart.js';
import { mustSplit } from './flags.js';

const STANDARD_OUTPUT = '-';
const TABLE = ['csv', 'json', 'parquet', 'xlsx'];
/** The first of each is what standard output gets. */
const FORMATS: Record<NodeKind, readonly string[]> = {
  INPUT: [],
  FILE: TABLE,
  DATA: TABLE,
  TABLE,
  SQL: TABLE,
  PYTHON: TABLE,
  CHART: ['json', 'svg'],
  TEXT: ['md'],
};

export interface Output {
  readonly node: NodeDocument;
  readonly path: string;
  readonly format: string;
}

export function mustReadOutput(canvas: PortableCanvas, flag: string): Output {
  const [node, path] = mustSplit(canvas, '--output', flag);
  const formats = FORMATS[node.kind];
  const format = path === STANDARD_OUTPUT ? formats[0] : extname(path).slice(1).toLowerCase();
  if (format && formats.includes(format)) return { node, path, format };
  if (node.kind === 'INPUT') throw new Refusal('BAD_INPUT', `${node.name} is an input, and has no result to write.`);
  const endings = formats.map((name) => `.${name}`).join(', ');
  throw new Refusal('BAD_INPUT', `The file for the ${node.kind} node ${node.name} must end in one of ${endings}.`);
}

async function contentOf(
  { engine, frames }: Services,
  canvasId: string,
  { node, format }: Output,
  signal: AbortSignal,
): Promise<Readable | string> {
  const frame = await engine.getFrame(canvasId, node.id);
  if (frame) return frames.download(frame, format as DownloadFormat, signal);
  const output = await engine.getOutput(canvasId, node.id);
  if (!output) throw new Refusal('NOT_FOUND', `${node.name} gave no result to write.`);
  if (format === 'svg') return renderChart(output.value, signal);
  return typeof output.value === 'string' ? output.value : `${JSON.stringify(output.value, null, 2)}\n`;
}

/** Writes nothing for a node that failed. */
export async function writeOutput(
  services: Services,
  canvasId: string,
  output: Output,
  signal: AbortSignal,
): Promise<void> {
  if ((await getCell(services.db, canvasId, output.node.id))?.status !== 'SUCCESS') return;
  const content = await contentOf(services, canvasId, output, signal);
  if (output.path !== STANDARD_OUTPUT) await replaceFile(output.path, content);
  else await pipeline(typeof content === 'string' ? [content] : content, process.stdout, { end: false });
}
