import type { ReactNode } from 'react';
import { MillpondProvider } from '../../react/index.js';
import { useAccount } from '../account.js';
import { isLive, LiveNote } from '../sources/LiveNote.js';
import { isCurrent, type Status, statusOf } from '../workspace/status.js';
import { useCanEdit, useCanvas, useWorkspace } from '../workspace/workspace.js';
import { DashboardView } from './DashboardView.js';
import { clearPrivateInputs, type PrivateInputs } from './private-inputs.js';
import { showsOnDashboard } from './shown.js';

/** A member's dashboard: what only sync knows is handed down from here. */
export function Dashboard(): ReactNode {
  const { live, frame, edits } = useWorkspace();
  const { token } = useAccount();
  const canEdit = useCanEdit();
  // Reading these two, and not the whole state, keeps other people's cursors from redrawing the page.
  const nodes = useCanvas((state) => state.nodes);
  const shared = useCanvas((state) => state.results);

  function progressOf(id: string): Status {
    // A shared failure need not be this reader's.
    const result = shared.get(id);
    return result?.status === 'ERROR' || isCurrent(statusOf(result)) ? 'ran' : statusOf(result);
  }

  async function publish(inputs: PrivateInputs) {
    if (await edits.updateAll([...inputs].map(([id, value]) => [id, { value }]))) clearPrivateInputs();
  }

  return (
    <MillpondProvider url={location.origin} token={token}>
      <DashboardView
        canvasId={live.id}
        nodes={[...nodes.values()].filter(({ id }) => shared.has(id))}
        shows={showsOnDashboard(frame.get())}
        progressOf={progressOf}
        onPublish={canEdit ? publish : undefined}
      />
      <footer className="live-notes">
        {[...nodes.values()].filter(isLive).map((node) => (
          <LiveNote key={node.id} node={node} named />
        ))}
      </footer>
    </MillpondProvider>
  );
}
