import assert from 'node:assert/strict';
import { openAsBlob } from 'node:fs';
import { join } from 'node:path';
import { atMost, type Measure } from '../harness/measure.js';
import { gql, Millpond } from '../harness/millpond.js';
import { startNode } from '../harness/remote.js';
import type { Rig } from '../harness/rig.js';
import { Tables } from '../harness/tables.js';
import { LiveCanvas } from '../load/live-canvas.js';
import { create } from '../load/sync-client.js';
import type { BareReader } from '../peers/bare-reader.js';

type Rows = Record<string, unknown>[];
type Answer = { canvas: { node: { dataframe: { select: { rows: Rows; rowCount?: number } } } } };

const PAGE = 100;

/** The API's encodings and DuckDB's own differ in a timestamp's `T`, and in whether a BIGINT is text. */
const comparable = (rows: Rows = []): string[][] =>
  rows.map((row) => Object.values(row).map((value) => String(value).replace(/(?<=\d)T(?=\d)/, ' ')));

export async function select(rig: Rig): Promise<Measure[]> {
  const count = rig.size(10_000_000, 300_000);
  const canvas = await LiveCanvas.create(await Millpond.start(rig));
  const fileId = await canvas.upload('flights.parquet', await openAsBlob(await new Tables(rig).flights(count)));
  await canvas.settle([create('flights', 'FILE', { fileId })]);
  const path = join(rig.folder(), 'stored.parquet');
  await canvas.download('flights', path);
  const duckdb = startNode<BareReader>(rig, 'peers/bare-reader.ts');
  const from = (distance: number): string => `FROM '${path.replaceAll("'", "''")}' WHERE distance > ${distance}`;

  async function ask(distance: number, fields: string) {
    const text = `query ($id: ID!, $query: RowQuery!) {
      canvas(id: $id) { node(id: "flights") { dataframe { select(query: $query) { ${fields} } } } } }`;
    const query = {
      where: [{ column: 'distance', op: 'GT', value: distance }],
      orderBy: [{ column: 'delay', descending: true }],
    };
    const started = performance.now();
    const answer = await gql<Answer>(canvas.seat, text, { id: canvas.seat.canvasId, query });
    return { ms: performance.now() - started, distance, ...answer.canvas.node.dataframe.select };
  }

  /** The timed queries leave the order of ties open, so the rows are judged by one that does not. */
  async function check({ distance, rows, rowCount }: Awaited<ReturnType<typeof ask>>, offset: number): Promise<void> {
    const page = `${from(distance)} ORDER BY delay DESC, file_row_number LIMIT ${PAGE} OFFSET ${offset}`;
    const [, [expected, counted]] = await duckdb.call('read', [page, `SELECT count(*) AS n ${from(distance)}`]);
    assert.deepEqual(comparable(rows), comparable(expected));
    if (rowCount !== undefined) assert.equal(rowCount, Number(counted?.[0]?.n));
  }

  async function compare(
    what: string,
    fields: string,
    distanceOf: (round: number) => number,
    offsetOf = (_: number) => 0,
  ) {
    const { ours, bare } = await rig.rounds<'ours' | 'bare', { ms: number; check?(): Promise<void> }>(
      9,
      {
        async ours(round) {
          const answer = await ask(distanceOf(round), `${fields} rows(limit: ${PAGE}, offset: ${offsetOf(round)})`);
          return { ms: answer.ms, check: () => check(answer, offsetOf(round)) };
        },
        async bare(round) {
          const rows = from(distanceOf(round));
          const queries = [`${rows} ORDER BY delay DESC LIMIT ${PAGE} OFFSET ${offsetOf(round)}`];
          const [ms] = await duckdb.call('read', fields ? [...queries, `SELECT count(*) ${rows}`] : queries);
          return { ms };
        },
      },
      ({ ours }) => ours.check?.(),
    );
    return {
      what,
      unit: 'ms',
      ours: ours.map(({ ms }) => ms),
      against: 'bare DuckDB',
      reference: bare.map(({ ms }) => ms),
    };
  }

  // Each round of a first page has a filter of its own, so nothing that the server remembers can answer it.
  const first = await compare(`first page of ${count.toLocaleString('en-US')} rows`, '', (round) => 500 + round);
  const counted = await compare('the same, with rowCount', 'rowCount', (round) => 400 + round);
  const second = await ask(500, `rows(limit: ${PAGE}, offset: ${PAGE})`);
  await check(second, PAGE);
  const later = await compare(
    'each later page',
    '',
    () => 500,
    (round) => (round + 2) * PAGE,
  );
  return [
    { ...first, target: atMost(1.5) },
    counted,
    { ...later, what: 'the second page, which sorts all', ours: [second.ms] },
    later,
  ];
}
