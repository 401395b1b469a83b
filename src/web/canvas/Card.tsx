import { Handle, type NodeProps, NodeResizeControl, Position, useViewportStore } from '@xyflow/react';
import { Code, Play, SlidersHorizontal, Square } from 'lucide-react';
import { memo, useEffect, useState, useSyncExternalStore } from 'react';
import type { NodeDocument } from '../../client/index.js';
import { colorOf, PersonName } from '../ui/Avatar.js';
import { Boundary } from '../ui/Boundary.js';
import { IconButton } from '../ui/Button.js';
import { TextInput } from '../ui/Field.js';
import { KindIcon } from '../workspace/kinds.js';
import { cancelRuns, runNode } from '../workspace/runs.js';
import { isCurrent, type Status, StatusChip, statusOf } from '../workspace/status.js';
import { useCanEdit, useCanvas, useWorkspace } from '../workspace/workspace.js';
import { NodeBody } from './NodeBody.js';
import { NextSteps, NodeMenu } from './NodeMenu.js';
import { useStage } from './stage.js';
import { useTurn } from './use-turn.js';

/** Below this zoom nothing in a card can be read, so it shows only its name and status. */
const LEGIBLE_ZOOM = 0.4;

export function useIsFar(): boolean {
  return useViewportStore((state) => state.transform[2] < LEGIBLE_ZOOM);
}

function RunButton({ node }: { node: NodeDocument }) {
  const { live } = useWorkspace();
  const result = useCanvas((state) => state.results.get(node.id));
  return result?.refreshIds.length ? (
    <IconButton key="cancel" icon={Square} label={`Cancel ${node.name}`} onClick={() => cancelRuns(live, [result])} />
  ) : (
    <IconButton icon={Play} label={`Run ${node.name}`} onClick={() => runNode(live, node.id)} />
  );
}

function Name({
  node,
  renaming,
  setRenaming,
}: {
  node: NodeDocument;
  renaming: boolean;
  setRenaming(on: boolean): void;
}) {
  const { edits } = useWorkspace();
  const canEdit = useCanEdit();
  if (!renaming) {
    return (
      <h3 className="clip" title={node.description ?? undefined} onDoubleClick={() => setRenaming(canEdit)}>
        {node.name}
      </h3>
    );
  }
  return (
    <TextInput
      className="nodrag"
      aria-label="Name"
      autoFocus
      value={node.name}
      onCommit={(name) => edits.update(node.id, { name: name.trim() })}
      onFocus={(event) => event.target.select()}
      onBlur={() => setRenaming(false)}
      onKeyDown={({ key }) => (key === 'Enter' || key === 'Escape') && setRenaming(false)}
    />
  );
}

/** In a selected card the wheel scrolls whatever can scroll that way. Otherwise it moves the canvas. */
function keepWheel(card: HTMLElement | null) {
  function onWheel(event: WheelEvent) {
    const sideways = event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY);
    for (let at = event.target as Element | null; at && at !== card && !event.ctrlKey; at = at.parentElement) {
      const overflows = sideways ? at.scrollWidth > at.clientWidth : at.scrollHeight > at.clientHeight;
      if (overflows && getComputedStyle(at)[sideways ? 'overflowX' : 'overflowY'] === 'auto')
        return event.stopPropagation();
    }
  }
  card?.addEventListener('wheel', onWheel, { passive: true });
  return () => card?.removeEventListener('wheel', onWheel);
}

const NearCard = memo(function NearCard({
  node,
  status,
  selected,
}: {
  node: NodeDocument;
  status: Status;
  selected: boolean;
}) {
  const stage = useStage();
  const { toEdit, selection } = stage;
  const canEdit = useCanEdit();
  const isAlone = useSyncExternalStore(selection.subscribe, () => selected && selection.get().size === 1);
  const wantsCaret = useSyncExternalStore(toEdit.subscribe, () => toEdit.get() === node.id);
  const hasTurn = useTurn();
  const [renaming, setRenaming] = useState(false);
  const hidesCode = node.kind === 'CHART' || node.kind === 'TEXT';
  const [codeOpen, setCodeOpen] = useState(!node.code && node.kind !== 'CHART');
  if (wantsCaret && !codeOpen) setCodeOpen(true);
  useEffect(() => {
    if (wantsCaret && (node.kind === 'INPUT' || node.kind === 'FILE')) toEdit.set(null);
  }, [wantsCaret, node.kind, toEdit]);

  return (
    <>
      {/* biome-ignore lint/a11y/noStaticElementInteractions: it only follows focus among its controls */}
      <div className="card-frame" ref={selected ? keepWheel : null} onFocus={() => selected || stage.select(node.id)}>
        <header>
          <KindIcon kind={node.kind} />
          <Name node={node} renaming={renaming} setRenaming={setRenaming} />
          {node.kind !== 'INPUT' && <StatusChip status={status} />}
          <span className="card-tools nodrag">
            {canEdit && node.kind === 'CHART' && (
              <IconButton
                icon={SlidersHorizontal}
                label={`Edit the chart ${node.name}`}
                onClick={() => stage.inspect(node.id, 'chart')}
              />
            )}
            {hidesCode && (
              <IconButton
                icon={Code}
                label={`Show the code of ${node.name}`}
                aria-pressed={codeOpen}
                onClick={() => setCodeOpen(!codeOpen)}
              />
            )}
            {canEdit && node.kind !== 'INPUT' && node.kind !== 'TEXT' && <RunButton node={node} />}
            <NodeMenu node={node} onRename={() => setRenaming(true)} />
          </span>
        </header>
        {(hasTurn || selected) && (
          <Boundary>
            <NodeBody
              node={node}
              showCode={hidesCode ? codeOpen : node.kind !== 'FILE'}
              focusCode={wantsCaret}
              onCodeFocused={() => toEdit.set(null)}
            />
          </Boundary>
        )}
      </div>
      {canEdit && isAlone && <NextSteps node={node} />}
      {canEdit && (
        <NodeResizeControl
          className="resize"
          position="bottom-right"
          autoScale={false}
          minWidth={200}
          minHeight={100}
        />
      )}
    </>
  );
});

export const Card = memo(
  function Card({ id, selected }: NodeProps) {
    const node = useCanvas((state) => state.nodes.get(id));
    const status = useCanvas((state) => (node?.kind === 'INPUT' ? 'ran' : statusOf(state.results.get(id))));
    const peer = useCanvas((state) => state.peers.find(({ selectedNodeId }) => selectedNodeId === id)?.userId);
    const workspace = useWorkspace();
    const isPast = useCanvas(() => !workspace.wave.has(id)) && isCurrent(status);
    const isFar = useIsFar();
    if (!node) return null;

    return (
      <div className="card" data-status={status} data-past={isPast} data-selected={selected}>
        <Handle type="target" position={Position.Left} isConnectable={false} />
        <Handle type="source" position={Position.Right} isConnectable={false} />
        {isFar ? (
          <div className="card-frame far" data-kind={node.kind}>
            <span className="clip">{node.name}</span>
          </div>
        ) : (
          <NearCard node={node} status={status} selected={selected} />
        )}
        {peer !== undefined && (
          <div className="peer-ring" style={{ color: colorOf(peer) }}>
            <span style={{ background: colorOf(peer) }}>
              <PersonName userId={peer} />
            </span>
          </div>
        )}
      </div>
    );
  },
  (before, after) => before.id === after.id && before.selected === after.selected,
);
