import { Check, ChevronDown, CloudOff, Eye, LayoutDashboard, LoaderCircle, Play, Square, Workflow } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { CanvasState, RefreshMode } from '../../client/index.js';
import { AccountMenu } from '../home/AccountMenu.js';
import { ShareDialog } from '../home/ShareDialog.js';
import { count } from '../results/format.js';
import { canvasHref, type View } from '../route.js';
import { Avatar } from '../ui/Avatar.js';
import { Button } from '../ui/Button.js';
import { TextInput } from '../ui/Field.js';
import { Link } from '../ui/Link.js';
import { Menu, MenuItem } from '../ui/Menu.js';
import { showError } from '../ui/Toasts.js';
import { cancelRuns, runAll } from './runs.js';
import { useCanEdit, useCanvas, useWorkspace } from './workspace.js';

const MODES: Record<RefreshMode, [label: string, detail: string]> = {
  AUTO: ['Auto', 'Every edit reruns what it changed'],
  LAZY: ['Lazy', 'Only nodes in view are kept fresh'],
  MANUAL: ['Manual', 'Nothing runs until you ask'],
};

const MOST_AVATARS = 5;

function SyncBadge() {
  const connection = useCanvas((state) => state.connection);
  const pending = useCanvas((state) => state.pending);
  if (connection === 'offline') {
    return (
      <span
        className="badge offline"
        role="status"
        title="Edits are kept in this browser, and sent when it is back online."
      >
        <CloudOff aria-hidden />
        Offline{pending > 0 && ` · ${count(pending, 'edit')} to send`}
      </span>
    );
  }
  const label = connection !== 'online' ? 'Connecting' : pending > 0 ? 'Saving' : 'Saved';
  return (
    <span className="badge bare">
      {label === 'Saved' ? <Check aria-hidden /> : <LoaderCircle className="spin" aria-hidden />}
      {label}
    </span>
  );
}

function Peers() {
  const listed = useCanvas((state) => JSON.stringify([...new Set(state.peers.map(({ userId }) => userId))].sort()));
  const userIds: string[] = JSON.parse(listed);
  return (
    <ul className="avatars" aria-label="Also here">
      {userIds.slice(0, MOST_AVATARS).map((userId) => (
        <li key={userId}>
          <Avatar userId={userId} />
        </li>
      ))}
      {userIds.length > MOST_AVATARS && <li className="avatar more">+{userIds.length - MOST_AVATARS}</li>}
    </ul>
  );
}

const countBusy = ({ results }: CanvasState) =>
  [...results.values()].filter(({ refreshIds }) => refreshIds.length).length;

function RunControls() {
  const { live } = useWorkspace();
  const mode = useCanvas((state) => state.canvas.refreshMode);
  const offline = useCanvas((state) => state.connection === 'offline');
  const busy = useCanvas(countBusy);
  return (
    <div className="joined">
      {busy > 0 ? (
        <Button
          key="cancel"
          className="run"
          icon={Square}
          disabled={offline}
          title={`${count(busy, 'node')} to go`}
          onClick={() => cancelRuns(live, live.state.results.values())}
        >
          Cancel
        </Button>
      ) : (
        <Button className="run" icon={Play} disabled={offline} onClick={() => runAll(live)}>
          Run all
        </Button>
      )}
      <Menu
        trigger={(props) => (
          <Button aria-label={`Refresh mode: ${MODES[mode][0]}`} {...props}>
            {MODES[mode][0]}
            <ChevronDown aria-hidden />
          </Button>
        )}
      >
        {Object.entries(MODES).map(([value, [label, detail]]) => (
          <MenuItem
            key={value}
            checked={value === mode}
            detail={detail}
            onSelect={() => live.mutate.updateCanvas({ refreshMode: value as RefreshMode }).catch(showError)}
          >
            {label}
          </MenuItem>
        ))}
      </Menu>
    </div>
  );
}

export function TopBar({ view }: { view: View }): ReactNode {
  const workspace = useWorkspace();
  const { live } = workspace;
  const title = useCanvas((state) => state.canvas.title);
  const canEdit = useCanEdit();
  const [sharing, setSharing] = useState(false);

  function closeSharing() {
    setSharing(false);
    void workspace.checkRole();
  }

  return (
    <header className="top-bar">
      <div className="side">
        <Link href="/" className="logo" aria-label="All canvases" title="All canvases" />
        <TextInput
          className="title seamless"
          aria-label="Canvas title"
          readOnly={!canEdit}
          value={title}
          onCommit={(text) => live.mutate.updateCanvas({ title: text }).catch(showError)}
        />
        <SyncBadge />
      </div>
      <nav className="tabs" aria-label="View">
        <Link href={canvasHref(live.id)} aria-label="Canvas" aria-current={view === 'canvas' && 'page'}>
          <Workflow aria-hidden />
          <span>Canvas</span>
        </Link>
        <Link
          href={canvasHref(live.id, 'dashboard')}
          aria-label="Dashboard"
          aria-current={view === 'dashboard' && 'page'}
        >
          <LayoutDashboard aria-hidden />
          <span>Dashboard</span>
        </Link>
      </nav>
      <div className="side end">
        <Peers />
        {canEdit ? (
          <RunControls />
        ) : (
          <span className="badge">
            <Eye aria-hidden />
            View only
          </span>
        )}
        <Button tone="primary" onClick={() => setSharing(true)}>
          Share
        </Button>
        <AccountMenu />
      </div>
      {sharing && <ShareDialog canvasId={live.id} onClose={closeSharing} />}
    </header>
  );
}
