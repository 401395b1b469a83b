import { Command, Option } from 'commander';
import { stopRequested, wholeNumber } from '../src/server/commands/shared.js';
import { bigCanvas } from './cases/big-canvas.js';
import { coldRun } from './cases/cold-run.js';
import { drag } from './cases/drag.js';
import { editSession } from './cases/edit-session.js';
import { editToPeer } from './cases/edit-to-peer.js';
import { extract } from './cases/extract.js';
import { fanOut } from './cases/fan-out.js';
import { follow } from './cases/follow.js';
import { hop } from './cases/hop.js';
import { ingest, ingestLong } from './cases/ingest.js';
import { pan } from './cases/pan.js';
import { pythonHop } from './cases/python-hop.js';
import { scaleClients, scaleHistory, scaleNodes, scaleRows } from './cases/scale.js';
import { select } from './cases/select.js';
import { stream } from './cases/stream.js';
import { hotCanvas, manyCanvases } from './cases/throughput.js';
import { viewers } from './cases/viewers.js';
import { watch } from './cases/watch.js';
import type { Measure } from './harness/measure.js';
import { printJson, printMarkdown, printText, type Results } from './harness/report.js';
import { Rig, type RigOptions } from './harness/rig.js';
import { watchSteal } from './harness/steal.js';

type Cases = Record<string, (rig: Rig) => Promise<Measure[]>>;

const CASES: Cases = {
  'hot-canvas': hotCanvas,
  'many-canvases': manyCanvases,
  'edit-to-peer': editToPeer,
  'fan-out': fanOut,
  watch,
  follow,
  viewers,
  'big-canvas': bigCanvas,
  'cold-run': coldRun,
  hop,
  'edit-session': editSession,
  'python-hop': pythonHop,
  select,
  extract,
  drag,
  stream,
  ingest,
  pan,
};

const SCALE_CASES: Cases = {
  'scale-nodes': scaleNodes,
  'scale-rows': scaleRows,
  'scale-clients': scaleClients,
  'scale-history': scaleHistory,
};

const ALL = { ...CASES, ...SCALE_CASES, 'ingest-long': ingestLong };

const options = new Command('npm run bench --')
  .description('Measures Millpond beside its comparisons. docs/internals/performance.md gives the method.')
  .addOption(new Option('--only <case...>', 'run only these').choices(Object.keys(ALL)))
  .addOption(new Option('--scale', 'compare the usual sizes with ten times as much').conflicts('only'))
  .option('--quick', 'small sizes and one round, to see that everything works')
  .option('--rounds <number>', "timed rounds, in place of each case's own number", wholeNumber(1, 1000))
  .option('--minutes <number>', 'how long ingest-long writes, in place of 10', wholeNumber(1, 15))
  .option('--profile <folder>', "write CPU profiles of Millpond's server, taken during the timed rounds")
  .addOption(new Option('--json', 'print JSON').conflicts('markdown'))
  .option('--markdown', 'print a Markdown table')
  .parse()
  .opts<RigOptions & { only?: string[]; scale?: true; json?: true; markdown?: true }>();

const chosen = options.only ?? Object.keys(options.scale ? SCALE_CASES : CASES);
const results: Results = new Map();

// An interrupted run still cleans up, and prints the cases that it finished.
let stopped = false;
const interrupted = stopRequested().then(() => {
  stopped = true;
  process.exitCode = 1;
});

for (const [name, run] of Object.entries(ALL).filter(([name]) => chosen.includes(name))) {
  if (stopped) break;
  const started = performance.now();
  const stolen = watchSteal();
  const rig = new Rig(name, options);
  console.error(`${name} ...`);
  try {
    const measures = await Promise.race([rig.withinDeadline(run(rig)), interrupted]);
    results.set(name, measures ?? new Error('The run was interrupted.'));
  } catch (error) {
    // One broken case should not cost the figures of the others.
    console.error(`${name} failed:`, error);
    results.set(name, error as Error);
    process.exitCode = 1;
  } finally {
    await rig.close();
  }
  const seconds = Math.round((performance.now() - started) / 1000);
  console.error(
    `${name} took ${seconds} s, and the host withheld ${Math.round(stolen() * 100)}% of the processors' time`,
  );
}

const print = options.json ? printJson : options.markdown ? printMarkdown : printText;
// A case that failed may have left timers behind.
process.stdout.write(`${print(results, options.quick ?? false)}\n`, () => process.exit());
