import { Check, LayoutDashboard, Redo2, Undo2 } from 'lucide-react';
import { type ReactNode, useEffect } from 'react';
import { useStore } from '../store.js';
import { Button, IconButton } from '../ui/Button.js';
import { useWorkspace } from '../workspace/workspace.js';
import { HINT_ID } from './use-arranging.js';

interface Props {
  isArranging: boolean;
  said: string;
  onToggle(): void;
  /** Absent when there is no layout to forget. */
  onReset: (() => void) | undefined;
}

function Tools({ said, onReset }: Props) {
  const { edits } = useWorkspace();
  const { undo, redo } = useStore(edits.stacks);
  useEffect(() => {
    function onKeyDown(event: KeyboardEvent) {
      const key = event.key?.toLowerCase();
      if (!(event.metaKey || event.ctrlKey) || (key !== 'z' && key !== 'y')) return;
      if ((event.target as HTMLElement).closest('input, textarea, dialog')) return;
      event.preventDefault();
      if (key === 'y' || event.shiftKey) edits.redo();
      else edits.undo();
    }
    addEventListener('keydown', onKeyDown);
    return () => removeEventListener('keydown', onKeyDown);
  }, [edits]);

  return (
    <>
      <small id={HINT_ID}>Drag a tile or its corner. Arrows move it, and Shift + arrows resize it.</small>
      <span className="said" role="status">
        {said}
      </span>
      <hr />
      <IconButton icon={Undo2} label="Undo" disabled={undo.length === 0} onClick={() => edits.undo()} />
      <IconButton icon={Redo2} label="Redo" disabled={redo.length === 0} onClick={() => edits.redo()} />
      <Button tone="quiet" disabled={!onReset} onClick={onReset} title="Let the tiles follow the canvas’s order">
        Reset layout
      </Button>
    </>
  );
}

export function ArrangeBar(props: Props): ReactNode {
  const { isArranging, onToggle } = props;
  return (
    <div className="floating arrange-bar" data-arranging={isArranging}>
      {isArranging && <Tools {...props} />}
      <Button tone={isArranging ? 'primary' : 'quiet'} icon={isArranging ? Check : LayoutDashboard} onClick={onToggle}>
        {isArranging ? 'Done' : 'Arrange'}
      </Button>
    </div>
  );
}
