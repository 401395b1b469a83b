import { ImageDown } from 'lucide-react';
import { type ReactNode, useEffect, useMemo, useRef, useState } from 'react';
import type { Json, JsonObject } from '../../client/index.js';
import { useStore } from '../store.js';
import { isDark } from '../theme.js';
import { IconButton } from '../ui/Button.js';
import { Menu, MenuItem } from '../ui/Menu.js';
import { describeError, showError } from '../ui/Toasts.js';
import { useSize } from '../ui/use-size.js';
import { saveFile } from './download.js';
import type { Drawn } from './draw-chart.js';

/** Between drawings, so that a feed leaves the page time for its user. */
const PAUSE_MS = 16;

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

interface Props {
  spec: JsonObject;
  name?: string | undefined;
  /** Called after each drawing. A new function draws again. */
  onDrawn?(drawn: { view: Drawn['view']; spec: JsonObject }): void;
  /** Laid over the picture. */
  children?: ReactNode;
}

export function Chart({ spec, name = 'chart', onDrawn, children }: Props): ReactNode {
  const [measure, size] = useSize();
  const dark = useStore(isDark);
  const holder = useRef<HTMLDivElement>(null);
  const drawn = useRef<Drawn | null>(null);
  const [problem, setProblem] = useState<string | null>(null);
  const next = useRef<(() => Promise<void>) | null>(null);
  const isDrawing = useRef(false);
  const sizes = useMemo(() => sizesOfData(spec), [spec]);
  const isEmpty = sizes.length > 0 && sizes.every((rows) => rows === 0);

  useEffect(() => {
    if (!size?.width || !size.height) return;
    next.current = async () => {
      function show({ view }: Drawn) {
        setProblem(null);
        onDrawn?.({ view, spec });
      }
      const old = drawn.current;
      if (old && (await old.update(spec, size, dark))) return show(old);
      // The new chart is drawn aside and swapped in, so that the old one never blinks.
      const { drawChart } = await import('./draw-chart.js');
      await document.fonts.ready;
      const element = document.createElement('div');
      const fresh = await drawChart(element, spec, size, dark);
      if (!holder.current) return fresh.release();
      drawn.current?.release();
      drawn.current = fresh;
      holder.current.replaceChildren(element);
      show(fresh);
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
  }, [spec, size, dark, onDrawn]);

  useEffect(() => () => drawn.current?.release(), []);

  async function save(format: 'png' | 'svg') {
    const { pictureOf } = await import('./draw-chart.js');
    if (size) saveFile(await pictureOf(spec, size, dark, format), `${name}.${format}`);
  }

  return (
    <>
      {problem && <p className="problem">This chart cannot be drawn: {problem}</p>}
      <div ref={measure} className="chart">
        <div ref={holder} className="chart-holder" hidden={isEmpty} />
        {!isEmpty && children}
        {isEmpty ? (
          <p className="placeholder">No rows to draw</p>
        ) : (
          <div className="chart-save nodrag">
            <Menu trigger={(props) => <IconButton icon={ImageDown} label={`Save ${name} as a picture`} {...props} />}>
              <MenuItem onSelect={() => save('png').catch(showError)}>Save as PNG</MenuItem>
              <MenuItem onSelect={() => save('svg').catch(showError)}>Save as SVG</MenuItem>
            </Menu>
          </div>
        )}
      </div>
    </>
  );
}
