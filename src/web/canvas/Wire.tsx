import { type EdgeProps, type InternalNode, useInternalNode } from '@xyflow/react';
import { memo, useMemo, useSyncExternalStore } from 'react';
import { sizeOf } from '../workspace/kinds.js';
import { isCurrent, statusOf } from '../workspace/status.js';
import { useCanvas, useWorkspace } from '../workspace/workspace.js';
import { type Box, routeWire } from './route-wire.js';
import { useStage } from './stage.js';

const boxOf = ({ position, width = 0, height = 0 }: InternalNode): Box => ({ ...position, width, height });

/** An edge. It shows whether a change is on its way along it, or stopped before its end. */
export const Wire = memo(function Wire({ source, target }: EdgeProps) {
  const workspace = useWorkspace();
  const { selection } = useStage();
  const [from, to] = [useInternalNode(source), useInternalNode(target)];
  const isNear = useSyncExternalStore(
    selection.subscribe,
    () => selection.get().has(source) || selection.get().has(target),
  );
  const flow = useCanvas(({ results }) => {
    const status = statusOf(results.get(target));
    if (status === 'verified' && workspace.wave.has(target)) return 'stopped';
    if (status === 'stale' || status === 'unsure') return 'waiting';
    return isCurrent(status) || status === 'failed' ? 'settled' : status;
  });
  const nodes = useCanvas((state) => state.nodes);
  const route = useMemo(() => {
    const others = [...nodes.values()].filter(({ id }) => id !== source && id !== target);
    const cards = others.map((node) => ({ x: node.x, y: node.y, ...sizeOf(node) }));
    return from && to && routeWire(boxOf(from), boxOf(to), cards);
  }, [nodes, source, target, from, to]);
  if (!route) return null;
  const { path, tip } = route;

  return (
    <g className="wire" data-flow={flow} data-near={isNear}>
      <path d={path} />
      <path className="tip" transform={tip} d={flow === 'stopped' ? 'M1 -6v12' : 'M0 0h5m-4 -4l4 4l-4 4'} />
    </g>
  );
});
