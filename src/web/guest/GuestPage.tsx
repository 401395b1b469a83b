import { Link2Off } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { operations, type Refusal } from '../../client/index.js';
import { MillpondProvider, useApi } from '../../react/index.js';
import { DashboardView } from '../dashboard/DashboardView.js';
import type { ShownNode } from '../results/control.js';
import { useRoute } from '../route.js';
import { useStore } from '../store.js';
import { Loading, Notice } from '../ui/Notice.js';
import { askForToken, isFramed, token, tokenWorked } from './host.js';

type Described = operations.WatchLinkedDashboardSubscription['watchLinkedDashboard'];

function Closed({ children }: { children: string }) {
  return (
    <Notice icon={Link2Off} title="This link does not open">
      <p>{children}</p>
    </Notice>
  );
}

function useDescription(): { described?: Described; refusal?: Refusal } {
  const api = useApi();
  const [state, setState] = useState({});
  useEffect(
    () =>
      api.subscribe(
        operations.WatchLinkedDashboard,
        {},
        {
          onData({ watchLinkedDashboard }) {
            tokenWorked();
            setState({ described: watchLinkedDashboard });
          },
          onRefusal(refusal) {
            setState({ refusal });
            if (refusal.code === 'UNAUTHENTICATED') askForToken();
          },
        },
      ),
    [api],
  );
  return state;
}

function LinkedDashboard() {
  const { described, refusal } = useDescription();
  const tileId = useRoute().get('tile');
  if (refusal) return <Closed>{refusal.message}</Closed>;
  if (!described) return <Loading what="the dashboard" />;
  // The link in the path decided who may frame this page, so no other link's token is shown in it.
  if (location.pathname !== `/links/${described.linkId}`) return <Closed>The token belongs to another link.</Closed>;

  const nodes = described.nodes as readonly ShownNode[];
  const tiles = nodes.filter(({ kind }) => kind !== 'INPUT');
  const tile = tiles.find(({ id }) => id === tileId) ?? tiles.find(({ name }) => name === tileId);
  if (tileId !== null && !tile) return <Closed>{`It has no tile "${tileId}".`}</Closed>;
  return (
    <>
      <title>{described.title}</title>
      {!isFramed && (
        <header className="top-bar">
          <span className="logo" />
          <h1 className="title clip">{described.title}</h1>
        </header>
      )}
      <DashboardView
        canvasId={described.canvasId}
        nodes={nodes}
        shows={(node) => !tile || node === tile}
        bare={tile !== undefined}
      />
    </>
  );
}

export function GuestPage(): ReactNode {
  const given = useStore(token);
  const oneTile = useRoute().has('tile');
  return (
    <div className="page guest" data-framed={isFramed} data-one-tile={oneTile}>
      {given !== null && /^[!-~]+$/.test(given) ? (
        // Another token may be another tenant's, so nothing that the last one read stays on show.
        <MillpondProvider key={given} url={location.origin} token={given}>
          <LinkedDashboard />
        </MillpondProvider>
      ) : isFramed && given === null ? (
        <Loading what="the dashboard" />
      ) : (
        <Closed>Its address is not whole. Copy all of it, with the part after the #.</Closed>
      )}
    </div>
  );
}
