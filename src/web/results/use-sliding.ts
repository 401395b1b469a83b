import { useEffect, useRef, useState } from 'react';
import type { InputValue } from '../../client/index.js';

const SLIDE_EVERY_MS = 150;

/** While it is held, a thumb follows the hand and not the value, which comes back later and may be someone else's. */
export function useSliding(
  value: InputValue,
  onChange: (value: InputValue) => void,
): [shown: InputValue, slide: (to: InputValue) => void] {
  const [held, setHeld] = useState<InputValue>(null);
  const timer = useRef<ReturnType<typeof setTimeout>>(undefined);
  const latest = useRef(value);
  const known = JSON.stringify(value);

  useEffect(() => {
    if (held === null) return;
    const release = setTimeout(setHeld, JSON.stringify(held) === known ? 0 : 5 * SLIDE_EVERY_MS, null);
    return () => clearTimeout(release);
  }, [held, known]);

  function slide(to: InputValue) {
    setHeld(to);
    latest.current = to;
    timer.current ??= setTimeout(() => {
      timer.current = undefined;
      onChange(latest.current);
    }, SLIDE_EVERY_MS);
  }

  return [held ?? value, slide];
}
