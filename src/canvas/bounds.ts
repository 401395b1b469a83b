import { Refusal } from './errors.js';
import type { InputValue, NodeKind } from './node.js';

// These are stored with each link, so a change to them is a change of format.

/** A deleted node's id can be given to a new one, which does not count as the same if it is of another kind. */
export interface Listed {
  readonly id: string;
  readonly kind: NodeKind;
}

/** An input's value that holds for every read. It goes by the node's id alone. */
export interface Lock {
  readonly id: string;
  readonly value: InputValue;
  /** The listed nodes that read the input when the link was made. Each is withheld while it no longer does. */
  readonly nodeIds: readonly string[];
}

/** All that a link's guest may reach. Of the listed nodes, the inputs that are not locked may be set. */
export interface Bounds {
  readonly nodes: readonly Listed[];
  readonly locks: readonly Lock[];
}

export const lockIsGone = (): Refusal =>
  new Refusal('FORBIDDEN', 'This link is closed, because an input that it locks was deleted. Ask for a new link.');
