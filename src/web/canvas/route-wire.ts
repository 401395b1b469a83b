// The way that an edge takes from one card to another.

export interface Box {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

type Spot = readonly [along: number, across: number];

export interface Route {
  readonly path: string;
  /** The transform of the arrow's tip. */
  readonly tip: string;
}

const TIP = 7;
const CLEARANCE = 15;
const CORNER = 10;
const SAMPLE_EVERY = 20;
const MOST_LANES = 24;

const transpose = ({ x, y, width, height }: Box): Box => ({ x: y, y: x, width: height, height: width });

function crosses([x0, y0]: Spot, [x1, y1]: Spot, { x, y, width, height }: Box): boolean {
  return Math.max(x0, x1) > x && Math.min(x0, x1) < x + width && Math.max(y0, y1) > y && Math.min(y0, y1) < y + height;
}

function isClear(spots: readonly Spot[], cards: readonly Box[]): boolean {
  return spots.every((spot, at) => !cards.some((card) => crosses(spots[at - 1] ?? spot, spot, card)));
}

function sample([a, b, c, d]: readonly [Spot, Spot, Spot, Spot]): Spot[] {
  const steps = Math.min(100, Math.ceil(Math.hypot(d[0] - a[0], d[1] - a[1]) / SAMPLE_EVERY) + 1);
  return Array.from({ length: steps + 1 }, (_, step) => {
    const [t, u] = [step / steps, 1 - step / steps];
    const on = (i: 0 | 1) => u ** 3 * a[i] + 3 * u * t * (u * b[i] + t * c[i]) + t ** 3 * d[i];
    return [on(0), on(1)];
  });
}

/** Out into the gap beside the first card, along the nearest free lane, and in through the gap beside the second. */
function detour(start: Spot, end: Spot, stub: number, cards: readonly Box[]): Spot[] | undefined {
  const [out, back] = [start[0] + stub, end[0] - stub];
  const distance = (lane: number) => Math.abs(lane - start[1]) + Math.abs(lane - end[1]);
  return [...new Set([start[1], end[1], ...cards.flatMap(({ y, height }) => [y - CLEARANCE, y + height + CLEARANCE])])]
    .sort((a, b) => distance(a) - distance(b))
    .slice(0, MOST_LANES)
    .map((lane): Spot[] => [start, [out, start[1]], [out, lane], [back, lane], [back, end[1]], end])
    .find((spots) => isClear(spots, cards));
}

function rounded(spots: readonly Spot[], write: (spot: Spot) => string): string {
  const towards = (from: Spot, to: Spot = from): string => {
    const share = Math.min(0.5, CORNER / Math.hypot(to[0] - from[0], to[1] - from[1]));
    return write([from[0] + (to[0] - from[0]) * share, from[1] + (to[1] - from[1]) * share]);
  };
  const corner = (spot: Spot, at: number) =>
    `L${towards(spot, spots[at - 1])}Q${write(spot)} ${towards(spot, spots[at + 1])}`;
  return spots.map((spot, at) => (at === 0 ? `M${write(spot)}` : corner(spot, at))).join('');
}

/** A curve between the sides that face each other. Where that would pass behind one of `others`, it goes around. */
export function routeWire(from: Box, to: Box, others: readonly Box[]): Route {
  const isStacked = from.x < to.x + to.width && to.x < from.x + from.width;
  // Stacked cards are the same case with the axes swapped.
  const turn = (box: Box) => (isStacked ? transpose(box) : box);
  const write = ([along, across]: Spot) => (isStacked ? `${across} ${along}` : `${along} ${across}`);
  const [a, b] = [turn(from), turn(to)];
  const way = b.x + b.width / 2 < a.x + a.width / 2 ? -1 : 1;
  const start: Spot = [way > 0 ? a.x + a.width : a.x, a.y + a.height / 2];
  const end: Spot = [way > 0 ? b.x - TIP : b.x + b.width + TIP, b.y + b.height / 2];
  const bend = way * Math.abs(end[0] - start[0]) * 0.6;
  const curve = [start, [start[0] + bend, start[1]], [end[0] - bend, end[1]], end] as const;

  const between = others.map(turn).filter((card) => crosses([start[0], -Infinity], [end[0], Infinity], card));
  const inTheWay = between.filter((card) => crosses(start, end, card));
  const isBlocked = inTheWay.length > 0 && !isClear(sample(curve), inTheWay);
  const around = isBlocked && detour(start, end, way * (isStacked ? CORNER : 2 * CORNER), between);
  return {
    path: around ? rounded(around, write) : `M${write(start)}C${curve.slice(1).map(write).join(' ')}`,
    tip: `translate(${write(end)}) rotate(${(isStacked ? 90 : 0) + (way > 0 ? 0 : 180)})`,
  };
}
