// Lies over a chart: shows what is selected, and takes the keys.
import { type CSSProperties, type KeyboardEvent, type ReactNode, useEffect, useState } from 'react';
import { isCleared } from './binding.js';
import { around, type Box, type Item, type Plot } from './plot.js';
import { inWords, isSelected, sweep } from './selection.js';
import { originOf, type Selecting, useGestures } from './use-gestures.js';

const FADED = 0.25;
/** How many presses cross an axis whose stops are pixels. */
const PRESSES = 40;
const STEPS: Record<string, number> = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 };

const unfaded = new WeakMap<Item, Pick<Item, 'fillOpacity' | 'strokeOpacity'>>();

/** Changes the scene and not the specification, so that a selection costs no new view. */
function fade({ plot, binding, value }: Pick<Selecting, 'plot' | 'binding' | 'value'>): void {
  for (const stop of plot.stops) {
    const share = !plot.fades || isCleared(binding, value) || isSelected(binding, value, stop) ? 1 : FADED;
    for (const item of stop.items) {
      if (share === 1 && !unfaded.has(item)) continue;
      const own = unfaded.get(item) ?? { fillOpacity: item.fillOpacity, strokeOpacity: item.strokeOpacity };
      unfaded.set(item, own);
      Object.assign(item, {
        fillOpacity: share * (own.fillOpacity ?? 1),
        strokeOpacity: share * (own.strokeOpacity ?? 1),
      });
      (plot.view as unknown as { dirty(item: Item): void }).dirty(item);
    }
  }
  void plot.view.runAsync();
}

/** Along an axis, a box reaches across the whole plot. */
function styleOf({ axis }: Plot, { x, y }: Box): CSSProperties {
  return {
    ...(axis === 'y' ? { insetInline: 0 } : { left: x[0], width: x[1] - x[0] }),
    ...(axis === 'x' ? { insetBlock: 0 } : { top: y[0], height: y[1] - y[0] }),
  };
}

export function Selector({ label, ...selecting }: Selecting & { label: string }): ReactNode {
  const { plot, binding, value, set, pick } = selecting;
  const { stops, view } = plot;
  useGestures(selecting);
  useEffect(() => fade({ plot, binding, value }), [plot, binding, value]);
  useEffect(() => () => fade({ plot, binding, value: null }), [plot, binding]);

  const [cursor, setCursor] = useState({ at: 0, anchor: 0 });
  const at = Math.min(cursor.at, stops.length - 1);
  const current = stops[at];
  function onKeyDown(event: KeyboardEvent) {
    const { key, shiftKey } = event;
    const step = (STEPS[key] ?? 0) * (plot.isSmooth ? Math.ceil(stops.length / PRESSES) : 1);
    if (!current) return;
    if (key === 'Escape' && !isCleared(binding, value)) set(binding.all);
    else if (key === 'Enter' || key === ' ') pick(current, shiftKey);
    else if (step || key === 'Home' || key === 'End') {
      const next = step ? Math.min(Math.max(at + step, 0), stops.length - 1) : key === 'End' ? stops.length - 1 : 0;
      const sweeps = shiftKey && binding.selects !== 'values';
      setCursor({ at: next, anchor: sweeps ? cursor.anchor : next });
      if (sweeps) set(sweep(stops, cursor.anchor, next));
    } else return;
    event.preventDefault();
    // On the canvas, an arrow would also move the card.
    event.stopPropagation();
  }

  // Neighbours that are selected share one band.
  const bands: Box[][] = [];
  stops.forEach((stop, index) => {
    if (plot.fades || !isSelected(binding, value, stop)) return;
    const before = stops[index - 1];
    if (!before || !isSelected(binding, value, before)) bands.push([]);
    bands.at(-1)?.push(stop.box);
  });
  const { x: left, y: top } = originOf(plot);
  const keys = binding.selects === 'values' ? 'Enter selects' : 'Shift and arrows select';

  return (
    <div
      className="selector"
      data-axis={binding.selects === 'values' ? undefined : plot.axis}
      style={{ left, top, width: view.signal('width'), height: view.signal('height') }}
    >
      {bands.map(around).map((box) => (
        <span key={box[plot.axis ?? 'x'][0]} className="band" style={styleOf(plot, box)} />
      ))}
      <button
        type="button"
        aria-label={`Select ${label}. Arrows move, ${keys}, Escape clears.`}
        onKeyDown={onKeyDown}
      />
      {current && (
        <span className="cursor-at" style={styleOf(plot, current.box)}>
          <span role="status">{inWords(binding, current.span ?? current.values)}</span>
        </span>
      )}
    </div>
  );
}
