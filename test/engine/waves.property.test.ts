// A feed that never pauses, over random graphs of quick and slow nodes, on a simulated clock. Each result is the list
// of the versions that went into it, so a mixed or an old state shows at once.
import { deepStrictEqual, ok } from 'node:assert';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { Graph } from '../../src/engine/graph/graph.js';
import { invalidate } from '../../src/engine/graph/invalidate.js';
import { examine, grant, holds, pardon, publish, skip } from '../../src/engine/graph/lease.js';
import { Pass } from '../../src/engine/graph/pass.js';
import { demand, feed, follow, refreshNodes } from '../../src/engine/graph/refresh.js';
import { specOf } from './simulation.js';

// These only compute, so a busy machine makes them several times slower.
vi.setConfig({ testTimeout: 300_000 });

const SEED = 20_261_221;
const TICK_MS = 100;

/** `parents` lists, for each node, those before it that it reads. Node 0 is where the changes arrive. */
class Feed {
  graph = new Graph();
  now = 0;
  version = 0;
  passes = 0;
  jobs = [];
  runs = [];
  finished = new Set();

  constructor(
    readonly how: 'rows' | 'input' | 'refresh',
    readonly parents: number[][],
    readonly ticks: number[],
  ) {
    /** For each node, when it gave each result, and of which version. */
    this.results = parents.map(() => []);
    /** When each version arrived. */
    this.arrivals = [0];
    this.commit((pass) => invalidate(pass, new Map(parents.map((_, at) => [`${at}`, this.spec(at)]))));
  }

  spec(at) {
    if (at === 0 && this.how === 'input') return specOf({ name: '0', value: this.version });
    return specOf({ name: `${at}`, reads: this.parents[at].map((from) => ({ name: `${from}`, columns: null })) });
  }

  commit(work) {
    const pass = new Pass(this.graph, this.now * TICK_MS, `p${++this.passes}`);
    const result = work(pass);
    while (pass.dirtied.size > 0) follow(pass, [...pass.dirtied]);
    this.jobs.push(...pass.jobs.keys());
    for (const id of pass.finished()) this.finished.add(id);
    return result;
  }

  change() {
    this.arrivals[++this.version] = this.now;
    this.commit((pass) => {
      if (this.how === 'rows') feed(pass, '0', 'rows arrived');
      else if (this.how === 'refresh') refreshNodes(pass, pass.token, ['0']);
      else invalidate(pass, new Map([['0', this.spec(0)]]));
    });
  }

  start(id) {
    // Any two versions differ, so a question needs no files.
    const verdict = examine(this.graph, id, { get: () => ({ columns: [] }) });
    this.commit((pass) => {
      if (!verdict) return skip(pass, id);
      if (verdict.is === 'same') return pardon(pass, id, verdict);
      const lease = grant(pass, id, this.passes, '');
      const read = lease.inputs.map(({ parent, frame }) => (frame ? Number(frame.digest) : parent.spec.input));
      deepStrictEqual(new Set(read).size, id === '0' ? 0 : 1, `node ${id} mixes the states ${read}`);
      this.runs.push({ lease, version: read[0] ?? this.version, until: this.now + this.ticks[id] });
    });
  }

  finish({ lease, version }) {
    const { id, fence } = lease.cell;
    if (!holds(this.graph, id, fence)) return;
    const frame = {
      id: `${id}@${version}`,
      digest: `${version}`,
      columns: [{ name: 'v', type: 'INTEGER' }],
      rowCount: 1,
    };
    const value = { frame, outputId: null, ordered: true, notices: [], replaces: null };
    this.commit((pass) => publish(pass, lease, { value }));
    this.results[id].push({ at: this.now, version });
  }

  tick(changes: boolean) {
    this.now++;
    const due = this.runs.filter((run) => run.until <= this.now);
    this.runs = this.runs.filter((run) => run.until > this.now);
    for (const run of due) this.finish(run);
    if (changes) this.change();
    while (this.jobs.length > 0) this.start(this.jobs.shift());
  }

  /** How long one wave takes to reach the node when nothing else is going on. */
  path(at) {
    const own = at === 0 && this.how === 'input' ? 0 : this.ticks[at];
    return own + Math.max(0, ...this.parents[at].map((parent) => this.path(parent)));
  }

  shown(at) {
    return this.results[at].at(-1)?.version ?? -1;
  }

  /** For how long the node has lacked a change. */
  lag(at) {
    return this.now - (this.arrivals[this.shown(at) + 1] ?? this.now);
  }
}

const node = fc.record({
  reads: fc.array(fc.nat(99), { minLength: 1, maxLength: 3 }),
  ticks: fc.constantFrom(1, 1, 2, 3, 7, 20),
});
const feeds = fc.record({
  how: fc.constantFrom('rows', 'input', 'refresh'),
  gap: fc.constantFrom(1, 1, 2, 5, 13),
  first: fc.constantFrom(1, 2, 5),
  nodes: fc.array(node, { minLength: 1, maxLength: 9, size: 'max' }),
});

function open({ how, first, nodes }) {
  const parents = [[], ...nodes.map(({ reads }, at) => [...new Set(reads.map((from) => from % (at + 1)))])];
  return new Feed(how, parents, [first, ...nodes.map(({ ticks }) => ticks)]);
}

test('under any feed every node goes on giving results, each of one state, with at most two waves to finish', () => {
  let deepest = 0;
  const property = fc.property(feeds, (given) => {
    const canvas = open(given);
    const ids = given.nodes.map((_, at) => at + 1);
    for (let tick = 1; tick <= 500; tick++) {
      canvas.tick(tick % given.gap === 0);
      for (const at of ids) {
        const waves = canvas.graph.mustGet(`${at}`).waves?.length ?? 0;
        deepest = Math.max(deepest, waves);
        ok(waves <= 2);
        // The bound names only the node's own ancestors, so no other branch can hold it back. A wave may wait
        // behind one other at each of them, and an input's first second of changes stops runs.
        const wave = 2 * canvas.path(at) + given.gap;
        ok(canvas.lag(at) <= 2 * wave + 1000 / TICK_MS, `node ${at} lags by ${canvas.lag(at)} at ${tick}`);
      }
    }
    while (canvas.runs.length > 0) canvas.tick(false);
    for (const at of ids) {
      const versions = canvas.results[at].map(({ version }) => version);
      deepStrictEqual(
        versions,
        versions.toSorted((a, b) => a - b),
      );
      deepStrictEqual(canvas.graph.mustGet(`${at}`).freshness, 'CLEAN');
      // A refresh takes a run that is in progress, which may have begun before it.
      if (given.how !== 'refresh') deepStrictEqual(canvas.shown(at), canvas.version);
    }
  });
  fc.assert(property, { seed: SEED, numRuns: Number(process.env.WAVE_RUNS ?? 200) });
  expect(deepest).toBe(2);
});

test('asking for a node ends while the feed goes on, with a state at least as new as the call', () => {
  const property = fc.property(feeds, fc.nat(99), fc.nat(60), (given, pick, delay) => {
    const canvas = open({ ...given, how: given.how === 'refresh' ? 'rows' : given.how });
    const at = 1 + (pick % given.nodes.length);
    const run = () => canvas.tick((canvas.now + 1) % given.gap === 0);
    while (canvas.now < delay) run();
    const asked = canvas.version;
    canvas.commit((pass) => demand(pass, 'call', `${at}`));
    while (!canvas.finished.has('call')) {
      ok(canvas.now < delay + 6 * (canvas.path(at) + given.gap) + 10, 'the call starves');
      run();
    }
    ok(canvas.shown(at) >= asked);
  });
  fc.assert(property, { seed: SEED, numRuns: Number(process.env.WAVE_RUNS ?? 300) });
});

test('a quick branch gives a result for every change, beside a slow one that shares its parent', () => {
  const canvas = new Feed('rows', [[], [0], [1], [1], [2, 3]], [1, 1, 1, 200, 1]);
  for (let tick = 1; tick <= 1000; tick++) canvas.tick(tick % 5 === 0);
  expect(canvas.results.map((results) => results.length)).toEqual([200, 200, 200, 4, 4]);
});

test('one move of an input stops a slow run, and moves that keep coming do not', () => {
  const canvas = new Feed('input', [[], [0]], [0, 50]);
  const runs = () => canvas.graph.mustGet('1').runCount;
  for (let tick = 1; tick <= 80; tick++) canvas.tick(tick === 20);
  expect([runs(), canvas.results[1]]).toEqual([2, [{ at: 70, version: 1 }]]);
  for (let tick = 1; tick <= 300; tick++) canvas.tick(tick % 20 === 0);
  expect(canvas.results[1].map(({ at }) => at)).toEqual([70, 170, 220, 270, 320, 370]);
});
