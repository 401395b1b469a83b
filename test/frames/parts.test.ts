import { randomUUID } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { partsOf } from '../../src/frames/parts/files.js';
import { writeMask } from '../../src/frames/parts/mask.js';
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
