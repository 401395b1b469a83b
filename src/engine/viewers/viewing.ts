// Where a caller's nodes and inputs enter, and where results leave.
import { argumentSchemas, mustParse } from '../../canvas/arguments.js';
import { Refusal } from '../../canvas/errors.js';
import type { Json } from '../../canvas/json.js';
import type { InputValue } from '../../canvas/node.js';
import type { Result, Viewing } from '../engine.js';
import type { Cell } from '../graph/cell.js';
import type { Graph } from '../graph/graph.js';
import { quoted } from '../graph/words.js';
import { mustGetCell } from '../requests/refreshes.js';

/** A private value. It stays with its node through a rename, and passes to an input that takes the name's place. */
export interface Override {
  readonly id: string;
  readonly name: string;
  readonly value: InputValue;
}

/** A viewing that has been checked. Equal ones are equal as JSON, whatever order and case the caller chose. */
export interface View {
  readonly canvasId: string;
  readonly nodeIds: readonly string[];
  readonly overrides: readonly Override[];
}

function mustReadInputs(graph: Graph, inputs: Json): Override[] {
  if (typeof inputs !== 'object' || inputs === null || Array.isArray(inputs)) {
    throw new Refusal('BAD_INPUT', 'inputs must be an object, from the names of input nodes to values.');
  }
  const byId = new Map<string, Override>();
  for (const [name, given] of Object.entries(inputs)) {
    const cell = graph.named(name);
    if (cell?.spec.kind !== 'INPUT') throw new Refusal('BAD_INPUT', `This canvas has no input named ${quoted(name)}.`);
    const value = mustParse(argumentSchemas.createNode.shape.value, given, `inputs.${name}`) ?? null;
    byId.set(cell.id, { id: cell.id, name: cell.spec.name, value });
  }
  return [...byId.values()].sort((a, b) => (a.id < b.id ? -1 : 1));
}

export function mustReadViewing(graph: Graph, canvasId: string, { nodeIds, inputs }: Viewing): View {
  const ids = [...new Set(nodeIds)].map((id) => mustGetCell(graph, id).id);
  return { canvasId, nodeIds: ids.sort(), overrides: mustReadInputs(graph, inputs ?? {}) };
}

/** `outputs` holds the JSON of the outputs that are in no table, by id. */
export function resultOf({ error, value }: Cell, outputs?: ReadonlyMap<string, string>): Result {
  if (error) return { frame: null, outputId: null, error };
  const outputId = value?.outputId ?? null;
  return { frame: value?.frame ?? null, outputId, outputJson: outputs?.get(outputId ?? ''), error: null };
}
