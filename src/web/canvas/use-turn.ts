import { useEffect, useState } from 'react';

const waiting = new Set<() => void>();
let admitting = false;

function admitNext(): void {
  const [next] = waiting;
  admitting = next !== undefined;
  if (!next) return;
  waiting.delete(next);
  next();
  requestAnimationFrame(admitNext);
}

/** Becomes true for one caller a frame, so that a screenful of editors and tables never mounts in a single frame. */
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
