import { ReactFlowProvider, useReactFlow } from '@xyflow/react';
import { FileUp, Table2, Workflow } from 'lucide-react';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { Inspector } from '../inspector/Inspector.js';
import { useStore } from '../store.js';
import { Button } from '../ui/Button.js';
import { Dialog } from '../ui/Dialog.js';
import { Notice } from '../ui/Notice.js';
import { useCanEdit, useCanvas, useWorkspace } from '../workspace/workspace.js';
import { Board } from './Board.js';
import { DeletedDialog } from './DeletedDialog.js';
import { DraftDialog } from './DraftDialog.js';
import { FindDialog } from './FindDialog.js';
import { HelpDialog } from './HelpDialog.js';
import { NodeBody } from './NodeBody.js';
import { listenForShortcuts } from './shortcuts.js';
import { Stage, StageContext, useStage } from './stage.js';
import { Toolbars } from './Toolbars.js';

function Welcome() {
  const stage = useStage();
  const canEdit = useCanEdit();
  if (useCanvas((state) => state.nodes.size > 0)) return null;
  if (!canEdit) return <Notice icon={Workflow} title="This canvas is empty" />;
  return (
    <Notice icon={FileUp} title="Drop a file to begin">
      <p>CSV, Excel, JSON or Parquet. Query it, chart the result, and everything downstream keeps itself up to date.</p>
      <div className="row">
        <Button tone="primary" icon={FileUp} onClick={() => stage.addKind('FILE')}>
          Choose a file
        </Button>
        <Button icon={Table2} onClick={() => stage.addKind('SQL')}>
          Write SQL
        </Button>
      </div>
    </Notice>
  );
}

function Overlays() {
  const stage = useStage();
  const overlay = useStore(stage.overlay);
  const node = useCanvas((state) => (overlay && 'nodeId' in overlay ? state.nodes.get(overlay.nodeId) : undefined));
  const onClose = () => stage.overlay.set(null);
  switch (overlay?.type) {
    case 'find':
      return <FindDialog onClose={onClose} />;
    case 'help':
      return <HelpDialog onClose={onClose} />;
    case 'deleted':
      return <DeletedDialog onClose={onClose} />;
    case 'draft':
      return node && <DraftDialog node={node} onClose={onClose} />;
    case 'expand':
      return (
        node && (
          <Dialog title={node.name} className="expanded" onClose={onClose}>
            <NodeBody node={node} showCode={node.kind !== 'FILE'} focusCode />
          </Dialog>
        )
      );
    default:
      return null;
  }
}

function Staged() {
  const workspace = useWorkspace();
  const board = useRef<HTMLDivElement>(null);
  const flow = useRef(useReactFlow());
  flow.current = useReactFlow();
  const [stage] = useState(
    () =>
      new Stage(
        workspace,
        () => flow.current,
        () => board.current?.getBoundingClientRect() ?? new DOMRect(),
      ),
  );
  useEffect(() => listenForShortcuts(stage, workspace), [stage, workspace]);

  return (
    <StageContext value={stage}>
      <main className="canvas-view">
        <div ref={board} className="board">
          <Toolbars />
          <Board />
          <Welcome />
        </div>
        <Inspector />
      </main>
      <Overlays />
    </StageContext>
  );
}

export function CanvasView(): ReactNode {
  return (
    <ReactFlowProvider>
      <Staged />
    </ReactFlowProvider>
  );
}
