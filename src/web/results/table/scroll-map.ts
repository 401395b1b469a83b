// Ten million rows are taller than a browser lets an element be. So the scroller holds a shorter stand-in, and `top`,
// the place in the rows, differs from its `scrollTop`. A virtualizer would not do: it keeps a record for every row.

/** Below every browser's limit, and low enough that a place in it is exact to a pixel as a 32-bit float. */
export const TALLEST = 4_000_000;
/** The two agree for this far from each end, so that the wheel can always go on to the first row and the last. */
const EDGE = 200_000;
/** A wheel, a finger and a key move less than this at once, and a pixel of the scroll bar's thumb moves more. */
const LONGEST_STEP = 2000;

export interface Place {
  readonly top: number;
  readonly scrollTop: number;
}

/** How far each of the two can go. */
export function endOf(rowsHeight: number, viewHeight: number): Place {
  const room = (height: number) => Math.max(0, height - viewHeight);
  return { top: room(rowsHeight), scrollTop: room(Math.min(rowsHeight, TALLEST)) };
}

function rescale(at: number, from: number, to: number): number {
  if (from === to || at <= EDGE) return at;
  if (at >= from - EDGE) return to - (from - at);
  return Math.round(EDGE + ((at - EDGE) * (to - 2 * EDGE)) / (from - 2 * EDGE));
}

/** With the scroll bar's thumb where it belongs. */
export function placeAt(wanted: number, end: Place): Place {
  const top = Math.max(0, Math.min(wanted, end.top));
  return { top, scrollTop: rescale(top, end.top, end.scrollTop) };
}

/** A short move goes as far through the rows as it went on screen. A long one goes to the same share of them. */
export function scrolled(before: Place, scrollTop: number, end: Place): Place {
  const step = scrollTop - before.scrollTop;
  const isShort = Math.abs(step) <= LONGEST_STEP && scrollTop > 0 && scrollTop < end.scrollTop - 1;
  const top = isShort && end.top > end.scrollTop ? before.top + step : rescale(scrollTop, end.scrollTop, end.top);
  return { top: Math.max(0, Math.min(top, end.top)), scrollTop };
}
