import { useViewportStore, ViewportPortal } from '@xyflow/react';
import { MousePointer2 } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Presence } from '../../client/index.js';
import { colorOf, PersonName } from '../ui/Avatar.js';
import { useCanvas } from '../workspace/workspace.js';

function Cursor({ peer: { userId, cursor } }: { peer: Presence }) {
  const zoom = useViewportStore((state) => state.transform[2]);
  if (!cursor) return null;
  return (
    <div
      className="cursor"
      aria-hidden
      style={{ translate: `${cursor.x}px ${cursor.y}px`, scale: 1 / zoom, color: colorOf(userId) }}
    >
      <MousePointer2 />
      <span style={{ background: colorOf(userId) }}>
        <PersonName userId={userId} />
      </span>
    </div>
  );
}

export function Cursors(): ReactNode {
  return (
    <ViewportPortal>
      {useCanvas((state) => state.peers).map((peer) => (
        <Cursor key={peer.sessionId} peer={peer} />
      ))}
    </ViewportPortal>
  );
}
