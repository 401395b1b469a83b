// The node's code can send any bytes as its figure, so they are checked as a stranger's would be.
import { readFile, stat } from 'node:fs/promises';
import type { Json } from '../../canvas/json.js';
import { RunFailure } from '../../frames/frames.js';
import { BadSpec, mustBeSelfContained, parseSpec } from '../chart/spec.js';
import { VegaOverrun, type VegaProcesses } from '../chart/vega-processes.js';
import type { Run } from '../kind.js';
import type { Figure } from './protocol.js';

const MAX_MB = 10;
const PNG_SIGNATURE = '89504e470d0a1a0a';

/** The output for the figure in the run's scratch file. A PNG can hold no script, as an SVG could. */
export async function readFigure(
  run: Run,
  format: Figure['format'],
  vega: VegaProcesses,
): Promise<{ output: Json; notices: string[] }> {
  if ((await stat(run.scratch)).size > MAX_MB * 2 ** 20) {
    const message = `A figure may take ${MAX_MB} MB. Make it smaller, or aggregate its data first.`;
    throw new RunFailure('LIMIT_EXCEEDED', message, false);
  }
  const bytes = await readFile(run.scratch);
  if (format === 'png') {
    if (bytes.toString('hex', 0, 8) !== PNG_SIGNATURE) throw new RunFailure('EXECUTION', 'The figure is not a PNG.');
    return { output: { image: `data:image/png;base64,${bytes.toString('base64')}` }, notices: [] };
  }
  try {
    const spec = parseSpec(bytes.toString());
    mustBeSelfContained(spec);
    return { output: spec, notices: await vega.check(spec, run.signal) };
  } catch (error) {
    if (error instanceof BadSpec) throw new RunFailure('EXECUTION', error.message);
    if (error instanceof VegaOverrun) throw new RunFailure('LIMIT_EXCEEDED', error.message);
    throw error;
  }
}
