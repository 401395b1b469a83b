import { type ReactNode, useEffect, useMemo, useRef, useState } from 'react';
import type { Json, JsonObject } from '../../client/index.js';
import { useStore } from '../store.js';
import { isDark } from '../theme.js';
import { describeError } from '../ui/Toasts.js';
import { useSize } from '../ui/use-size.js';

const PAUSE_MS = 60;

/** How many rows each of a specification's data holds. */
function sizesOfData(part: Json | undefined): number[] {
  if (typeof part !== 'object' || part === null) return [];
  return Object.entries(part).flatMap(([key, member]) => {
    if (key === 'datasets') return Object.values(Object(member)).map((rows) => Object(rows).length ?? 1);
    if (key !== 'data') return sizesOfData(member);
    const { values, name } = Object(member);
    return Array.isArray(values) ? values.length : name ? [] : 1;
  });
}

export function Chart({ spec }: { spec: JsonObject }): ReactNode {
  const [measure, size] = useSize();
  const dark = useStore(isDark);
  const holder = useRef<HTMLDivElement>(null);
  const release = useRef<(() => void) | null>(null);
  const [problem, setProblem] = useState<string | null>(null);
  const next = useRef<(() => Promise<void>) | null>(null);
  const isDrawing = useRef(false);
  const sizes = useMemo(() => sizesOfData(spec), [spec]);
  const isEmpty = sizes.length > 0 && sizes.every((rows) => rows === 0);

  useEffect(() => {
    if (!size?.width || !size.height) return;
    // The new chart is drawn aside and swapped in, so that the old one never blinks.
    next.current = async () => {
      const { drawChart } = await import('./draw-chart.js');
      await document.fonts.ready;
      const element = document.createElement('div');
      const releaseNew = await drawChart(element, spec, size, dark);
      if (!holder.current) return releaseNew();
      release.current?.();
      release.current = releaseNew;
      holder.current.replaceChildren(element);
      setProblem(null);
    };
    // One at a time, and each to its end: under a feed there is always a newer one.
    async function drawInTurn() {
      isDrawing.current = true;
      while (next.current && holder.current) {
        await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
        const draw = next.current;
        next.current = null;
        await draw().catch((error) => setProblem(error instanceof Error ? error.message : describeError(error)));
      }
      isDrawing.current = false;
    }
    if (!isDrawing.current) void drawInTurn();
  }, [spec, size, dark]);

  useEffect(() => () => release.current?.(), []);

  return (
    <>
      {problem && <p className="problem">This chart cannot be drawn: {problem}</p>}
      <div ref={measure} className="chart">
        <div ref={holder} className="chart-holder" hidden={isEmpty} />
        {isEmpty && <p className="placeholder">No rows to draw</p>}
      </div>
    </>
  );
}
