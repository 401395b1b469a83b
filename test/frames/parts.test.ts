import { randomUUID } from 'node:crypto';
import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { applyKeyed, emptyFrame } from '../../src/frames/changes/keyed.js';
import { printRow } from '../../src/frames/changes/text-rows.js';
import { partsOf } from '../../src/frames/parts/files.js';
import { writeMask } from '../../src/frames/parts/mask.js';
import { withMerged } from '../../src/frames/parts/merge.js';
import { fileWorkbench } from './workbench.js';

const { frames, run, query } = await fileWorkbench();

describe('a frame of several parts', async () => {
  const sizes = [5, 0, 130_000, 7];
  const mask = [
    [1, 2],
    [4, 9],
    [100, 101],
    [130_000, 130_001],
    [130_011, 130_012],
  ];
  const parts = [];
  let end = 0;
  for (const size of sizes) {
    parts.push(...partsOf(await run(`select i, 'unseen' as other from range(${end}, ${end + size}) t(i)`)));
    end += size;
  }
  const expected = Array.from({ length: end }, (_, i) => ({ i })).filter(
    ({ i }) => !mask.some(([from, to]) => i >= from && i < to),
  );
  const { path } = frames.reserve();
  const stored = { key: `frames/${randomUUID()}.mask`, bytes: writeMask(path, mask) };
  await frames.store.put(stored.key, path);
  const columns = [{ name: 'i', type: 'BIGINT' }];
  const frame = {
    id: randomUUID(),
    digest: 'parts',
    bytes: 0,
    rowCount: expected.length,
    columns,
    parts,
    mask: stored,
  };

  test.each([0, 2, 3, 92, 129_990, expected.length - 2])('gives the page at %i without its masked rows', async (at) => {
    expect(await frames.rows(frame, { offset: at, limit: 10 })).toEqual(expected.slice(at, at + 10));
  });

  test('is read in order by a query', async () => {
    expect(await query('from p where i < 12 or i > 129997', { p: frame })).toEqual(
      expected.filter(({ i }) => i < 12 || i > 129_997),
    );
  });

  test('is one file for a reader that needs one', async () => {
    expect(await text(await frames.download(frame, 'csv'))).toBe(`i\n${expected.map(({ i }) => `${i}\n`).join('')}`);
  });

  test('keeps its header with no part at all', async () => {
    const empty = { ...frame, id: randomUUID(), rowCount: 0, parts: [], mask: undefined };
    expect(await query('select count(*) n, typeof(max(i)) t from p', { p: empty })).toEqual([{ n: 0, t: 'BIGINT' }]);
  });
});

describe('a change by key', () => {
  const columns = [
    { name: 'id', type: 'BIGINT' },
    { name: 'v', type: 'INTEGER' },
  ];
  const batchOf = (rows) => ({
    rowCount: rows.length,
    text: rows.map(({ id, v }) => printRow([String(id), v === null ? null : String(v)], v === null)).join(),
  });
  const apply = (frame, rows, retention?) =>
    applyKeyed(frames, frame, { key: ['id'], batches: [batchOf(rows)], retention });
  const rowsOf = (frame) => frames.rows(frame, { offset: 0, limit: 100_000 });
  const partRows = (part) => (part ? rowsOf({ id: part.key, columns, rowCount: part.rowCount, parts: [part] }) : []);
  const range = (from, count, step, v) => Array.from({ length: count }, (_, at) => ({ id: from + at * step, v }));

  test('gives the rows that a Map would hold, and knows which came and went', async () => {
    const write = fc.record({
      from: fc.nat(6000),
      count: fc.constantFrom(1, 3, 40, 2500),
      step: fc.constantFrom(1, 2, 97),
      v: fc.constantFrom(0, 1, 2, null),
      most: fc.constantFrom(undefined, undefined, undefined, 3000),
    });
    let frame = emptyFrame(columns);
    const model = new Map();
    for (const { from, count, step, v, most } of fc.sample(write, { seed: 15, numRuns: 45 })) {
      const [before, rows] = [new Set(model.values()), range(from, count, step, v)];
      for (const row of rows) {
        if (model.get(row.id)?.v === v) continue;
        model.delete(row.id);
        if (v !== null) model.set(row.id, row);
      }
      for (const id of model.keys()) if (model.size > most) model.delete(id);
      const after = new Set(model.values());
      const [added, removed] = [
        [...after].filter((row) => !before.has(row)),
        [...before].filter((row) => !after.has(row)),
      ];

      const next = await apply(frame, rows, { rows: most });
      expect(JSON.stringify(await rowsOf(next))).toBe(JSON.stringify([...after]));
      if (added.length + removed.length === 0) expect(next).toBe(frame);
      else {
        expect(next.change.since).toBe(frame.id);
        expect([await partRows(next.change.added), await partRows(next.change.removed)]).toEqual([added, removed]);
      }
      frame = next;
    }
  });

  test('rewrites no part to replace a few rows, and one that is mostly gone', async () => {
    const first = await apply(emptyFrame(columns), range(0, 5000, 1, 0));
    const few = await apply(first, range(0, 100, 50, 1));
    expect(few.parts).toMatchObject([first.parts[0], { rowCount: 100 }]);
    const most = await apply(few, range(0, 4000, 1, null));
    expect(most.parts.map(({ rowCount }) => rowCount)).toEqual([980, 100]);
  });

  test.each([
    ['in order', 1],
    ['scattered', 7919],
  ])('finds keys that are %s in a large part, and writes only a little more mask', async (_, stride) => {
    const size = 120_000;
    const all = Array.from({ length: size }, (_, at) => ({ id: (at * stride) % size, v: 0 }));
    const [many, few] = [range(0, 1500, 79, 1), range(0, 40, 79 * 38 + 1, 2)];
    const masked = await apply(await apply(emptyFrame(columns), all), many);
    const frame = await apply(await apply(masked, few), range(0, 1, 1, null));
    expect(frame.mask).toEqual(masked.mask);
    expect(frame.laterMasks.map(({ bytes }) => bytes <= 41 * 8)).toEqual([true]);
    expect(await partRows(frame.change.removed)).toEqual([{ id: 0, v: 2 }]);

    const model = new Map();
    for (const row of [...all, ...many, ...few]) {
      model.delete(row.id);
      model.set(row.id, row);
    }
    model.delete(0);
    expect(JSON.stringify(await frames.rows(frame, { offset: 0, limit: size }))).toBe(
      JSON.stringify([...model.values()]),
    );
  });

  test('leaves small parts to be merged, with their masked rows still masked', async () => {
    let frame = emptyFrame(columns);
    for (let turn = 0; turn < 8; turn++) frame = await apply(frame, range(turn * 9, 10, 1, turn));
    const merged = await vi.waitUntil(
      () => withMerged(frames, frame).then((it) => it.parts.length === 1 && it),
      30_000,
    );
    expect(await rowsOf({ ...merged, id: 'merged' })).toEqual(await rowsOf(frame));
    expect((await apply(frame, range(3, 1, 1, 9))).parts).toHaveLength(2);
  });
});
