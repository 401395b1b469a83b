// The process in which Vega runs. It answers one request at a time, and ends when its parent does.
import * as vega from 'vega';
import { expressionInterpreter } from 'vega-interpreter';
import { compile, type TopLevelSpec } from 'vega-lite';
import type { JsonObject } from '../../canvas/json.js';
import { schemaProblem } from './validate.js';
import type { VegaAnswer, VegaRequest } from './vega-processes.js';

const MAX_WARNINGS = 20;
const MAX_SVG_CHARACTERS = 32_000_000;

const refuse = (): Promise<never> => Promise.reject(new Error('A chart can load no URL or file.'));
const loader: vega.Loader = {
  load: refuse,
  http: refuse,
  file: refuse,
  sanitize: async (uri, { context }) => ({ href: context === 'href' && /^https?:\/\//i.test(uri) ? uri : '#' }),
};

function toRuntime(spec: JsonObject): { runtime: vega.Runtime; warnings: string[] } {
  const warnings = new Set<string>();
  const logger = vega.logger(vega.Warn, undefined, (_method, _level, words) => warnings.add(words.join(' ')));
  const compiled = compile(spec as unknown as TopLevelSpec, { logger }).spec;
  return { runtime: vega.parse(compiled, undefined, { ast: true }), warnings: [...warnings].slice(0, MAX_WARNINGS) };
}

function check(spec: JsonObject): string[] {
  const problem = schemaProblem(spec);
  if (problem) throw new Error(`The chart is not valid Vega-Lite: ${problem}`);
  try {
    return toRuntime(spec).warnings;
  } catch (error) {
    throw new Error(`The chart has a faulty expression or setting: ${(error as Error).message}`);
  }
}

async function render(spec: JsonObject): Promise<string> {
  // Vega logs a failure in its dataflow and goes on to draw what it has.
  const errors: unknown[] = [];
  const logger = vega.logger(vega.Error, undefined, (_method, _level, words) => errors.push(...words));
  const view = new vega.View(toRuntime(spec).runtime, {
    renderer: 'none',
    expr: expressionInterpreter,
    loader,
    logger,
  });
  try {
    const svg = await view.toSVG();
    if (errors.length > 0) throw errors[0];
    if (svg.length > MAX_SVG_CHARACTERS) throw new Error('The picture is too large. Aggregate first.');
    // XML has no way to write most control characters.
    return svg.replace(/[^\P{Cc}\t\n\r]|[\uFFFE\uFFFF]/gu, '\uFFFD');
  } finally {
    view.finalize();
  }
}

async function answer({ task, spec }: VegaRequest): Promise<VegaAnswer> {
  try {
    return { value: task === 'check' ? check(JSON.parse(spec)) : await render(JSON.parse(spec)) };
  } catch (error) {
    return { problem: error instanceof Error ? error.message : String(error) };
  }
}

process.on('message', async (request: VegaRequest) => process.send?.(await answer(request)));
process.on('disconnect', () => process.exit());
