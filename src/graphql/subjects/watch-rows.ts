import { Refusal } from '../../canvas/errors.js';
import type { JsonObject } from '../../canvas/json.js';
import type { Settlement } from '../../engine/engine.js';
import { findSplices, type Splice } from '../../engine/viewers/splices.js';
import { type Pane, type Window, Windows } from '../../engine/viewers/windows.js';
import { builder } from '../builder.js';
import type { Services } from '../context.js';
import { Differences } from '../differences.js';
import { mustBeWithin } from '../guards/argument-range.js';
import { MOST_ROWS } from '../guards/reading-costs.js';
import { NodeErrorRef } from './nodes.js';
import { ColumnRef } from './refs.js';
import { RowQueryInput } from './row-query.js';

type RowChanges = Pick<Window, 'columns' | 'rowCount' | 'error'> & { readonly splices: readonly Splice<JsonObject>[] };

const SpliceRef = builder.objectRef<Splice<JsonObject>>('Splice').implement({
  description: "One change to a window's rows: `array.splice(at, remove, ...insert)`.",
  fields: (t) => ({
    at: t.exposeInt('at', { description: 'A place in the window, after the splices before this one.' }),
    remove: t.exposeInt('remove', { description: 'How many rows go from there.' }),
    insert: t.field({ type: ['JSON'], description: 'The rows that come there.', resolve: ({ insert }) => insert }),
  }),
});

const RowChangesRef = builder.objectRef<RowChanges>('RowChanges').implement({
  description: 'How a window of rows differs from the last message.',
  fields: (t) => ({
    columns: t.field({ type: [ColumnRef], description: 'In order.', resolve: ({ columns }) => columns }),
    rowCount: t.field({
      type: 'SafeInt',
      description: 'Of the whole answer, not of the window.',
      resolve: ({ rowCount }) => rowCount,
    }),
    error: t.expose('error', {
      type: NodeErrorRef,
      nullable: true,
      description: 'Why the window is empty: the node failed, or the query no longer fits its columns.',
    }),
    splices: t.field({
      type: [SpliceRef],
      description: 'Apply in order to an array that starts empty, as `array.splice(at, remove, ...insert)`.',
      resolve: ({ splices }) => splices,
    }),
  }),
});

const windows = new WeakMap<Services, Windows>();
const messages = new Differences<Window, RowChanges | null>();

/** Null if the subscriber would see no difference. */
function changesOf(held: Window | undefined, { columns, rowCount, error, rows, texts }: Window): RowChanges | null {
  const splices = findSplices(held?.texts ?? [], texts, rows);
  const heading = JSON.stringify([columns, rowCount, error]);
  const isSame = held && splices.length === 0 && heading === JSON.stringify([held.columns, held.rowCount, held.error]);
  return isSame ? null : { columns, rowCount, error, splices };
}

async function* changedRows(
  nodeId: string,
  settlements: AsyncIterable<Settlement>,
  pane: Pane,
): AsyncIterable<RowChanges> {
  let held: Window | undefined;
  for await (const { results } of settlements) {
    const result = results.get(nodeId);
    if (!result) throw new Refusal('NOT_FOUND', `Node ${nodeId} was deleted.`);
    const window = await pane(result);
    if (!window) continue;
    // A query that never fitted is the caller's mistake. One that stops fitting may fit again.
    if (window.refusal && !held) throw window.refusal;
    const changes = messages.between(held, window, '', () => changesOf(held, window));
    held = window;
    if (changes) yield changes;
  }
}

builder.subscriptionField('watchRows', (t) =>
  t.field({
    type: RowChangesRef,
    description:
      "One window of a node's rows, under private inputs: all of it first, then only what changed. In LAZY mode " +
      'this keeps the node fresh. Ends with NOT_FOUND when the node is deleted.',
    extensions: { sameForAll: true, cumulative: true },
    args: {
      canvasId: t.arg.id({ required: true, description: 'The canvas.' }),
      nodeId: t.arg.id({ required: true, description: 'The node.' }),
      inputs: t.arg({ type: 'JSON', description: "Values by input node's name, for this subscription alone." }),
      query: t.arg({ type: RowQueryInput, description: 'The window is of the answer to this, as in `select`.' }),
      offset: t.arg.int({ defaultValue: 0, description: 'How many rows lie before the window.' }),
      limit: t.arg.int({ defaultValue: 100, description: `The most rows in it, up to ${MOST_ROWS}.` }),
    },
    async subscribe(_, { canvasId, nodeId, inputs, query, ...range }, context) {
      const { services, signal } = context;
      const reader = await context.reader(canvasId);
      const offset = mustBeWithin('offset', range.offset, 0, Number.MAX_SAFE_INTEGER);
      const limit = mustBeWithin('limit', range.limit, 100, MOST_ROWS);
      const settlements = await reader.follow(canvasId, { nodeIds: [nodeId], inputs }, signal);
      const shared = windows.get(services) ?? new Windows(services);
      windows.set(services, shared);
      const framing = { canvasId, query: query ?? null, offset, limit };
      return context.readerStream(canvasId, () => changedRows(nodeId, settlements, shared.open(framing, signal)));
    },
    resolve: (changes: RowChanges) => changes,
  }),
);
