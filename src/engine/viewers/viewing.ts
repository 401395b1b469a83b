// Where a caller's nodes and inputs enter, and where results leave.
import { argumentSchemas, mustParse } from '../../canvas/arguments.js';
import { type Bounds, lockIsGone } from '../../canvas/bounds.js';
import { noSuchNode, Refusal } from '../../canvas/errors.js';
import type { Json } from '../../canvas/json.js';
import type { InputValue } from '../../canvas/node.js';
import type { Result, Viewing } from '../engine.js';
import type { Cell } from '../graph/cell.js';
import type { Graph } from '../graph/graph.js';
import { quoted } from '../graph/words.js';
import { mustGetCell } from '../requests/refreshes.js';
import { hasLocks } from './withhold.js';

/** A private value. It stays with its node through a rename. A member's passes to an input that takes the name's place. */
export interface Override {
  readonly id: string;
  readonly name: string | null;
  readonly value: InputValue;
}

/** A viewing that has been checked. Equal ones are equal as JSON, whatever order and case the caller chose. */
export interface View {
  readonly canvasId: string;
  readonly nodeIds: readonly string[];
  readonly overrides: readonly Override[];
  /** For a guest: the part of the link's bounds that concerns these nodes. */
  readonly bounds?: Bounds;
}

const inIdOrder = (a: { id: string }, b: { id: string }): number => (a.id < b.id ? -1 : 1);

const isListed = ({ nodes }: Bounds, cell: Cell | undefined): cell is Cell =>
  nodes.some(({ id, kind }) => id === cell?.id && kind === cell.spec.kind);

const maySet = (bounds: Bounds, cell: Cell | undefined): boolean =>
  isListed(bounds, cell) && cell.spec.kind === 'INPUT' && !bounds.locks.some(({ id }) => id === cell.id);

function mustReadInputs(graph: Graph, inputs: Json, bounds?: Bounds): Override[] {
  if (typeof inputs !== 'object' || inputs === null || Array.isArray(inputs)) {
    throw new Refusal('BAD_INPUT', 'inputs must be an object, from the names of input nodes to values.');
  }
  const byId = new Map<string, Override>();
  for (const [name, given] of Object.entries(inputs)) {
    const cell = graph.named(name);
    // One answer whether the name is locked, unlisted or nobody's, so that a guest cannot try names.
    if (bounds && !maySet(bounds, cell))
      throw new Refusal('FORBIDDEN', `This link does not let you set ${quoted(name)}.`);
    if (cell?.spec.kind !== 'INPUT') throw new Refusal('BAD_INPUT', `This canvas has no input named ${quoted(name)}.`);
    const value = mustParse(argumentSchemas.createNode.shape.value, given, `inputs.${name}`) ?? null;
    byId.set(cell.id, { id: cell.id, name: bounds ? null : cell.spec.name, value });
  }
  return [...byId.values()].sort(inIdOrder);
}

function mustReadBounded(graph: Graph, canvasId: string, { nodeIds, inputs }: Viewing, bounds: Bounds): View {
  if (!hasLocks(graph, bounds.locks)) throw lockIsGone();
  const ids = new Set(nodeIds);
  for (const id of ids) if (!isListed(bounds, graph.get(id))) throw noSuchNode(id);
  const nodes = bounds.nodes.filter(({ id }) => ids.has(id)).sort(inIdOrder);
  const locks = bounds.locks
    .map(({ id, value, nodeIds }) => ({ id, value, nodeIds: nodeIds.filter((nodeId) => ids.has(nodeId)) }))
    .sort(inIdOrder);
  const overrides = [
    ...mustReadInputs(graph, inputs ?? {}, bounds),
    ...locks.map(({ id, value }) => ({ id, name: null, value })),
  ];
  return { canvasId, nodeIds: nodes.map(({ id }) => id), overrides, bounds: { nodes, locks } };
}

export function mustReadViewing(graph: Graph, canvasId: string, viewing: Viewing): View {
  const { nodeIds, inputs, bounds } = viewing;
  if (bounds) return mustReadBounded(graph, canvasId, viewing, bounds);
  const ids = [...new Set(nodeIds)].map((id) => mustGetCell(graph, id).id);
  return { canvasId, nodeIds: ids.sort(), overrides: mustReadInputs(graph, inputs ?? {}) };
}

/** `outputs` holds the JSON of the outputs that are in no table, by id. */
export function resultOf({ error, value }: Cell, outputs?: ReadonlyMap<string, string>): Result {
  if (error) return { frame: null, outputId: null, error };
  const outputId = value?.outputId ?? null;
  return { frame: value?.frame ?? null, outputId, outputJson: outputs?.get(outputId ?? ''), error: null };
}
