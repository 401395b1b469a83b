import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { frameKey } from '../../src/frames/frames.js';
import { getFooter } from '../../src/frames/parquet/footer.js';
import { decode, encode } from '../../src/frames/parquet/thrift.js';
import { sealTable } from '../../src/frames/seal.js';
import { createTestFolder } from '../support/folder.js';
import { fileWorkbench } from './workbench.js';

const { frames, run } = await fileWorkbench();

async function store(code) {
  const frame = await run(code);
  const file = readFileSync((await frames.store.open(frameKey(frame.id))).path);
  return { frame, file, start: file.length - 8 - file.readUInt32LE(file.length - 8) };
}

test('a footer of every type is written back byte for byte', async () => {
  const { file, start } = await store('select * exclude (large_enum, geometry) from test_all_types()');
  const footer = file.subarray(start, -8);
  expect(encode(decode(footer))).toEqual(footer);
});

test('a damaged footer never yields bytes from outside the data, and its file can still be sealed', async () => {
  const { frame, file, start } = await store("select i, 'x' || i % 3 as word, {a: [i]} as deep from range(99) t(i)");
  const path = join(createTestFolder(), 'damaged.parquet');
  const damage = fc.array(fc.tuple(fc.integer({ min: start, max: file.length - 1 }), fc.nat(255)), {
    minLength: 1,
    maxLength: 3,
  });
  const seen = { read: 0, refused: 0 };
  for (const changes of fc.sample(damage, { seed: 5, numRuns: 1000 })) {
    const bytes = Buffer.from(file);
    for (const [at, value] of changes) bytes[at] = value;
    writeFileSync(path, bytes);
    const footer = getFooter(path);
    seen[footer ? 'read' : 'refused']++;
    const chunks = [...(footer?.columns.values() ?? [])].flatMap((column) => column.chunks.flat());
    expect(chunks.filter((chunk) => chunk.start < 4 || chunk.start + chunk.length > start)).toEqual([]);
    expect((await sealTable({ ...frame, path })).bytes).toBe(file.length);
  }
  expect(Math.min(seen.read, seen.refused)).toBeGreaterThan(100);
});
