import { useEffect, useState } from 'react';

/** A view that moves so many pixels at once is being swept past, and nobody reads the cards on the way. */
const SWEEP_PIXELS = 12;
const SWEEP_ENDS_MS = 80;
/** Even then one is let in now and again. */
const SWEEP_TURN_MS = 250;

const waiting = new Set<() => void>();
let admitting = false;
let admittedAt = 0;
let sweptAt = -Infinity;
let place = { x: 0, y: 0 };

export function noteMove(next: typeof place): void {
  if (Math.hypot(next.x - place.x, next.y - place.y) >= SWEEP_PIXELS) sweptAt = performance.now();
  place = next;
}

function admitNext(): void {
  const [next] = waiting;
  admitting = next !== undefined;
  if (!next) return;
  const now = performance.now();
  if (now - sweptAt > SWEEP_ENDS_MS || now - admittedAt > SWEEP_TURN_MS) {
    admittedAt = now;
    waiting.delete(next);
    next();
  }
  requestAnimationFrame(admitNext);
}

/** Becomes true for one caller a frame at most, so that a screenful of editors and tables never mounts in a single frame. */
export function useTurn(): boolean {
  const [admitted, setAdmitted] = useState(false);
  useEffect(() => {
    const admit = () => setAdmitted(true);
    waiting.add(admit);
    if (!admitting) requestAnimationFrame(admitNext);
    admitting = true;
    return () => void waiting.delete(admit);
  }, []);
  return admitted;
}
