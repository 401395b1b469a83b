import { type RefObject, useEffect, useEffectEvent, useLayoutEffect, useRef, useState } from 'react';
import { type Place, placeAt, scrolled } from './scroll-map.js';

const REST_MS = 200;

export interface Scroll extends Place {
  scrollTo(top: number): void;
  onScroll(): void;
}

/** Follows a scroller whose rows can go as far as `end`. Rows that come and go leave the reader's place as it is. */
export function useScroll(scroller: RefObject<HTMLElement | null>, end: Place): Scroll {
  const [place, setPlace] = useState<Place>({ top: 0, scrollTop: 0 });
  // Several events can come before the next render.
  const latest = useRef(place);

  function move(next: Place) {
    if (next.top === latest.current.top && next.scrollTop === latest.current.scrollTop) return;
    latest.current = next;
    setPlace(next);
  }

  function scrollTo(top: number) {
    const next = placeAt(top, end);
    if (!scroller.current || (next.top === latest.current.top && next.scrollTop === latest.current.scrollTop)) return;
    scroller.current.scrollTop = next.scrollTop;
    move({ top: next.top, scrollTop: scroller.current.scrollTop });
  }

  function onScroll() {
    const { scrollTop = 0 } = scroller.current ?? {};
    if (scrollTop !== latest.current.scrollTop) move(scrolled(latest.current, scrollTop, end));
  }

  // Moving the thumb to where it belongs would stop a fling, so it waits for a rest.
  const settle = useEffectEvent(() => {
    const { top, scrollTop } = latest.current;
    if (Math.abs(placeAt(top, end).scrollTop - scrollTop) > 1) scrollTo(top);
  });
  // biome-ignore lint/correctness/useExhaustiveDependencies: a new end moves where the thumb belongs
  useEffect(() => {
    if (place.top === 0) return;
    const timer = setTimeout(settle, REST_MS);
    return () => clearTimeout(timer);
  }, [place, end.top]);

  const keepWithin = useEffectEvent(() => {
    const { top, scrollTop } = latest.current;
    if (top > end.top || scrollTop > end.scrollTop + 1) scrollTo(top);
  });
  // biome-ignore lint/correctness/useExhaustiveDependencies: the end may have passed the reader
  useLayoutEffect(() => keepWithin(), [end.top]);

  return { top: Math.min(place.top, end.top), scrollTop: place.scrollTop, scrollTo, onScroll };
}
