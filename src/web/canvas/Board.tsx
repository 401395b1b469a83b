import { ReactFlow, SelectionMode, useReactFlow, type Viewport } from '@xyflow/react';
import { type DragEvent, type ReactNode, useEffect, useState } from 'react';
import { getSaved, save } from '../saved.js';
import { useCanEdit, useWorkspace } from '../workspace/workspace.js';
import { Card, useIsFar } from './Card.js';
import { Cursors } from './Cursors.js';
import { Dots } from './Dots.js';
import { GRID } from './layout.js';
import { FIT, useStage } from './stage.js';
import { useFlowEdges, useFlowNodes } from './use-graph.js';
import { noteMove } from './use-turn.js';
import { Wire } from './Wire.js';

const NODE_TYPES = { card: Card };
const EDGE_TYPES = { wire: Wire };
const SNAP: [number, number] = [GRID, GRID];
const MULTI_SELECT_KEYS = ['Shift', 'Meta', 'Control'];
const KEY_HELP = {
  'node.a11yDescription.default': 'Press Enter to select, then Enter to edit, or the arrow keys to move.',
};

export function Board(): ReactNode {
  const workspace = useWorkspace();
  const { live } = workspace;
  const stage = useStage();
  const canEdit = useCanEdit();
  const flow = useReactFlow();
  const [nodes, onNodesChange] = useFlowNodes();
  const edges = useFlowEdges();
  const isFar = useIsFar();
  const [moving, setMoving] = useState(false);
  const [dropping, setDropping] = useState(false);
  const [start] = useState(() => {
    const viewport = getSaved<Viewport>(workspace.keyOf('viewport'), 'sessionStorage');
    return viewport ? { defaultViewport: viewport } : { fitView: nodes.length > 0, fitViewOptions: FIT };
  });
  const placeOf = ({ clientX: x, clientY: y }: { clientX: number; clientY: number }) =>
    flow.screenToFlowPosition({ x, y }, { snapToGrid: false });

  useEffect(() => {
    const unsubscribe = stage.selection.subscribe(() =>
      live.setPresence({ selectedNodeId: stage.selected[0]?.id ?? null }),
    );
    return () => {
      unsubscribe();
      live.setPresence({ cursor: null, selectedNodeId: null });
    };
  }, [live, stage]);

  // Caught on the way down, or an editor would take a dropped file as text. Uncaught, the browser would open it.
  function onDrag(event: DragEvent) {
    if (!event.dataTransfer.types.includes('Files')) return;
    event.preventDefault();
    event.stopPropagation();
    event.dataTransfer.dropEffect = canEdit ? 'copy' : 'none';
    setDropping(canEdit && event.type === 'dragover');
    if (canEdit && event.type === 'drop') void stage.addFiles([...event.dataTransfer.files], placeOf(event));
  }

  return (
    <ReactFlow
      {...start}
      nodes={nodes}
      edges={edges}
      nodeTypes={NODE_TYPES}
      edgeTypes={EDGE_TYPES}
      onNodesChange={onNodesChange}
      onlyRenderVisibleElements
      nodesDraggable={canEdit}
      nodesConnectable={false}
      edgesFocusable={false}
      elevateEdgesOnSelect={false}
      deleteKeyCode={null}
      multiSelectionKeyCode={MULTI_SELECT_KEYS}
      selectionMode={SelectionMode.Partial}
      snapToGrid
      snapGrid={SNAP}
      panOnScroll
      panOnScrollSpeed={1}
      zoomOnDoubleClick={false}
      minZoom={0.03}
      maxZoom={2}
      attributionPosition="top-right"
      ariaLabelConfig={KEY_HELP}
      aria-label="Canvas"
      data-dropping={dropping}
      data-moving={moving && !isFar}
      onMoveStart={() => setMoving(true)}
      onMove={(_, viewport) => noteMove(viewport)}
      onMoveEnd={(_, viewport) => {
        setMoving(false);
        save(workspace.keyOf('viewport'), viewport, 'sessionStorage');
      }}
      onPointerMove={(event) => live.setPresence({ cursor: placeOf(event) })}
      onPointerLeave={() => live.setPresence({ cursor: null })}
      onDragOverCapture={onDrag}
      onDragLeaveCapture={onDrag}
      onDropCapture={onDrag}
    >
      {!isFar && <Dots />}
      <Cursors />
    </ReactFlow>
  );
}
