// Selecting with a pointer: a click, a brush, or moving a brush that is there.
import { useEffect, useRef } from 'react';
import type { InputValue } from '../../client/index.js';
import type { Binding } from './binding.js';
import type { Plot, Stop } from './plot.js';
import { isSelected, sweep } from './selection.js';

/** A hand that goes no further has clicked. */
const SLACK = 4;

export interface Selecting {
  readonly plot: Plot;
  readonly binding: Binding;
  readonly value: InputValue;
  set(value: InputValue): void;
  pick(stop: Stop, adds: boolean): void;
  /** While a brush is drawn, the chart must keep still. */
  hold(isHeld: boolean): void;
}

/** The corner of the axes, in the pixels of the chart's picture. */
export function originOf({ view }: Plot): { x: number; y: number } {
  const [x, y] = view.origin();
  const { left = 0, top = 0 } = Object(view.padding());
  return { x: x + left, y: y + top };
}

function pointOf(plot: Plot, { clientX, clientY }: PointerEvent): { x: number; y: number } {
  const container = plot.view.container() as HTMLElement;
  const { left, top, width } = container.getBoundingClientRect();
  const zoom = width / container.offsetWidth;
  const origin = originOf(plot);
  return { x: (clientX - left) / zoom - origin.x, y: (clientY - top) / zoom - origin.y };
}

function nearest({ stops }: Plot, axis: 'x' | 'y', at: number): number {
  const distances = stops.map(
    ({
      box: {
        [axis]: [from, to],
      },
    }) => Math.max(from - at, at - to),
  );
  return distances.indexOf(Math.min(...distances));
}

function follow(down: PointerEvent, item: unknown, selecting: Selecting): void {
  const { plot, binding, value, set, pick, hold } = selecting;
  const { axis, stops, view } = plot;
  const start = pointOf(plot, down);
  // A legend or a title is beside the axes, and an axis's labels are along them.
  const isBeside =
    axis && (start[axis] < -SLACK || start[axis] > view.signal(axis === 'x' ? 'width' : 'height') + SLACK);
  if (down.button !== 0 || stops.length === 0 || isBeside) return;
  const first = axis ? nearest(plot, axis, start[axis]) : stops.findIndex(({ items }) => items.some((i) => i === item));
  const selected = stops.map((stop) => isSelected(binding, value, stop));
  const [low, high] = [selected.indexOf(true), selected.lastIndexOf(true)];
  const isMove = low < first && first < high && high - low < stops.length - 1;
  let hasMoved = false;
  let last = -1;

  function onMove(event: PointerEvent) {
    hasMoved ||= Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) > SLACK;
    if (!hasMoved || !axis || binding.selects === 'values') return;
    const now = nearest(plot, axis, pointOf(plot, event)[axis]);
    if (now === last) return;
    last = now;
    const shift = Math.min(Math.max(now - first, -low), stops.length - 1 - high);
    set(isMove ? sweep(stops, low + shift, high + shift) : sweep(stops, first, now));
  }

  const listening = new AbortController();
  function onEnd(event: PointerEvent) {
    listening.abort();
    hold(false);
    // A finger that turns out to be scrolling has selected nothing.
    if (event.type === 'pointercancel') return void (last >= 0 && set(value));
    if (hasMoved) return;
    const stop = plot.isSmooth ? undefined : stops[first];
    if (stop) pick(stop, event.shiftKey || event.metaKey || event.ctrlKey);
    else set(binding.all);
  }
  hold(true);
  addEventListener('pointermove', onMove, listening);
  addEventListener('pointerup', onEnd, listening);
  addEventListener('pointercancel', onEnd, listening);
}

export function useGestures(selecting: Selecting): void {
  const latest = useRef(selecting);
  useEffect(() => {
    latest.current = selecting;
  });
  const { view } = selecting.plot;
  useEffect(() => {
    const onDown = (event: unknown, item: unknown) => follow(event as PointerEvent, item, latest.current);
    view.addEventListener('pointerdown', onDown);
    return () => void view.removeEventListener('pointerdown', onDown);
  }, [view]);
}
