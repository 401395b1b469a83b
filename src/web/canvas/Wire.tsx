import { type EdgeProps, getSmoothStepPath } from '@xyflow/react';
import { memo, useSyncExternalStore } from 'react';
import { isCurrent, statusOf } from '../workspace/status.js';
import { useCanvas } from '../workspace/workspace.js';
import { useStage } from './stage.js';

/** An edge. It shows whether a change is on its way along it, or stopped before it. */
export const Wire = memo(function Wire({ source, target, ...ends }: EdgeProps) {
  const { selection } = useStage();
  const isNear = useSyncExternalStore(
    selection.subscribe,
    () => selection.get().has(source) || selection.get().has(target),
  );
  const flow = useCanvas(({ results }) => {
    const status = statusOf(results.get(target));
    if (status === 'verified') return 'stopped';
    if (status === 'stale' || status === 'unsure') return 'waiting';
    return isCurrent(status) || status === 'failed' ? 'settled' : status;
  });
  const { sourceX, sourceY, targetX, targetY, sourcePosition, targetPosition } = ends;
  // Turning in the gap before the child keeps the line out from under the cards between.
  const centerX = targetX - sourceX > 60 ? targetX - 32 : undefined;
  const [path] = getSmoothStepPath({
    sourceX,
    sourceY,
    targetX,
    targetY,
    sourcePosition,
    targetPosition,
    centerX,
    borderRadius: 14,
    offset: 14,
  });

  return (
    <g className="wire" data-flow={flow} data-near={isNear}>
      <path d={path} />
      <path
        className="tip"
        d={flow === 'stopped' ? `M${targetX - 6} ${targetY - 6}v12` : `M${targetX - 7} ${targetY - 4}l5 4l-5 4`}
      />
    </g>
  );
});
