// `options.layout`: where a tile is on the dashboard's grid. Anyone may have written it, so what does not fit is mended.
import { collides, moveElement, verticalCompactor } from 'react-grid-layout/core';
import type { ShownNode } from '../results/control.js';
import { bigNumberOf } from '../results/display.js';

export const COLUMNS = 12;
const LEAST = { w: 2, h: 1 };
const MOST_HEIGHT = 60;
const MOST_Y = 100_000;

/** In cells of the grid. */
export type Place = { readonly x: number; readonly y: number; readonly w: number; readonly h: number };

/** By node's id. Those that this file returns do not overlap, have no room above them, and are in reading order. */
export type Places = ReadonlyMap<string, Place>;

type Item = { i: string; x: number; y: number; w: number; h: number };
type Placed = Pick<ShownNode, 'id' | 'kind' | 'options'>;

const within = (value: number, least: number, most: number) => Math.min(Math.max(Math.round(value), least), most);

export const isSamePlace = (a: Place | null | undefined, b: Place | null | undefined): boolean =>
  a?.x === b?.x && a?.y === b?.y && a?.w === b?.w && a?.h === b?.h;

export function onGrid({ x, y, w, h }: Place): Place {
  const width = within(w, LEAST.w, COLUMNS);
  return { x: within(x, 0, COLUMNS - width), y: within(y, 0, MOST_Y), w: width, h: within(h, LEAST.h, MOST_HEIGHT) };
}

export function storedPlace({ options }: Pick<ShownNode, 'options'>): Place | null {
  const { x, y, w, h } = Object(options?.layout);
  return [x, y, w, h].every(Number.isFinite) ? onGrid({ x, y, w, h }) : null;
}

const itemsOf = (places: Places): Item[] => [...places].map(([i, place]) => ({ i, ...place }));

function settle(items: readonly Item[]): Places {
  const settled = verticalCompactor.compact(items, COLUMNS).toSorted((a, b) => a.y - b.y || a.x - b.x);
  return new Map(settled.map(({ i, x, y, w, h }) => [i, { x, y, w, h }]));
}

function sizeFor(node: Placed): Pick<Place, 'w' | 'h'> {
  if (node.kind === 'TEXT') return { w: COLUMNS, h: 2 };
  return bigNumberOf(node) ? { w: 3, h: 5 } : { w: 6, h: 10 };
}

/** Beside the last row if it has room, and otherwise below it, so that nothing moves. */
function roomFor(items: readonly Item[], i: string, size: Pick<Place, 'w' | 'h'>): Item {
  for (let y = Math.max(0, ...items.map((item) => item.y)); ; y++) {
    for (let x = 0; x + size.w <= COLUMNS; x++) {
      const wanted = { i, x, y, ...size };
      if (!items.some((item) => collides(item, wanted))) return wanted;
    }
  }
}

/** Null when no tile has a place, stored or in `otherwise`: the dashboard then flows. */
export function placeTiles(tiles: readonly Placed[], otherwise?: Places | null): Places | null {
  const stored = tiles.flatMap((node) => {
    const place = storedPlace(node);
    return place ? [{ i: node.id, ...place }] : [];
  });
  const known = stored.length > 0 ? stored : itemsOf(otherwise ?? new Map());
  const placed = settle(known.filter(({ i }) => tiles.some(({ id }) => id === i)));
  if (placed.size === 0) return null;
  const items = itemsOf(placed);
  for (const node of tiles) if (!placed.has(node.id)) items.push(roomFor(items, node.id, sizeFor(node)));
  return settle(items);
}

/** Along its own row, a tile passes each neighbour whose middle it reaches, and they close up behind it. */
function slide(row: readonly Item[], item: Item, x: number): void {
  const way = Math.sign(x - item.x);
  const ahead = row.filter((other) => Math.sign(other.x - item.x) === way).sort((a, b) => way * (a.x - b.x));
  const edge = way > 0 ? x + item.w : x;
  let wanted = x;
  for (const other of ahead) {
    const isPassed = way * (edge - (other.x + other.w / 2)) > 0;
    if (isPassed) other.x -= way * item.w;
    // It stays clear of the neighbour, on whichever side it now is.
    wanted = isPassed === way > 0 ? Math.max(wanted, other.x + other.w) : Math.min(wanted, other.x - item.w);
    if (!isPassed) break;
  }
  item.x = wanted;
}

/** In another row, whatever is in the way is pushed down. */
export function moveTile(places: Places, id: string, x: number, y: number): Places {
  const items = itemsOf(places);
  const item = items.find(({ i }) => i === id);
  if (!item) return places;
  const to = onGrid({ ...item, x, y });
  const row = items.filter((other) => other !== item && other.y === item.y);
  if (row.length === 0 || Math.abs(to.y - item.y) >= item.h / 2) {
    return settle(moveElement(items, item, to.x, to.y, true, false, 'vertical', COLUMNS));
  }
  slide(row, item, to.x);
  return settle(items);
}

export function resizeTile(places: Places, id: string, w: number, h: number): Places {
  const place = places.get(id);
  if (!place) return places;
  const resized = { i: id, ...onGrid({ ...place, w: Math.min(w, COLUMNS - place.x), h }) };
  // What it now covers goes below it, even a tile that began higher up. Only the order of the y's counts here.
  const others = itemsOf(places)
    .filter(({ i }) => i !== id)
    .map((other) => (collides(other, resized) ? { ...other, y: Math.max(other.y, resized.y + 0.5) } : other));
  return settle([resized, ...others].map((item) => ({ ...item, y: 2 * item.y })));
}

/** One press of an arrow: past the next tile, or sideways by a column if that is free. */
export function stepTile(places: Places, id: string, dx: number, dy: number): Places {
  const place = places.get(id);
  if (!place) return places;
  if (dy === 0) {
    const beside = { i: id, ...place, x: place.x + dx };
    const next = itemsOf(places).find((other) => other.y === place.y && collides(other, beside));
    return moveTile(places, id, place.x + dx * (next?.w ?? 1), place.y);
  }
  const bottom = Math.max(...[...places.values()].map(({ y, h }) => y + h));
  for (let y = place.y + dy; y >= 0 && y <= bottom; y += dy) {
    const moved = moveTile(places, id, place.x, y);
    if (Math.sign((moved.get(id)?.y ?? 0) - place.y) === dy) return moved;
  }
  return places;
}
