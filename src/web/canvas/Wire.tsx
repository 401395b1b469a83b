import { type EdgeProps, type InternalNode, useInternalNode } from '@xyflow/react';
import { memo, useSyncExternalStore } from 'react';
import { isCurrent, statusOf } from '../workspace/status.js';
import { useCanvas, useWorkspace } from '../workspace/workspace.js';
import { useStage } from './stage.js';

const TIP = 7;

/** A curve between the sides of two cards that face each other, and the place and angle of its tip. */
function route(from: InternalNode, to: InternalNode): [path: string, tip: string] {
  const boxOf = ({ position, width = 0, height = 0 }: InternalNode) => ({
    x: position.x + width / 2,
    y: position.y + height / 2,
    width,
    height,
  });
  const [a, b] = [boxOf(from), boxOf(to)];
  const isStacked = Math.abs(b.x - a.x) < (a.width + b.width) / 2;
  const [dx, dy] = isStacked ? [0, b.y < a.y ? -1 : 1] : [b.x < a.x ? -1 : 1, 0];
  const [x0, y0] = [a.x + (dx * a.width) / 2, a.y + (dy * a.height) / 2];
  const [x1, y1] = [b.x - dx * (b.width / 2 + TIP), b.y - dy * (b.height / 2 + TIP)];
  const bend = Math.abs(isStacked ? y1 - y0 : x1 - x0) * 0.6;
  return [
    `M${x0} ${y0}C${x0 + dx * bend} ${y0 + dy * bend} ${x1 - dx * bend} ${y1 - dy * bend} ${x1} ${y1}`,
    `translate(${x1} ${y1}) rotate(${(Math.atan2(dy, dx) * 180) / Math.PI})`,
  ];
}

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
  if (!from || !to) return null;
  const [path, tip] = route(from, to);

  return (
    <g className="wire" data-flow={flow} data-near={isNear}>
      <path d={path} />
      <path className="tip" transform={tip} d={flow === 'stopped' ? 'M1 -6v12' : 'M0 0h5m-4 -4l4 4l-4 4'} />
    </g>
  );
});
