import { type ReactNode, useEffect, useRef, useState } from 'react';
import type { JsonObject } from '../../client/index.js';
import { useStore } from '../store.js';
import { isDark } from '../theme.js';
import { describeError } from '../ui/Toasts.js';
import { useSize } from '../ui/use-size.js';

const RESIZE_PAUSE_MS = 60;

export function Chart({ spec }: { spec: JsonObject }): ReactNode {
  const [measure, size] = useSize();
  const dark = useStore(isDark);
  const holder = useRef<HTMLDivElement>(null);
  const release = useRef<(() => void) | null>(null);
  const [problem, setProblem] = useState<string | null>(null);

  useEffect(() => {
    if (!size?.width || !size.height) return;
    let wanted = true;
    // The new chart is drawn aside and swapped in, so that the old one never blinks.
    const timer = setTimeout(async () => {
      try {
        const { drawChart } = await import('./draw-chart.js');
        await document.fonts.ready;
        const element = document.createElement('div');
        const releaseNew = await drawChart(element, spec, size, dark);
        if (!wanted) return releaseNew();
        release.current?.();
        release.current = releaseNew;
        holder.current?.replaceChildren(element);
        setProblem(null);
      } catch (error) {
        if (wanted) setProblem(error instanceof Error ? error.message : describeError(error));
      }
    }, RESIZE_PAUSE_MS);
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [spec, size, dark]);

  useEffect(() => () => release.current?.(), []);

  return (
    <>
      {problem && <p className="problem">This chart cannot be drawn: {problem}</p>}
      <div ref={measure} className="chart">
        <div ref={holder} className="chart-holder" />
      </div>
    </>
  );
}
