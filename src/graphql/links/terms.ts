// Turns what an owner asks of a new link into its terms, in pure functions.
import type { Terms } from '../../auth/links.js';
import { argumentSchemas, mustParse } from '../../canvas/arguments.js';
import { choicesSource } from '../../canvas/display.js';
import { noSuchNode, Refusal } from '../../canvas/errors.js';
import type { Json } from '../../canvas/json.js';
import { nameKey } from '../../canvas/node.js';
import { overLimit } from '../guards/limits.js';
import type { NodeView } from '../views.js';

export const MOST_LISTED = 1000;
const MOST_LOCKS = 100;
const MOST_ORIGINS = 100;

/** It goes into a Content-Security-Policy as it is, so it has no wildcard and nothing that could end a directive. */
const ORIGIN = /^https?:\/\/[a-z0-9-]+(\.[a-z0-9-]+)*(:\d+)?$/;

export interface Wishes {
  readonly nodeIds: readonly string[];
  readonly lockedInputs?: Json | undefined;
  readonly embedInputs?: readonly string[] | null | undefined;
}

const badInput = (message: string): Refusal => new Refusal('BAD_INPUT', message);

export function mustReadOrigins(given: readonly string[]): string[] {
  if (given.length > MOST_ORIGINS) throw overLimit(`The limit on origins for one link is ${MOST_ORIGINS}.`);
  const origins = given.map((text) => {
    const url = text.length < 300 && URL.canParse(text) ? new URL(text) : null;
    if (url && url.href === `${url.origin}/` && ORIGIN.test(url.origin)) return url.origin;
    const shown = JSON.stringify(text.slice(0, 100));
    throw badInput(`${shown} is not an origin. Give a scheme and a host alone, such as https://app.example.com.`);
  });
  return [...new Set(origins)];
}

/** The listed nodes that show something computed from an input. For an input, that is its choices. */
function findReaders(nodes: readonly NodeView[], listed: readonly NodeView[]): (inputId: string) => string[] {
  const children = new Map<string, string[]>(nodes.map(({ node }) => [node.id, []]));
  for (const { node, result } of nodes) for (const parent of result.parents) children.get(parent)?.push(node.id);
  return (inputId) => {
    const below = new Set([inputId]);
    for (const id of below) for (const child of children.get(id) ?? []) below.add(child);
    return listed.flatMap(({ node: { id, kind, options } }) => {
      const shown = kind === 'INPUT' ? choicesSource(options)?.nodeId : id;
      return shown !== undefined && below.has(shown) ? [id] : [];
    });
  };
}

export function mustMakeTerms(nodes: readonly NodeView[], { nodeIds, lockedInputs, embedInputs }: Wishes): Terms {
  const ids = new Set(nodeIds);
  if (ids.size === 0) throw badInput('A link needs at least one node in nodeIds.');
  if (ids.size > MOST_LISTED) throw overLimit(`The limit on nodes for one link is ${MOST_LISTED}.`);
  const byId = new Map(nodes.map((view) => [view.node.id, view]));
  const listed = [...ids].map((id) => {
    const view = byId.get(id);
    if (!view) throw noSuchNode(id);
    return view;
  });

  const locked = lockedInputs ?? {};
  if (typeof locked !== 'object' || Array.isArray(locked)) {
    throw badInput('lockedInputs must be an object, from the names of input nodes to values.');
  }
  if (Object.keys(locked).length + (embedInputs?.length ?? 0) > MOST_LOCKS) {
    throw overLimit(`The limit on locked inputs for one link is ${MOST_LOCKS}.`);
  }
  const byName = new Map(nodes.map(({ node }) => [nameKey(node.name), node]));
  const readersOf = findReaders(nodes, listed);
  const taken = new Set<string>();
  function lock(given: string): Terms['embedLocks'][number] {
    const node = byName.get(nameKey(given));
    if (node?.kind !== 'INPUT') throw badInput(`This canvas has no input named ${JSON.stringify(given)}.`);
    if (taken.has(node.id))
      throw badInput(`"${node.name}" is locked twice. Name it in lockedInputs or embedInputs, once.`);
    taken.add(node.id);
    return { id: node.id, name: node.name, nodeIds: readersOf(node.id) };
  }

  return {
    nodes: listed.map(({ node: { id, kind } }) => ({ id, kind })),
    locks: Object.entries(locked).map(([name, value]) => ({
      ...lock(name),
      value: mustParse(argumentSchemas.createNode.shape.value, value, `lockedInputs.${name}`) ?? null,
    })),
    embedLocks: (embedInputs ?? []).map(lock),
  };
}
