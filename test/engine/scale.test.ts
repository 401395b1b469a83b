import { describe, expect, test } from 'vitest';
import { parentsFirst } from '../../src/engine/graph/order.js';
import { placeInQueue } from '../../src/engine/graph/place-in-queue.js';
import { held, Simulation } from './simulation.js';

const reading = (...names) => names.map((name) => ({ name, columns: null }));
const ids = (size) => Array.from({ length: size }, (_, i) => `c${i}`);
const SHAPES = {
  chain: (size) => ids(size).map((id, i) => [id, reading(i ? `c${i - 1}` : 'top')]),
  fan: (size) => ids(size).map((id) => [id, reading('top')]),
  funnel: (size) => [...SHAPES.fan(size), ['end', reading(...ids(size))]],
};

function build(nodes) {
  const simulation = new Simulation();
  for (const [id, reads] of [['top', reading('i0')], ...nodes]) {
    simulation.model.nodes.set(id, { id, name: id, reads, salt: 0 });
  }
  simulation.write([...simulation.model.nodes.keys()]);
  return simulation;
}

/** How often the engine looks a cell or its edges up while `work` runs. */
function lookups({ graph }, work) {
  let count = 0;
  for (const method of ['get', 'mustGet', 'named', 'children', 'put']) {
    graph[method] = (...args) => {
      count++;
      return Object.getPrototypeOf(graph)[method].apply(graph, args);
    };
  }
  work();
  return count;
}

describe.each(Object.keys(SHAPES))('a %s', (shape) => {
  test('of 10,000 nodes takes ten times the work of one of 1,000, whether a wave goes through or dies', () => {
    const [small, large] = [1000, 10_000].map((size) => {
      const simulation = build(SHAPES[shape](size));
      const through = lookups(simulation, () => simulation.drain());
      expect(simulation.ran.length).toBeGreaterThan(size);
      simulation.ran = [];
      const dying = lookups(simulation, () => {
        simulation.refresh('top');
        simulation.drain();
      });
      expect(simulation.ran).toEqual(['top']);
      const edited = lookups(simulation, () => simulation.edit({ do: 'set', slot: 0, value: 1 }));
      return [through, dying, edited];
    });
    for (const [i, count] of large.entries()) expect(count / small[i]).toBeLessThan(10.5);
  });
});

test('an edit at the end of a chain costs the same however long the chain is', () => {
  const [small, large] = [100, 10_000].map((size) => {
    const simulation = build(SHAPES.chain(size));
    simulation.drain();
    const id = `c${size - 1}`;
    simulation.model.nodes.get(id).salt = 1;
    const count = lookups(simulation, () => {
      simulation.write([id]);
      simulation.drain();
    });
    expect(held(simulation.graph.mustGet(id))).toEqual({ a: 1, b: 0 });
    return count;
  });
  expect(large).toBe(small);
});

test('a cycle of 10,000 nodes is found, and heals', () => {
  const simulation = build([...SHAPES.chain(10_000), ['c0', reading('c9999')]]);
  expect([...simulation.graph.all()].filter((cell) => cell.error?.code === 'CYCLE')).toHaveLength(10_000);
  expect(simulation.graph.mustGet('c5').error.message).toContain('`c5` → `c4` → … → `c5`, among 10000 nodes');
  simulation.model.nodes.get('c0').reads = [];
  simulation.write(['c0']);
  simulation.drain();
  expect([...simulation.graph.all()].filter((cell) => cell.status !== 'SUCCESS')).toEqual([]);
});

test('a chain of 100,000 is listed parents first', () => {
  const chain = ids(100_000);
  expect(parentsFirst(new Map(chain.map((id, i) => [id, i ? [chain[i - 1]] : []]).reverse()))).toEqual(chain);
});

test('a job goes ahead of its canvas’s others by the chain below it, or if it reads little, but only so far', () => {
  const simulation = build([...SHAPES.chain(20), ['leaf', reading('top')]]);
  simulation.drain();
  const { graph } = simulation;
  const placesBelow = (rowCount) => {
    for (const cell of [...graph.all()].filter(({ value }) => value?.frame)) {
      graph.put(cell.id, { ...cell, value: { ...cell.value, frame: { ...cell.value.frame, rowCount } } });
    }
    graph.busy = 100;
    return ['leaf', 'c18', 'c17', 'c0'].map((id) => placeInQueue(graph, id));
  };
  expect(placesBelow(1e6)).toEqual([100, 96, 92, 76]);
  expect(placesBelow(10)).toEqual([76, 76, 76, 76]);
});
