import { Command, Option } from 'commander';
import { bigCanvas } from './cases/big-canvas.js';
import { coldRun } from './cases/cold-run.js';
import { editSession } from './cases/edit-session.js';
import { editToPeer } from './cases/edit-to-peer.js';
import { fanOut } from './cases/fan-out.js';
import { hop } from './cases/hop.js';
import { pythonHop } from './cases/python-hop.js';
import { scaleClients, scaleHistory, scaleNodes, scaleRows } from './cases/scale.js';
import { hotCanvas, manyCanvases } from './cases/throughput.js';
import type { Measure } from './harness/measure.js';
import { printJson, printMarkdown, printText, type Results } from './harness/report.js';
import { Rig } from './harness/rig.js';

type Cases = Record<string, (rig: Rig) => Promise<Measure[]>>;

const CASES: Cases = {
  'hot-canvas': hotCanvas,
  'many-canvases': manyCanvases,
  'edit-to-peer': editToPeer,
  'fan-out': fanOut,
  'big-canvas': bigCanvas,
  'cold-run': coldRun,
  hop,
  'edit-session': editSession,
  'python-hop': pythonHop,
};

const SCALE_CASES: Cases = {
  'scale-nodes': scaleNodes,
  'scale-rows': scaleRows,
  'scale-clients': scaleClients,
  'scale-history': scaleHistory,
};

const ALL = { ...CASES, ...SCALE_CASES };
const INTERRUPTED = 130;

const options = new Command('npm run bench --')
  .description('Measures Millpond beside its comparisons. docs/performance.md gives the method.')
  .addOption(new Option('--only <case...>', 'run only these').choices(Object.keys(ALL)))
  .addOption(new Option('--scale', 'compare the usual sizes with ten times as much').conflicts('only'))
  .option('--quick', 'small sizes and one round, to see that everything works')
  .option('--profile <folder>', "write CPU profiles of Millpond's server, taken during the timed rounds")
  .addOption(new Option('--json', 'print JSON').conflicts('markdown'))
  .option('--markdown', 'print a Markdown table')
  .parse()
  .opts<{ only?: string[]; scale?: true; quick?: true; profile?: string; json?: true; markdown?: true }>();

const chosen = options.only ?? Object.keys(options.scale ? SCALE_CASES : CASES);
const quick = options.quick ?? false;
const results: Results = new Map();

for (const [name, run] of Object.entries(ALL).filter(([name]) => chosen.includes(name))) {
  const started = performance.now();
  const rig = new Rig(name, quick, options.profile);
  const interrupt = (): void => void rig.close().finally(() => process.exit(INTERRUPTED));
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, interrupt);
  console.error(`${name} ...`);
  try {
    results.set(name, await rig.withinDeadline(run(rig)));
  } catch (error) {
    // One broken case should not cost the figures of the others.
    console.error(`${name} failed:`, error);
    results.set(name, error as Error);
    process.exitCode = 1;
  } finally {
    await rig.close();
    for (const signal of ['SIGINT', 'SIGTERM']) process.off(signal, interrupt);
  }
  console.error(`${name} took ${Math.round((performance.now() - started) / 1000)} s`);
}

const print = options.json ? printJson : options.markdown ? printMarkdown : printText;
// A case that failed may have left timers behind.
process.stdout.write(`${print(results, quick)}\n`, () => process.exit());
