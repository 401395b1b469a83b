import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import { useStage } from '../canvas/stage.js';
import { ChartBuilder } from '../charts/ChartBuilder.js';
import { useStore } from '../store.js';
import { Boundary } from '../ui/Boundary.js';
import { IconButton } from '../ui/Button.js';
import { useCanvas } from '../workspace/workspace.js';
import { Details } from './Details.js';
import { FilterSettings } from './FilterSettings.js';
import { History } from './History.js';

const TABS = [
  ['chart', 'Chart'],
  ['details', 'Details'],
  ['history', 'History'],
] as const;

export function Inspector(): ReactNode {
  const stage = useStage();
  const wanted = useStore(stage.panel);
  const [id = '', another] = useStore(stage.selection);
  const node = useCanvas((state) => (another === undefined ? state.nodes.get(id) : undefined));
  if (!wanted) return null;
  const tabs = TABS.filter(([value]) => value !== 'chart' || node?.kind === 'CHART');
  const tab = tabs.some(([value]) => value === wanted) ? wanted : 'details';
  const Content = { chart: ChartBuilder, details: Details, history: History }[tab];

  return (
    <aside className="inspector" aria-label="Selected node">
      <header>
        <div className="tabs">
          {tabs.map(([value, label]) => (
            <button key={value} type="button" aria-current={value === tab} onClick={() => stage.panel.set(value)}>
              {label}
            </button>
          ))}
        </div>
        <IconButton icon={X} label="Close the panel" onClick={() => stage.panel.set(null)} />
      </header>
      <div className="scroll">
        {node ? (
          <Boundary key={node.id}>
            <Content node={node} />
            {tab === 'chart' && <FilterSettings node={node} />}
          </Boundary>
        ) : (
          <p className="placeholder">Select one node to see its {tab}.</p>
        )}
      </div>
    </aside>
  );
}
