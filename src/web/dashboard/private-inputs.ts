import type { InputValue } from '../../client/index.js';
import { isInputValue, type ShownNode } from '../results/control.js';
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

export function readPrivateInputs(route: URLSearchParams, nodes: Iterable<ShownNode>): PrivateInputs {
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
  navigate(`${location.pathname}?${new URLSearchParams(add ? [...kept, add] : kept)}${location.hash}`, {
    replace: true,
  });
}

/** With no value, the input follows the canvas again. */
export function setPrivateInput({ name }: ShownNode, value?: InputValue): void {
  const isOwn = (key: string) => key.toLowerCase() === PREFIX + name.toLowerCase();
  editRoute(isOwn, value === undefined ? undefined : [PREFIX + name, formatValue(value)]);
}

export function clearPrivateInputs(): void {
  editRoute((key) => key.startsWith(PREFIX));
}
