// Drives the engine's pure core as a server and its workers would, with every interleaving under the test's control.
import { Graph } from '../../src/engine/graph/graph.js';
import { invalidate } from '../../src/engine/graph/invalidate.js';
import { examine, grant, pardon, publish, release, skip } from '../../src/engine/graph/lease.js';
import { Pass } from '../../src/engine/graph/pass.js';
import { cancel, feed, follow, refreshCanvas, refreshNodes } from '../../src/engine/graph/refresh.js';
import { Model } from './model.js';

const COLUMNS = ['a', 'b'].map((name) => ({ name, type: 'INTEGER' }));

export function specOf({ name, reads, value = null, salt = 0, branches = false }) {
  return {
    name,
    kind: reads ? 'SQL' : 'INPUT',
    definition: JSON.stringify([reads, salt, branches, value]),
    analysis: { references: (reads ?? []).map((read) => ({ ...read, as: 'either' })), volatile: false, ordered: true },
    dependsOn: [],
    input: value,
  };
}

export const held = (cell) => (cell.spec.kind === 'INPUT' ? cell.spec.input : JSON.parse(cell.value.frame.digest));

export class Simulation {
  model = new Model();
  graph = new Graph();
  auto = true;
  jobs = [];
  /** Leases that workers hold, whether or not they still stand. */
  runs = [];
  ran = [];
  /** Refreshes that were opened and have not been reported finished. */
  open = new Set();
  passes = 0;
  now = 0;

  constructor(readonly broken?: 'verification' | 'fencing') {
    this.write([...this.model.nodes.keys()]);
  }

  commit(work) {
    const pass = new Pass(this.graph, this.now, `p${++this.passes}`);
    const result = work(pass);
    while (pass.dirtied.size > 0) follow(pass, this.auto ? [...pass.dirtied] : []);
    for (const id of pass.jobs.keys()) this.jobs.push(id);
    for (const id of pass.opened.keys()) this.open.add(id);
    for (const id of pass.finished()) this.open.delete(id);
    return result;
  }

  write(ids) {
    const { nodes } = this.model;
    this.commit((pass) =>
      invalidate(pass, new Map(ids.map((id) => [id, nodes.has(id) ? specOf(nodes.get(id)) : null]))),
    );
  }

  edit(op) {
    this.write(this.model.apply(op));
  }

  refresh(id?: string) {
    if (!id) this.commit((pass) => refreshCanvas(pass, pass.token, 'REQUEST', false));
    else if (this.graph.get(id)) this.commit((pass) => refreshNodes(pass, pass.token, [id]));
  }

  /** The world outside changes what a node gives, and someone refreshes it. A run in progress would be shared. */
  drift(pick: number) {
    const node = this.model.nodes.get(`n${pick}`);
    if (!node || this.graph.mustGet(node.id).place === 'leased') return;
    this.model.nodes.set(node.id, { ...node, drift: ((node.drift ?? 0) + 1) % 3 });
    this.refresh(node.id);
  }

  /** Rows arrive for a node, whatever it is doing. */
  feed(pick: number) {
    const node = this.model.nodes.get(`n${pick}`);
    if (!node) return;
    this.model.nodes.set(node.id, { ...node, drift: ((node.drift ?? 0) + 1) % 3 });
    this.commit((pass) => feed(pass, node.id, 'rows arrived'));
  }

  wait(pick: number) {
    this.now += pick * 300;
  }

  cancel(pick: number) {
    this.commit((pass) => cancel(pass, [...this.open][pick % this.open.size]));
  }

  answer({ before, after, columns }) {
    const [was, is] = [before, after].map((frame) => JSON.parse(frame.digest));
    const differing = columns.filter((column) => was[column] !== is[column]);
    return differing.length === 0 || this.broken === 'verification' ? null : { columns: differing };
  }

  startJob(pick: number) {
    const [id] = this.jobs.splice(pick % this.jobs.length, 1);
    if (!id) return;
    const answers = new Map();
    let verdict = examine(this.graph, id, answers);
    for (; verdict?.is === 'unsure'; verdict = examine(this.graph, id, answers)) {
      answers.set(verdict.question.key, this.answer(verdict.question));
    }
    this.commit((pass) => {
      if (!verdict) return skip(pass, id);
      if (verdict.is === 'same') return pardon(pass, id, verdict);
      const fence = this.broken === 'fencing' ? 1 : this.passes;
      this.runs.push({ lease: grant(pass, id, fence, verdict.reason), node: this.model.nodes.get(id) });
      this.ran.push(id);
    });
  }

  finishRun(pick: number) {
    const [run] = this.runs.splice(pick % this.runs.length, 1);
    if (!run) return;
    const { lease, node } = run;
    const { seen, result } = Model.run(node, (name) => held(lease.inputs.find((input) => input.name === name).parent));
    const digest = JSON.stringify(result);
    const previous = lease.cell.value?.frame;
    const equal = previous?.digest === digest;
    const frame = equal ? previous : { id: `f${this.passes}`, digest, columns: COLUMNS, rowCount: 1, bytes: 1 };
    const value = { frame, outputId: null, ordered: true, notices: [], replaces: equal ? null : previous?.digest };
    const outcome =
      result === 'EXECUTION'
        ? { error: { code: result, message: 'seven' }, passing: false }
        : { value, touched: seen.map(({ name }) => name) };
    this.commit((pass) => publish(pass, lease, outcome));
  }

  /** A worker stalls and loses its lease. It may still try to publish. */
  stall(pick: number) {
    const cell = this.runs[pick % this.runs.length]?.lease.cell;
    if (cell) this.commit((pass) => release(pass, cell.id, cell.fence, false));
  }

  /** Another server takes over, knowing only what was stored. */
  restart() {
    const stored = JSON.parse(JSON.stringify([...this.graph.all()])).reverse();
    this.graph = new Graph();
    for (const cell of stored) this.graph.put(cell.id, cell);
  }

  drain() {
    while (this.jobs.length > 0 || this.runs.length > 0) {
      this.startJob(-1);
      this.finishRun(0);
    }
  }
}
