import { type ReactNode, useState } from 'react';
import { MillpondProvider } from '../../react/index.js';
import { useAccount } from '../account.js';
import { withOption } from '../inspector/options.js';
import { isLive, LiveNote } from '../sources/LiveNote.js';
import { showToast } from '../ui/Toasts.js';
import { isCurrent, type Status, statusOf } from '../workspace/status.js';
import { useCanEdit, useCanvas, useWorkspace } from '../workspace/workspace.js';
import { ArrangeBar } from './ArrangeBar.js';
import { measurePlaces } from './Cell.js';
import { DashboardView } from './DashboardView.js';
import { isSamePlace, type Places, placeTiles, storedPlace } from './places.js';
import { clearPrivateInputs, type PrivateInputs } from './private-inputs.js';
import { inReadingOrder, showsOnDashboard } from './shown.js';
import { useArranging } from './use-arranging.js';

/** A member's dashboard: what only sync knows is handed down from here. */
export function Dashboard(): ReactNode {
  const { live, frame, edits } = useWorkspace();
  const { token } = useAccount();
  const canEdit = useCanEdit();
  // Reading these two, and not the whole state, keeps other people's cursors from redrawing the page.
  const nodes = useCanvas((state) => state.nodes);
  const shared = useCanvas((state) => state.results);
  const known = [...nodes.values()].filter(({ id }) => shared.has(id));
  const shows = showsOnDashboard(frame.get());
  const tiles = inReadingOrder(known.filter(shows)).filter(({ kind }) => kind !== 'INPUT');

  // While tiles are being arranged, where they were when that began. Nothing is stored until one moves.
  const [measured, setMeasured] = useState<Places | null>(null);
  const isArranging = canEdit && measured !== null;
  const arranging = useArranging(isArranging ? placeTiles(tiles, measured) : null, savePlaces);

  function savePlaces(places: Places): Promise<boolean> {
    return edits.updateAll(
      [...places].flatMap(([id, place]) => {
        const node = live.state.nodes.get(id);
        if (!node || isSamePlace(storedPlace(node), place)) return [];
        return [[id, { options: withOption(node.options, 'layout', place) }]];
      }),
    );
  }

  function toggleArranging() {
    const grid = document.querySelector('.tiles');
    setMeasured(isArranging || !grid ? null : measurePlaces(grid));
  }

  const placed = known.filter(({ options }) => options?.layout !== undefined);
  function forgetPlaces() {
    setMeasured(null);
    void edits.updateAll(placed.map(({ id, options }) => [id, { options: withOption(options, 'layout', undefined) }]));
    showToast({ message: 'The tiles follow the canvas again.', action: { label: 'Undo', run: () => edits.undo() } });
  }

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
        nodes={known}
        shows={shows}
        arranging={isArranging ? arranging : undefined}
        progressOf={progressOf}
        onPublish={canEdit ? publish : undefined}
      />
      {canEdit && (tiles.length > 0 || isArranging) && (
        <ArrangeBar
          isArranging={isArranging}
          said={arranging.said}
          onToggle={toggleArranging}
          onReset={placed.length > 0 ? forgetPlaces : undefined}
        />
      )}
      <footer className="live-notes">
        {[...nodes.values()].filter(isLive).map((node) => (
          <LiveNote key={node.id} node={node} named />
        ))}
      </footer>
    </MillpondProvider>
  );
}
