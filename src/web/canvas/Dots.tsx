import { useViewportStore } from '@xyflow/react';
import type { ReactNode } from 'react';
import { GRID } from './layout.js';

const RADIUS = 0.7;

/** The dotted ground. It is painted once for a zoom and then only slid, by less than one gap, as the view moves. */
export function Dots(): ReactNode {
  const [x, y, zoom] = useViewportStore((state) => state.transform);
  const gap = 2 * GRID * zoom;
  const slid = (by: number) => `${Math.round(by % gap)}px`;
  return (
    <div className="dots" style={{ inset: -Math.ceil(gap), translate: `${slid(x)} ${slid(y)}` }}>
      <svg aria-hidden width="100%" height="100%">
        <pattern
          id="dots"
          x={Math.ceil(gap) - gap / 2}
          y={Math.ceil(gap) - gap / 2}
          width={gap}
          height={gap}
          patternUnits="userSpaceOnUse"
        >
          <circle cx={gap / 2} cy={gap / 2} r={RADIUS * zoom} />
        </pattern>
        <rect width="100%" height="100%" fill="url(#dots)" />
      </svg>
    </div>
  );
}
