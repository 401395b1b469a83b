import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import { useStage } from '../canvas/stage.js';
import { useStore } from '../store.js';
import { Boundary } from '../ui/Boundary.js';
import { IconButton } from '../ui/Button.js';
import { useCanvas } from '../workspace/workspace.js';
import { Details } from './Details.js';
import { History } from './History.js';

const TABS = [
  ['details', 'Details'],
  ['history', 'History'],
] as const;

export function Inspector(): ReactNode {
  const stage = useStage();
  const tab = useStore(stage.panel);
  const [id = '', another] = useStore(stage.selection);
  const node = useCanvas((state) => (another === undefined ? state.nodes.get(id) : undefined));
  if (!tab) return null;

  return (
    <aside className="inspector" aria-label="Selected node">
      <header>
        <div className="tabs">
          {TABS.map(([value, label]) => (
            <button key={value} type="button" aria-current={value === tab} onClick={() => stage.panel.set(value)}>
              {label}
            </button>
          ))}
        </div>
        <IconButton icon={X} label="Close the panel" onClick={() => stage.panel.set(null)} />
      </header>
      <div className="scroll">
        {node ? (
          <Boundary key={node.id}>{tab === 'details' ? <Details node={node} /> : <History node={node} />}</Boundary>
        ) : (
          <p className="placeholder">Select one node to see its {tab}.</p>
        )}
      </div>
    </aside>
  );
}
