import { useReactFlow, useViewportStore } from '@xyflow/react';
import { ArchiveRestore, CircleHelp, Minus, Network, PanelRight, Plus, Redo2, Scan, Search, Undo2 } from 'lucide-react';
import type { ReactNode } from 'react';
import type { NodeKind } from '../../client/index.js';
import { useStore } from '../store.js';
import { Button, IconButton } from '../ui/Button.js';
import { showError } from '../ui/Toasts.js';
import { KINDS, KindIcon } from '../workspace/kinds.js';
import { useCanEdit, useWorkspace } from '../workspace/workspace.js';
import { useStage } from './stage.js';

function EditTools() {
  const { edits } = useWorkspace();
  const stage = useStage();
  const { undo, redo } = useStore(edits.stacks);
  return (
    <div className="floating">
      <IconButton icon={Undo2} label="Undo" disabled={undo.length === 0} onClick={() => edits.undo()} />
      <IconButton icon={Redo2} label="Redo" disabled={redo.length === 0} onClick={() => edits.redo()} />
      <hr />
      <IconButton icon={Network} label="Tidy the layout" onClick={() => stage.tidy().catch(showError)} />
      <IconButton icon={ArchiveRestore} label="Deleted nodes" onClick={() => stage.overlay.set({ type: 'deleted' })} />
    </div>
  );
}

function AddTools() {
  const stage = useStage();
  return (
    <div className="floating add-tools">
      {Object.entries(KINDS).map(([kind, { label, key }]) => (
        <Button
          key={kind}
          tone="quiet"
          aria-label={`Add ${label}`}
          title={`Add ${label} (${key.toUpperCase()})`}
          onClick={() => stage.addKind(kind as NodeKind)}
        >
          <KindIcon kind={kind as NodeKind} />
          <span className="label">{label}</span>
        </Button>
      ))}
    </div>
  );
}

function ViewTools() {
  const flow = useReactFlow();
  const stage = useStage();
  const percent = useViewportStore((state) => Math.round(state.transform[2] * 100));
  const panel = useStore(stage.panel);
  return (
    <div className="floating view-tools">
      <IconButton icon={Minus} label="Zoom out" onClick={() => flow.zoomOut()} />
      <Button tone="quiet" className="zoom" title="Zoom to 100%" onClick={() => flow.zoomTo(1)}>
        {percent}%
      </Button>
      <IconButton icon={Plus} label="Zoom in" onClick={() => flow.zoomIn()} />
      <IconButton icon={Scan} label="Fit the canvas" onClick={() => stage.fit()} />
      <hr />
      <IconButton icon={Search} label="Find a node" onClick={() => stage.overlay.set({ type: 'find' })} />
      <IconButton
        icon={PanelRight}
        label="Details panel"
        aria-pressed={panel !== null}
        onClick={() => stage.panel.set(panel ? null : 'details')}
      />
      <IconButton icon={CircleHelp} label="Help" onClick={() => stage.overlay.set({ type: 'help' })} />
    </div>
  );
}

export function Toolbars(): ReactNode {
  const canEdit = useCanEdit();
  return (
    <div className="toolbars">
      {canEdit && <EditTools />}
      {canEdit && <AddTools />}
      <ViewTools />
    </div>
  );
}
