import type { NodeKind } from '../../client/index.js';
import { KINDS } from '../workspace/kinds.js';
import { runNode } from '../workspace/runs.js';
import type { Workspace } from '../workspace/workspace.js';
import type { Stage } from './stage.js';

export const MOD = /Mac|iPhone|iPad/.test(navigator.userAgent) ? '⌘' : 'Ctrl';

function commandsFor(stage: Stage, { live, edits, role }: Workspace): Record<string, (() => unknown) | undefined> {
  const { selected } = stage;
  const only = selected.length === 1 ? selected[0] : undefined;
  const looking = {
    'mod+k': () => stage.overlay.set({ type: 'find' }),
    'mod+a': () => stage.select(...live.state.nodes.keys()),
    '?': () => stage.overlay.set({ type: 'help' }),
    '1': () => stage.fit(),
    e: only && (() => stage.overlay.set({ type: 'expand', nodeId: only.id })),
  };
  if (role.get() === 'VIEWER') return looking;

  const remove = () => edits.delete(selected.map(({ id }) => id));
  return {
    ...looking,
    ...Object.fromEntries(Object.entries(KINDS).map(([kind, { key }]) => [key, () => stage.addKind(kind as NodeKind)])),
    'mod+z': () => edits.undo(),
    'mod+shift+z': () => edits.redo(),
    'mod+y': () => edits.redo(),
    'mod+d': only && (() => stage.duplicate(only)),
    'mod+enter': only && (() => runNode(live, only.id)),
    enter: only && (() => stage.toEdit.set(only.id)),
    delete: remove,
    backspace: remove,
  };
}

/** Returns the function that stops listening. Keys typed into a control are that control's. */
export function listenForShortcuts(stage: Stage, workspace: Workspace): () => void {
  function onKeyDown(event: KeyboardEvent) {
    const target = event.target as HTMLElement;
    const mod = event.metaKey || event.ctrlKey;
    const key = `${mod ? (event.shiftKey ? 'mod+shift+' : 'mod+') : ''}${event.key?.toLowerCase()}`;
    const isTyping = target.closest('input, select, textarea, [contenteditable=true]') && key !== 'mod+k';
    const isPressing = key === 'enter' && target.closest('button, a, summary');
    // With cells selected, Delete must not take the whole node.
    const isForCells = ['mod+a', 'enter', 'delete', 'backspace'].includes(key) && target.closest('.cells');
    if (isTyping || isPressing || isForCells || event.altKey || target.closest('dialog, [popover]')) return;
    const command = commandsFor(stage, workspace)[key];
    if (!command) return;
    event.preventDefault();
    if (!event.repeat || key.endsWith('z')) command();
  }
  // Before React Flow's own handler, so that Enter selects a card first and edits it the second time.
  addEventListener('keydown', onKeyDown, true);
  return () => removeEventListener('keydown', onKeyDown, true);
}
