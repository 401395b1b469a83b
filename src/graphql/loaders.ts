import DataLoader from 'dataloader';
import type { NodeDocument } from '../canvas/node.js';
import type { NodeResult } from '../canvas/result.js';
import type { Database } from '../db/database.js';
import type { Person } from '../db/generated/client.js';
import { readFrames } from '../frames/frame-rows.js';
import type { Frame } from '../frames/frames.js';
import type { CanvasView, NodeView } from './views.js';

/** A canvas's id, and the id of something in it. */
type Key = readonly [canvasId: string, id: string];

export interface Loaders {
  readonly canvas: DataLoader<string, CanvasView | null>;
  /** All the nodes of a canvas, by name. */
  readonly nodes: DataLoader<string, NodeView[]>;
  readonly node: DataLoader<Key, NodeView | null, string>;
  readonly children: DataLoader<Key, NodeView[], string>;
  readonly log: DataLoader<Key, string | null, string>;
  readonly output: DataLoader<Key, unknown, string>;
  readonly frame: DataLoader<string, Frame | null>;
  readonly person: DataLoader<string, Person | null>;
}

const NODE_VIEWS = `
  SELECT n.canvas_id, n.document AS node, r.document AS result, greatest(n.version, r.version) AS version
  FROM node n JOIN result r ON r.canvas_id = n.canvas_id AND r.node_id = n.id AND NOT n.deleted`;
const KEYS = 'unnest($1::text[], $2::text[]) WITH ORDINALITY AS k(canvas_id, id, position)';

type ViewRow = { canvas_id: string; node: string; result: string; version: number };

function toView(row: ViewRow): NodeView {
  return {
    canvasId: row.canvas_id,
    version: row.version,
    node: JSON.parse(row.node) as NodeDocument,
    result: JSON.parse(row.result) as NodeResult,
  };
}

const keyText = (key: Key): string => JSON.stringify(key);
const asColumns = (keys: readonly Key[]): string[][] => [keys.map((key) => key[0]), keys.map((key) => key[1])];

function keyed<Value>(load: (keys: readonly Key[]) => Promise<Value[]>): DataLoader<Key, Value, string> {
  return new DataLoader(load, { cacheKeyFn: keyText });
}

function byId<Value extends { id: string }>(
  load: (ids: string[]) => Promise<Value[]>,
): DataLoader<string, Value | null> {
  return new DataLoader(async (ids) => {
    const found = new Map((await load([...ids])).map((value) => [value.id, value]));
    return ids.map((id) => found.get(id) ?? null);
  });
}

function group(views: NodeView[], keysOf: (view: NodeView) => string[]): Map<string, NodeView[]> {
  const groups = new Map<string, NodeView[]>();
  for (const view of views) {
    for (const key of keysOf(view)) {
      const members = groups.get(key);
      if (members) members.push(view);
      else groups.set(key, [view]);
    }
  }
  return groups;
}

function once<T>(make: () => T): () => T {
  let value: T | undefined;
  return () => (value ??= make());
}

/** Each loader is made on first use, since most subscription events need none. */
export function createLoaders(db: Database): Loaders {
  const views = async (rest: string, values: unknown[]): Promise<NodeView[]> =>
    (await db.query<ViewRow>(`${NODE_VIEWS} ${rest}`, values)).map(toView);

  const jsonColumn = <Value>(table: string, idColumn: string, column: string) =>
    keyed<Value | null>(async (keys) => {
      const rows = await db.query<{ json: string | null }>(
        `SELECT t.${column} AS json FROM ${KEYS}
         LEFT JOIN ${table} t ON t.canvas_id = k.canvas_id AND t.${idColumn} = k.id ORDER BY k.position`,
        asColumns(keys),
      );
      return rows.map((row) => JSON.parse(row.json ?? 'null'));
    });

  const canvas = once(() =>
    byId(async (ids) =>
      (await db.prisma.canvas.findMany({ where: { id: { in: ids } } })).map((row) => ({
        ...row,
        version: Number(row.version),
      })),
    ),
  );

  const node = once(() =>
    keyed(async (keys) => {
      const found = await views(`JOIN ${KEYS} ON k.canvas_id = n.canvas_id AND k.id = n.id`, asColumns(keys));
      const byKey = group(found, (view) => [keyText([view.canvasId, view.node.id])]);
      return keys.map((key) => byKey.get(keyText(key))?.[0] ?? null);
    }),
  );

  const nodes = once(
    () =>
      new DataLoader<string, NodeView[]>(async (ids) => {
        const found = await views('WHERE n.canvas_id = ANY($1) ORDER BY n.name_key', [ids]);
        for (const view of found) node().prime([view.canvasId, view.node.id], view);
        const byCanvas = group(found, (view) => [view.canvasId]);
        return ids.map((id) => byCanvas.get(id) ?? []);
      }),
  );

  const children = once(() =>
    keyed(async (keys) => {
      const found = await views(
        `WHERE n.canvas_id = ANY($1) AND EXISTS (
           SELECT FROM unnest(r.parents) AS p WHERE p IN (SELECT unnest($2::text[]))) ORDER BY n.id`,
        asColumns(keys),
      );
      const byParent = group(found, (view) => view.result.parents.map((id) => keyText([view.canvasId, id])));
      return keys.map((key) => byParent.get(keyText(key)) ?? []);
    }),
  );

  const log = once(() => jsonColumn<string>('result', 'node_id', 'log'));
  const output = once(() => jsonColumn<unknown>('output', 'id', 'json'));

  const person = once(() => byId((ids) => db.prisma.person.findMany({ where: { id: { in: ids } } })));
  const frame = once(() => byId((ids) => readFrames(db, ids)));

  return {
    get canvas() {
      return canvas();
    },
    get nodes() {
      return nodes();
    },
    get node() {
      return node();
    },
    get children() {
      return children();
    },
    get log() {
      return log();
    },
    get output() {
      return output();
    },
    get frame() {
      return frame();
    },
    get person() {
      return person();
    },
  };
}
