import { deepStrictEqual, ok } from 'node:assert';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { edit, NAMES, refresh, start } from './model.js';
import { held, Simulation } from './simulation.js';

// These only compute, so a busy machine makes them several times slower.
vi.setConfig({ testTimeout: 300_000 });

const SEED = 20_240_301;
const pick = (what: string) => fc.record({ do: fc.constant(what), pick: fc.nat(9) });
const workers = [
  { weight: 8, arbitrary: pick('startJob') },
  { weight: 5, arbitrary: pick('finishRun') },
  { weight: 2, arbitrary: pick('wait') },
  { weight: 1, arbitrary: fc.oneof(pick('stall'), pick('restart')) },
];
const history = (...more) =>
  fc.array(fc.oneof({ weight: 4, arbitrary: edit }, refresh, ...workers, ...more), { maxLength: 80, size: 'max' });

function begin(codes, broken?) {
  const simulation = new Simulation(broken);
  for (const [slot, code] of codes.entries()) simulation.edit({ do: 'write', slot, code });
  return simulation;
}

function play(simulation, op) {
  if ('pick' in op) simulation[op.do](op.pick);
  else if (op.do === 'refresh') simulation.refresh(NAMES[op.slot]);
  else simulation.edit(op);
}

/** Whatever is shown as clean is what a run from scratch would give at this very moment. */
function checkClean({ graph, model }, { cancels = false } = {}) {
  for (const node of model.nodes.values()) {
    const cell = graph.mustGet(node.id);
    if (cell.freshness !== 'CLEAN' || (cancels && cell.error?.code === 'UPSTREAM_FAILED')) continue;
    deepStrictEqual(cell.error?.code ?? held(cell), model.expected(node), `${node.id} is stale`);
  }
}

function checkSettled(simulation) {
  checkClean(simulation);
  for (const cell of simulation.graph.all()) deepStrictEqual([cell.id, cell.freshness], [cell.id, 'CLEAN']);
  deepStrictEqual([simulation.open.size, simulation.graph.busy], [0, 0]);
}

const neverStale = (broken?) =>
  fc.property(
    start,
    history({ weight: 2, arbitrary: pick('drift') }, { weight: 4, arbitrary: pick('feed') }),
    (codes, ops) => {
      const simulation = begin(codes, broken);
      for (const op of ops) {
        play(simulation, op);
        checkClean(simulation);
      }
      simulation.drain();
      checkSettled(simulation);
    },
  );

test('no node is ever clean and stale, and all settle, however edits and workers interleave', () => {
  fc.assert(neverStale(), { seed: SEED, numRuns: 3000 });
});

test.each(['verification', 'fencing'])('the property fails when %s is broken', (broken) => {
  const { errorInstance } = fc.check(neverStale(broken), { seed: SEED, numRuns: 3000, endOnFailure: true });
  expect(errorInstance?.message).toMatch(/is stale/);
});

test('every refresh finishes among cancels in any mode, and refreshing the canvas then settles everything', () => {
  const property = fc.property(
    start,
    fc.boolean(),
    history(pick('cancel'), { weight: 3, arbitrary: pick('feed') }),
    (codes, auto, ops) => {
      const simulation = begin(codes);
      simulation.auto = auto;
      for (const op of ops) {
        play(simulation, op);
        checkClean(simulation, { cancels: true });
      }
      simulation.drain();
      deepStrictEqual(simulation.open.size, 0);
      simulation.refresh();
      simulation.drain();
      checkSettled(simulation);
    },
  );
  fc.assert(property, { seed: SEED, numRuns: 2000 });
});

test('when edits come one at a time, exactly the nodes whose code or reads changed run, once each', () => {
  const property = fc.property(start, fc.array(fc.oneof(edit, edit, refresh), { maxLength: 20 }), (codes, ops) => {
    const simulation = begin(codes);
    simulation.drain();
    const last = simulation.model.causes();
    for (const op of ops) {
      simulation.ran = [];
      play(simulation, op);
      simulation.drain();
      if (op.do === 'delete' || op.do === 'refresh') last.delete(NAMES[op.slot]);
      const due = [...simulation.model.causes()].filter(([id, cause]) => last.get(id) !== cause);
      deepStrictEqual(simulation.ran.sort(), due.map(([id]) => id).sort());
      for (const [id, cause] of due) last.set(id, cause);
      ok(simulation.open.size === 0);
    }
  });
  fc.assert(property, { seed: SEED, numRuns: 2000 });
});
