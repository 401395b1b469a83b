// Moving and resizing tiles, by hand and by keyboard.
import { GripHorizontal } from 'lucide-react';
import { type CSSProperties, type KeyboardEvent, type PointerEvent, useEffect, useRef, useState } from 'react';
import type { ShownNode } from '../results/control.js';
import { type Arranging, pitchOf } from './Cell.js';
import { moveTile, type Places, resizeTile, stepTile } from './places.js';

export const HINT_ID = 'arranging-hint';
const ARROWS: Record<string, readonly [number, number]> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};
/** This near the window's edge, a held tile scrolls the dashboard. */
const EDGE = 48;

const textOf = (places: Places | null) => JSON.stringify([...(places ?? [])]);

interface Held {
  readonly id: string;
  readonly places: Places;
  readonly style: CSSProperties;
}

/** Reports how far the pointer has gone over the dashboard, scrolling included. Escape calls it off. */
function followPointer(
  down: PointerEvent<HTMLElement>,
  onMove: (dx: number, dy: number) => void,
  onEnd: (isDropped: boolean) => void,
): void {
  const scroller = down.currentTarget.closest('.dashboard') ?? document.documentElement;
  const from = { x: down.clientX, y: down.clientY, scroll: scroller.scrollTop };
  let at = { x: from.x, y: from.y };
  const report = () => onMove(at.x - from.x, at.y - from.y + scroller.scrollTop - from.scroll);
  const timer = setInterval(() => {
    const { top, bottom } = scroller.getBoundingClientRect();
    const past = at.y > from.y ? Math.max(0, at.y - bottom + EDGE) : Math.min(0, at.y - top - EDGE);
    if (at.y !== from.y) scroller.scrollBy(0, past / 3);
  }, 16);
  const stop = new AbortController();
  const { signal } = stop;
  function end(isDropped: boolean) {
    clearInterval(timer);
    stop.abort();
    onEnd(isDropped);
  }
  function onPointerMove({ clientX, clientY }: globalThis.PointerEvent) {
    at = { x: clientX, y: clientY };
    report();
  }
  down.currentTarget.setPointerCapture(down.pointerId);
  addEventListener('pointermove', onPointerMove, { signal });
  scroller.addEventListener('scroll', report, { signal });
  addEventListener('pointerup', () => end(true), { signal });
  addEventListener('pointercancel', () => end(false), { signal });
  addEventListener('keydown', ({ key }) => key === 'Escape' && end(false), { signal });
}

/** `said` tells a screen reader where the last move ended. */
export function useArranging(
  stored: Places | null,
  save: (places: Places) => Promise<boolean>,
): Arranging & { said: string } {
  const [held, setHeld] = useState<Held | null>(null);
  const [said, setSaid] = useState('');
  // Edits come back a moment later, and the next key must start from where the last one led.
  const [ahead, setAhead] = useState<Places | null>(null);
  const sent = useRef<string[]>([]);
  const storedText = textOf(stored);
  useEffect(() => {
    const at = sent.current.indexOf(storedText);
    sent.current = at < 0 ? [] : sent.current.slice(at + 1);
    if (sent.current.length === 0) setAhead(null);
  }, [storedText]);
  const places = ahead ?? stored;

  function commit(node: ShownNode, next: Places) {
    const place = next.get(node.id);
    if (!place || textOf(next) === textOf(places)) return;
    sent.current.push(textOf(next));
    setAhead(next);
    setSaid(`${node.name}: column ${place.x + 1}, row ${place.y + 1}, ${place.w} wide, ${place.h} high`);
    void save(next).then((isSaved) => isSaved || setAhead(null));
  }

  function grab(down: PointerEvent<HTMLElement>, node: ShownNode, isResize: boolean) {
    const { id } = node;
    const from = places?.get(id);
    const grid = down.currentTarget.closest('.tiles');
    const box = down.currentTarget.parentElement?.getBoundingClientRect();
    if (down.button !== 0 || !places || !from || !grid || !box) return;
    const pitch = pitchOf(grid);
    let next = places;
    followPointer(
      down,
      (dx, dy) => {
        const [across, along] = [dx / pitch.x, dy / pitch.y];
        next = isResize
          ? resizeTile(places, id, from.w + across, from.h + along)
          : moveTile(places, id, from.x + across, from.y + along);
        const to = next.get(id) ?? from;
        const shift = (x: number, y: number) => `${x + (from.x - to.x) * pitch.x}px ${y + (from.y - to.y) * pitch.y}px`;
        const style = isResize
          ? { width: Math.max(box.width + dx, pitch.x), height: Math.max(box.height + dy, pitch.y / 2) }
          : { translate: shift(dx, dy) };
        setHeld({ id, places: next, style });
      },
      (isDropped) => {
        setHeld(null);
        if (isDropped) commit(node, next);
      },
    );
  }

  function press(event: KeyboardEvent<HTMLElement>, node: ShownNode) {
    const [arrow, place, handle] = [ARROWS[event.key], places?.get(node.id), event.currentTarget];
    if (!arrow || !places || !place || held || event.altKey || event.metaKey || event.ctrlKey) return;
    event.preventDefault();
    const [dx, dy] = arrow;
    commit(
      node,
      event.shiftKey ? resizeTile(places, node.id, place.w + dx, place.h + dy) : stepTile(places, node.id, dx, dy),
    );
    requestAnimationFrame(() => handle.scrollIntoView({ block: 'nearest' }));
  }

  return {
    said,
    places: held?.places ?? places,
    styleOf: (id) => (held?.id === id ? held.style : undefined),
    handlesOf: (node) => (
      <>
        <button
          type="button"
          className="mover"
          aria-label={`Move ${node.name}`}
          aria-describedby={HINT_ID}
          onPointerDown={(event) => grab(event, node, false)}
          onKeyDown={(event) => press(event, node)}
        >
          <GripHorizontal aria-hidden />
        </button>
        <span className="resizer" title="Drag to resize" onPointerDown={(event) => grab(event, node, true)} />
      </>
    ),
  };
}
