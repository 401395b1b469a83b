// The canvas as React Flow wants it. An unchanged node or edge stays the same object, so it is not drawn again.
import { type Edge, type Node, type NodeChangeset, Position } from '@xyflow/react';
import { useMemo, useRef, useState } from 'react';
import type { NodeDocument } from '../../client/index.js';
import { useStore } from '../store.js';
import { KINDS, sizeOf } from '../workspace/kinds.js';
import { useCanvas, useWorkspace } from '../workspace/workspace.js';
import { useStage } from './stage.js';

type Geometry = Partial<Record<'x' | 'y' | 'width' | 'height', number>>;

const NO_DATA = {};

function toFlowNode(node: NodeDocument, selected: boolean, before: Node | undefined): Node {
  const { width, height } = sizeOf(node);
  const ariaLabel = `${KINDS[node.kind].label} ${node.name}`;
  const isInPlace =
    before?.position.x === node.x && before.position.y === node.y && before.width === width && before.height === height;
  if (isInPlace && before.selected === selected && before.ariaLabel === ariaLabel) return before;
  return {
    id: node.id,
    type: 'card',
    data: NO_DATA,
    position: { x: node.x, y: node.y },
    width,
    height,
    selected,
    ariaLabel,
    // Given these, React Flow need not draw every card once just to measure it.
    measured: { width, height },
    handles: [
      { type: 'target', position: Position.Left, x: 0, y: height / 2 },
      { type: 'source', position: Position.Right, x: width, y: height / 2 },
    ],
  };
}

export function useFlowNodes(): [Node[], (changes: NodeChangeset) => void] {
  const workspace = useWorkspace();
  const stage = useStage();
  const documents = useCanvas((state) => state.nodes);
  const selection = useStore(stage.selection);
  /** Where the cards in hand are. They become edits when they are let go. */
  const [held, setHeld] = useState<ReadonlyMap<string, Geometry>>(new Map());
  const drawn = useRef(new Map<string, Node>());

  const nodes = useMemo(() => {
    const before = drawn.current;
    const next = [...documents.values()].map((node) =>
      toFlowNode(
        held.has(node.id) ? { ...node, ...held.get(node.id) } : node,
        selection.has(node.id),
        before.get(node.id),
      ),
    );
    drawn.current = new Map(next.map((node) => [node.id, node]));
    return next;
  }, [documents, selection, held]);

  async function letGo(released: [string, Geometry][]) {
    await workspace.edits.updateAll(released);
    workspace.showNow();
    const done = new Map(released);
    setHeld((current) => new Map([...current].filter(([id, geometry]) => done.get(id) !== geometry)));
  }

  function onChange(changes: NodeChangeset) {
    const moved: [string, Geometry][] = [];
    const selected = new Set(stage.selection.get());
    let isOver = false;
    for (const change of changes) {
      if (change.type === 'select') selected[change.selected ? 'add' : 'delete'](change.id);
      if (change.type === 'position' && change.position) {
        moved.push([change.id, { x: change.position.x, y: change.position.y }]);
        isOver ||= change.dragging === false;
      }
      if (change.type === 'dimensions' && change.dimensions && change.resizing !== undefined) {
        moved.push([change.id, { ...change.dimensions }]);
        isOver ||= !change.resizing;
      }
    }
    if (changes.getByType('select').length > 0) stage.selection.set(selected);
    if (moved.length > 0) setHeld((current) => new Map([...current, ...moved]));
    if (isOver) void letGo(moved);
  }

  return [nodes, onChange];
}

export function useFlowEdges(): Edge[] {
  const nodes = useCanvas((state) => state.nodes);
  const results = useCanvas((state) => state.results);
  const drawn = useRef<Edge[]>([]);

  return useMemo(() => {
    const before = new Map(drawn.current.map((edge) => [edge.id, edge]));
    const edges = [...results].flatMap(([target, { parents }]) =>
      parents
        .filter((source) => nodes.has(source) && nodes.has(target))
        .map((source): Edge => {
          const id = JSON.stringify([source, target]);
          return before.get(id) ?? { id, source, target, type: 'wire', domAttributes: { 'aria-hidden': true } };
        }),
    );
    if (edges.length !== before.size || edges.some(({ id }) => !before.has(id))) drawn.current = edges;
    return drawn.current;
  }, [nodes, results]);
}
