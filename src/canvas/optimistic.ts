import type { WriteTransaction } from 'replicache';
import { argumentSchemas, type MutatorArguments, type MutatorName, mustCheckMutation } from './arguments.js';
import type { CanvasDocument } from './canvas.js';
import { Refusal } from './errors.js';
import { CANVAS_PREFIX, NODE_PREFIX } from './keys.js';
import { applyMutation, type CanvasStore } from './mutators.js';
import { type NodeDocument, nameKey } from './node.js';

export type Mutators = {
  readonly [Name in MutatorName]: (tx: WriteTransaction, args: MutatorArguments[Name]) => Promise<void>;
};

/** Counting nodes, parsing code and running it are left to the server. */
function clientStore(tx: WriteTransaction, deleted: Map<string, NodeDocument>): CanvasStore {
  const scan = <T>(prefix: string) => tx.scan({ prefix }).values().toArray() as Promise<T[]>;
  let owners: Map<string, string> | undefined;
  return {
    lenient: true,
    getCanvas: async () => (await scan<CanvasDocument>(CANVAS_PREFIX))[0],
    getNode: (id) => tx.get(NODE_PREFIX + id) as Promise<NodeDocument | undefined>,
    getDeletedNode: async (id) => deleted.get(id),
    async getNameOwner(key) {
      owners ??= new Map((await scan<NodeDocument>(NODE_PREFIX)).map((node) => [nameKey(node.name), node.id]));
      return owners.get(key);
    },
    isFull: async () => false,
    getRewrittenReaders: async () => [],
    putCanvas: (canvas) => tx.set(CANVAS_PREFIX + canvas.id, canvas),
    putNode: (node) => tx.set(NODE_PREFIX + node.id, node),
    async deleteNode(node) {
      deleted.set(node.id, node);
      await tx.del(NODE_PREFIX + node.id);
    },
    refresh() {},
  };
}

/**
 * The server's mutators, for the `mutators` option of one Replicache instance. Arguments that can never be right
 * throw a Refusal and queue nothing. Whatever depends on the canvas's state is sent, for the server to judge.
 */
export function createMutators(): Mutators {
  // Clients get no tombstones, so only a node that was deleted here comes back before the server answers.
  const deleted = new Map<string, NodeDocument>();
  const mutator = (name: string) => async (tx: WriteTransaction, args: unknown) => {
    try {
      await applyMutation(clientStore(tx, deleted), mustCheckMutation(name, args));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      // A mutator that throws while it is replayed would fail every pull from then on.
      if (tx.reason === 'initial' && (error.code === 'BAD_INPUT' || error.code === 'LIMIT_EXCEEDED')) throw error;
    }
  };
  return Object.fromEntries(Object.keys(argumentSchemas).map((name) => [name, mutator(name)])) as Record<
    MutatorName,
    ReturnType<typeof mutator>
  >;
}
