import { ClockAlert, Radio } from 'lucide-react';
import { type ReactNode, useEffect, useEffectEvent } from 'react';
import { type NodeDocument, operations } from '../../client/index.js';
import { useLoaded } from '../ui/use-loaded.js';
import { useCanvas, useWorkspace } from '../workspace/workspace.js';

/** Being current is no change to the canvas, so nothing pushes it. */
const ASK_MS = 3000;

export const isLive = ({ kind, options }: NodeDocument): boolean => kind === 'DATA' && Boolean(options?.live);

function clockOf(at: string): string {
  const date = new Date(at);
  return date.toDateString() === new Date().toDateString() ? date.toLocaleTimeString() : date.toLocaleString();
}

/** When a live node last matched its source. On a dashboard it is `named`, since the node itself may not show. */
export function LiveNote({ node, named = false }: { node: NodeDocument; named?: boolean }): ReactNode {
  const { live } = useWorkspace();
  const isKnown = useCanvas(({ results }) => results.has(node.id));
  const { data, error, reload } = useLoaded(isKnown ? JSON.stringify([node.id, node.options]) : null, (signal) =>
    live.api.request(operations.LiveStatus, { canvasId: live.id, nodeId: node.id }, { signal }),
  );
  const askAgain = useEffectEvent(reload);
  // Each answer asks for the next, so a slow one is never cut short.
  useEffect(() => {
    if (!data) return;
    const timer = setTimeout(() => askAgain(), ASK_MS);
    return () => clearTimeout(timer);
  }, [data]);

  const status = data?.canvas?.node?.live;
  if (!status?.currentAt) return null;
  const behind = status.behind || error != null;
  const Icon = behind ? ClockAlert : Radio;
  const state = behind ? 'Behind' : status.mode === 'FOLLOW' ? 'Following' : 'Polling';
  return (
    <p className="live-note" data-behind={behind} title={status.problem ?? undefined}>
      <Icon aria-hidden />
      <span className="clip">
        {named && `${node.name}: `}
        <b>{state}</b>, last current at <time dateTime={status.currentAt}>{clockOf(status.currentAt)}</time>
      </span>
    </p>
  );
}
