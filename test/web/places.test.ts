import { expect, test } from 'vitest';
import { moveTile, placeTiles, resizeTile, stepTile } from '../../src/web/dashboard/places.js';

const tile = (id, layout, kind = 'CHART') => ({ id, kind, options: layout === undefined ? null : { layout } });
const at = (x, y, w, h) => ({ x, y, w, h });
const drawn = (places) => [...places].map(([id, { x, y, w, h }]) => `${id} ${x},${y} ${w}x${h}`);
const three = placeTiles([tile('c', at(0, 10, 12, 4)), tile('b', at(6, 0, 6, 10)), tile('a', at(0, 0, 6, 10))]);

test('a dashboard flows until a tile has a place, and what is no place counts as none', () => {
  const junk = [undefined, null, 7, 'wide', [], {}, { x: 0, y: 0, w: '6', h: 4 }, at(0, null, 6, 4)];
  expect(placeTiles(junk.map((layout, i) => tile(`t${i}`, layout)))).toBeNull();
});

test('places outside the grid, on one another or below a gap are mended', () => {
  const places = placeTiles([
    tile('far', at(1e300, 1e300, 4, 1e9)),
    tile('a', at(-3, -1, 99, 2.4)),
    tile('copy', at(-3, -1, 99, 2.4)),
    tile('tiny', at(0, 50, 0, -1)),
  ]);
  expect(drawn(places)).toEqual(['a 0,0 12x2', 'copy 0,2 12x2', 'tiny 0,4 2x1', 'far 8,4 4x60']);
});

test('a new tile goes beside the last row or below it, and moves no other', () => {
  const places = placeTiles([tile('new'), tile('words', undefined, 'TEXT'), tile('old', at(0, 0, 5, 8))]);
  expect(drawn(places)).toEqual(['old 0,0 5x8', 'new 5,0 6x10', 'words 0,10 12x2']);
});

test('a tile passes its neighbours in a row, pushes others down, and goes past one at each arrow', () => {
  const swapped = ['b 0,0 6x10', 'a 6,0 6x10', 'c 0,10 12x4'];
  expect(drawn(moveTile(three, 'b', 0.2, 1))).toEqual(swapped);
  expect(drawn(stepTile(three, 'a', 1, 0))).toEqual(swapped);
  expect(drawn(stepTile(three, 'c', 0, -1))).toEqual(['c 0,0 12x4', 'a 0,4 6x10', 'b 6,4 6x10']);
  expect(drawn(stepTile(three, 'a', 0, 1))).toEqual(['b 6,0 6x10', 'c 0,10 12x4', 'a 0,14 6x10']);
  expect(drawn(resizeTile(three, 'a', 8, 3))).toEqual(['a 0,0 8x3', 'b 6,3 6x10', 'c 0,13 12x4']);
  const row = placeTiles([tile('a', at(0, 0, 5, 9)), tile('b', at(5, 0, 4, 9)), tile('c', at(9, 0, 3, 9))]);
  expect(drawn(moveTile(row, 'c', 1, 0))).toEqual(['c 0,0 3x9', 'a 3,0 5x9', 'b 8,0 4x9']);
  expect(drawn(moveTile(row, 'a', 3, 2))).toEqual(['b 0,0 4x9', 'a 4,0 5x9', 'c 9,0 3x9']);
  expect(drawn(moveTile(row, 'a', 1, 0))).toEqual(drawn(row));
  for (const stuck of [stepTile(three, 'a', -1, 0), stepTile(three, 'c', 0, 1), resizeTile(three, 'b', 9, 10)]) {
    expect(drawn(stuck)).toEqual(drawn(three));
  }
});
