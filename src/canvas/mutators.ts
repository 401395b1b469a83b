import type { CheckedMutation, MutatorArguments } from './arguments.js';
import type { CanvasDocument } from './canvas.js';
import { noSuchNode, Refusal } from './errors.js';
import { LIMITS } from './limits.js';
import { type Collision, mergeCode } from './merge.js';
import { type NodeDocument, type NodeKind, nameKey } from './node.js';

/** One canvas, as a mutator sees it. A mutator refuses before its first write, so a refusal leaves nothing to undo. */
export interface CanvasStore {
  /** True for a push: its author may have been offline, so a taken name gets a suffix and a repeat does no harm. */
  readonly lenient: boolean;
  getCanvas(): Promise<CanvasDocument | undefined>;
  getNode(id: string): Promise<NodeDocument | undefined>;
  /** The node as it was when deleted. */
  getDeletedNode(id: string): Promise<NodeDocument | undefined>;
  /** The id of the node whose name has this `nameKey`. */
  getNameOwner(key: string): Promise<string | undefined>;
  isFull(): Promise<boolean>;
  /** The other nodes that name `renamed`, with their code changed to name `to`. Writes nothing. */
  getRewrittenReaders(renamed: NodeDocument, to: string): Promise<readonly NodeDocument[]>;
  putCanvas(canvas: CanvasDocument): Promise<void>;
  /** `collision` is what this change overwrote of another's code. */
  putNode(node: NodeDocument, collision?: Collision): Promise<void>;
  deleteNode(node: NodeDocument): Promise<void>;
  refresh(nodeIds: readonly string[]): void;
}

const KINDS_WITH: Record<'code' | 'value' | 'fileId' | 'dataSourceId', readonly NodeKind[]> = {
  code: ['DATA', 'SQL', 'PYTHON', 'CHART', 'TEXT', 'TABLE'],
  value: ['INPUT'],
  fileId: ['FILE'],
  dataSourceId: ['DATA'],
};

type Fields = Omit<MutatorArguments['updateNode'], 'id' | 'name' | 'baseCode'>;

/** Null clears a field. A position can't be cleared, so there it changes nothing. */
function withFields(node: NodeDocument, fields: Fields): NodeDocument {
  for (const field of Object.keys(KINDS_WITH) as (keyof typeof KINDS_WITH)[]) {
    if ((fields[field] ?? '') === '' || KINDS_WITH[field].includes(node.kind)) continue;
    const kinds = KINDS_WITH[field].join(', ');
    throw new Refusal('BAD_INPUT', `${node.name} is of kind ${node.kind}, which has no ${field}. It is for ${kinds}.`);
  }
  const given = <T>(next: T | undefined, current: T): T => (next === undefined ? current : next);
  return {
    ...node,
    description: given(fields.description, node.description),
    code: given(fields.code, node.code),
    value: given(fields.value, node.value),
    fileId: given(fields.fileId, node.fileId),
    dataSourceId: given(fields.dataSourceId, node.dataSourceId),
    dependsOn: given(fields.dependsOn, node.dependsOn) ?? [],
    options: given(fields.options, node.options),
    x: fields.x ?? node.x,
    y: fields.y ?? node.y,
    width: given(fields.width, node.width),
    height: given(fields.height, node.height),
  };
}

export function newNode({ id, name, kind, ...fields }: MutatorArguments['createNode']): NodeDocument {
  const content = { description: null, code: null, value: null, fileId: null, dataSourceId: null, dependsOn: [] };
  return withFields({ id, name, kind, ...content, options: null, x: 0, y: 0, width: null, height: null }, fields);
}

async function mustHaveRoom(store: CanvasStore): Promise<void> {
  if (!(await store.isFull())) return;
  throw new Refusal('LIMIT_EXCEEDED', `The canvas is at the limit of ${LIMITS.nodes} nodes. Delete some first.`);
}

function suffixed(name: string, n: number): string {
  const suffix = `_${n}`;
  return name.slice(0, LIMITS.nameLength - suffix.length).replace(/\p{Cs}$/u, '') + suffix;
}

async function claimName(store: CanvasStore, id: string, wanted: string): Promise<string> {
  const taken = async (name: string): Promise<boolean> => ((await store.getNameOwner(nameKey(name))) ?? id) !== id;
  if (!(await taken(wanted))) return wanted;
  if (!store.lenient) throw new Refusal('CONFLICT', `Another node is already named ${wanted}. Choose another name.`);
  // Doubling, then halving, keeps the thousandth namesake to twenty look-ups.
  let used = 1;
  let free = 2;
  while (await taken(suffixed(wanted, free))) [used, free] = [free, free * 2];
  while (free - used > 1) {
    const middle = (used + free) / 2;
    if (await taken(suffixed(wanted, middle))) used = middle;
    else free = middle;
  }
  return suffixed(wanted, free);
}

async function add(store: CanvasStore, node: NodeDocument): Promise<void> {
  await mustHaveRoom(store);
  await store.putNode({ ...node, name: await claimName(store, node.id, node.name) });
}

async function createNode(store: CanvasStore, args: MutatorArguments['createNode']): Promise<void> {
  const node = newNode(args);
  if (await store.getNode(node.id)) throw new Refusal('CONFLICT', `A node with the id ${node.id} already exists.`);
  await add(store, node);
}

async function updateNode(store: CanvasStore, args: MutatorArguments['updateNode']): Promise<void> {
  const before = await store.getNode(args.id);
  if (!before) throw noSuchNode(args.id);
  let node = withFields(before, args);
  let collision: Collision | undefined;
  if (typeof args.code === 'string' && typeof args.baseCode === 'string') {
    const merged = mergeCode(args.baseCode, before.code ?? '', args.code);
    if (merged.code.length > LIMITS.codeLength) {
      throw new Refusal('LIMIT_EXCEEDED', `The merged code is over the limit of ${LIMITS.codeLength} characters.`);
    }
    node = { ...node, code: merged.code };
    collision = merged.collision;
  }
  if (args.name && args.name !== before.name) node = { ...node, name: await claimName(store, node.id, args.name) };
  const readers = node.name === before.name ? [] : await store.getRewrittenReaders(before, node.name);
  await store.putNode(node, collision);
  for (const reader of readers) await store.putNode(reader);
}

async function deleteNode(store: CanvasStore, { id }: MutatorArguments['deleteNode']): Promise<void> {
  const node = await store.getNode(id);
  if (node) await store.deleteNode(node);
  else if (!store.lenient || !(await store.getDeletedNode(id))) throw noSuchNode(id);
}

async function restoreNode(store: CanvasStore, { id, name }: MutatorArguments['restoreNode']): Promise<void> {
  if (await store.getNode(id)) return;
  const node = await store.getDeletedNode(id);
  if (!node) throw noSuchNode(id);
  await add(store, { ...node, name: name ?? node.name });
}

async function updateCanvas(store: CanvasStore, args: MutatorArguments['updateCanvas']): Promise<void> {
  const canvas = await store.getCanvas();
  if (!canvas) return;
  const { title, refreshMode } = canvas;
  await store.putCanvas({ id: canvas.id, title: args.title ?? title, refreshMode: args.refreshMode ?? refreshMode });
}

async function refreshNodes(store: CanvasStore, { nodeIds }: MutatorArguments['refreshNodes']): Promise<void> {
  for (const id of nodeIds) {
    if (!(await store.getNode(id)) && !(store.lenient && (await store.getDeletedNode(id)))) throw noSuchNode(id);
  }
  store.refresh(nodeIds);
}

const mutators = { createNode, updateNode, deleteNode, restoreNode, updateCanvas, refreshNodes };

export function applyMutation(store: CanvasStore, { name, args }: CheckedMutation): Promise<void> {
  return mutators[name](store, args as never);
}
