import assert from 'node:assert/strict';
import { gql } from '../harness/millpond.js';
import type { LiveCanvas } from './live-canvas.js';

const PAGE_ROWS = 100;

type Pages = { canvas: Record<string, { dataframe: { rowCount: number; rows: unknown[] } }> };

/** A result that is only promised is not done, so this reads the row count and the first page of each of these nodes. */
export async function readFirstPages({ seat }: LiveCanvas, ids: readonly string[]): Promise<void> {
  if (ids.length === 0) return;
  const fields = ids.map((id) => `${id}: node(id: "${id}") { dataframe { rowCount rows(limit: ${PAGE_ROWS}) } }`);
  const { canvas } = await gql<Pages>(seat, `query ($id: ID!) { canvas(id: $id) { ${fields.join(' ')} } }`, {
    id: seat.canvasId,
  });
  for (const { dataframe } of Object.values(canvas)) {
    assert.equal(dataframe.rows.length, Math.min(PAGE_ROWS, dataframe.rowCount));
  }
}
