// A model of a canvas that shares no code with the engine: what each node should hold, and when it needs to run.
import fc from 'fast-check';

export const NAMES = ['n0', 'n1', 'n2', 'n3', 'n4', 'n5', 'n6', 'n7'];
export const INPUTS = ['i0', 'i1'];

const slot = fc.nat(NAMES.length - 1);
const read = fc.record({ from: fc.nat(99), columns: fc.constantFrom(['a'], ['b'], null) });
const code = fc.record({
  reads: fc.array(read, { maxLength: 3 }),
  salt: fc.nat(3),
  /** It may read any name, and so close a cycle. */
  wild: fc.nat(5).map((n) => n === 0),
  /** It reads its later parents only if the first gives an odd number. */
  branches: fc.nat(3).map((n) => n === 0),
});

export const start = fc.array(code, { minLength: NAMES.length, maxLength: NAMES.length });
export const edit = fc.oneof(
  { weight: 4, arbitrary: fc.record({ do: fc.constant('write'), slot, code }) },
  { weight: 4, arbitrary: fc.record({ do: fc.constant('set'), slot: fc.nat(1), value: fc.nat(3) }) },
  { weight: 1, arbitrary: fc.record({ do: fc.constant('rename'), slot, to: fc.nat(NAMES.length + 2) }) },
  { weight: 1, arbitrary: fc.record({ do: fc.constant('delete'), slot }) },
);
export const refresh = fc.record({ do: fc.constant('refresh'), slot: fc.option(slot, { freq: 4 }) });

/** What a node computes from the sum of the numbers that it read. Small ranges make equal results common. */
export function compute(sum: number, salt: number) {
  const total = sum + salt;
  return total === 7 ? 'EXECUTION' : { a: total % 2, b: Math.floor(total / 2) % 3 };
}

export class Model {
  /** By id. An input has a `value`; any other node has `reads`, `salt` and `branches`. */
  nodes = new Map(INPUTS.map((id) => [id, { id, name: id, value: 0 }]));

  named(name: string) {
    return [...this.nodes.values()].find((node) => node.name === name);
  }

  /** Applies an edit, and returns the ids of the nodes that it wrote or deleted. */
  apply(op): string[] {
    const id = (op.do === 'set' ? INPUTS : NAMES)[op.slot];
    const node = this.nodes.get(id);
    if (op.do === 'delete') return this.nodes.delete(id) ? [id] : [];
    if (op.do === 'set') this.nodes.set(id, { ...node, value: op.value });
    if (op.do === 'write') {
      if (!node && this.named(id)) return [];
      const { reads, salt, wild, branches } = op.code;
      const earlier = NAMES.slice(0, op.slot).map((other) => this.nodes.get(other)?.name ?? other);
      const choices = [...INPUTS, ...(wild ? NAMES : earlier)];
      const byName = new Map(reads.map(({ from, columns }) => [choices[from % choices.length], columns]));
      const named = [...byName].map(([name, columns]) => ({ name, columns }));
      this.nodes.set(id, { ...node, id, name: node?.name ?? id, reads: named, salt, branches });
    }
    if (op.do !== 'rename') return [id];

    const to = `n${op.to}`;
    const mentions = (reader, name) => reader.reads?.some((read) => read.name === name);
    const readers = [...this.nodes.values()].filter((reader) => node && mentions(reader, node.name));
    if (!node || this.named(to) || readers.some((reader) => mentions(reader, to))) return [];
    for (const reader of readers) {
      const reads = reader.reads.map((read) => (read.name === node.name ? { ...read, name: to } : read));
      this.nodes.set(reader.id, { ...reader, reads });
    }
    this.nodes.set(id, { ...this.nodes.get(id), name: to });
    return [id, ...readers.map((reader) => reader.id)];
  }

  /** The numbers that a node reads, given a way to get each parent's value. */
  static seen(node, get) {
    const seen = [];
    for (const { name, columns } of node.reads) {
      const value = get(name);
      const numbers = typeof value === 'number' ? [value] : (columns ?? ['a', 'b']).map((column) => value[column]);
      seen.push({ name, numbers });
      if (node.branches && seen[0].numbers[0] % 2 === 0) break;
    }
    return seen;
  }

  static run(node, get) {
    const seen = Model.seen(node, get);
    const sum = seen.flatMap(({ numbers }) => numbers).reduce((a, b) => a + b, 0);
    return { seen, result: compute(sum, node.salt + (node.drift ?? 0)) };
  }

  onCycle(node) {
    const reached = new Set(node.reads.map(({ name }) => name));
    for (const name of reached) for (const read of this.named(name)?.reads ?? []) reached.add(read.name);
    return reached.has(node.name);
  }

  /** From scratch: an input's number, a row, or an error's code. */
  expected(node) {
    if (!node.reads) return node.value;
    if (this.onCycle(node)) return 'CYCLE';
    if (node.reads.some(({ name }) => !this.named(name))) return 'MISSING_INPUT';
    const values = new Map(node.reads.map(({ name }) => [name, this.expected(this.named(name))]));
    if ([...values.values()].some((value) => typeof value === 'string')) return 'UPSTREAM_FAILED';
    return Model.run(node, (name) => values.get(name)).result;
  }

  /** For each node that can run: text that changes exactly when it has cause to run. */
  causes() {
    const causes = new Map();
    for (const node of this.nodes.values()) {
      const result = this.expected(node);
      if (!node.reads || (typeof result === 'string' && result !== 'EXECUTION')) continue;
      // An error is trusted only while all that the node could have read stays the same.
      const all = { reads: node.reads.map(({ name }) => ({ name, columns: null })) };
      const seen = Model.seen(result === 'EXECUTION' ? all : node, (name) => this.expected(this.named(name)));
      causes.set(node.id, JSON.stringify([node.reads, node.salt, node.branches, seen]));
    }
    return causes;
  }
}
