import type { CanvasState, InputValue, NodeDocument } from '../../client/index.js';
import { isInputValue } from '../results/control.js';
import { navigate } from '../route.js';

const PREFIX = 'in.';

/** By input node's id. */
export type PrivateInputs = ReadonlyMap<string, InputValue>;

/** A link may be written by hand, so what is not JSON is taken as text. */
function parseValue(text: string): InputValue {
  try {
    const value = JSON.parse(text);
    return isInputValue(value) ? value : text;
  } catch {
    return text;
  }
}

function formatValue(value: InputValue): string {
  return typeof value === 'string' && parseValue(value) === value ? value : JSON.stringify(value);
}

export function readPrivateInputs(route: URLSearchParams, nodes: Iterable<NodeDocument>): PrivateInputs {
  const given = new Map([...route].map(([key, text]) => [key.toLowerCase(), text]));
  const inputs = new Map<string, InputValue>();
  for (const { id, kind, name } of nodes) {
    const text = given.get(PREFIX + name.toLowerCase());
    if (kind === 'INPUT' && text !== undefined) inputs.set(id, parseValue(text));
  }
  return inputs;
}

function editRoute(drop: (key: string) => boolean, add?: [string, string]): void {
  const kept = [...new URLSearchParams(location.search)].filter(([key]) => !drop(key));
  navigate(`/?${new URLSearchParams(add ? [...kept, add] : kept)}`, { replace: true });
}

export function setPrivateInput({ name }: NodeDocument, value: InputValue): void {
  editRoute((key) => key.toLowerCase() === PREFIX + name.toLowerCase(), [PREFIX + name, formatValue(value)]);
}

export function clearPrivateInputs(): void {
  editRoute((key) => key.startsWith(PREFIX));
}

export interface Question {
  /** The private inputs that reach the node, by name. */
  readonly inputs: Record<string, InputValue>;
  /** Changes whenever the answer may have. */
  readonly key: string;
}

/** What to `evaluate` for a node, or null when no private input reaches it and the shared result will do. */
export function questionFor({ nodes, results }: CanvasState, nodeId: string, inputs: PrivateInputs): Question | null {
  if (inputs.size === 0) return null;
  const lineage = new Set([nodeId]);
  for (const id of lineage) for (const parent of results.get(id)?.parents ?? []) lineage.add(parent);

  const reaching: [string, InputValue][] = [];
  const facts = [...lineage].map((id) => {
    const [node, result, value] = [nodes.get(id), results.get(id), inputs.get(id)];
    if (!node || value === undefined) {
      return [
        node?.code,
        node?.value,
        node?.fileId,
        node?.options,
        result?.dataframe?.id,
        result?.outputId,
        result?.runCount,
      ];
    }
    reaching.push([node.name, value]);
    return [node.name, value];
  });
  return reaching.length ? { inputs: Object.fromEntries(reaching), key: JSON.stringify(facts) } : null;
}
