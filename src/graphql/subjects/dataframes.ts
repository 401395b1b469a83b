import type { Frame } from '../../frames/frames.js';
import { builder } from '../builder.js';
import { mustBeWithin } from '../guards/argument-range.js';
import { ColumnRef } from './refs.js';

const MOST_ROWS = 10_000;

ColumnRef.implement({
  description: 'A column of a dataframe.',
  fields: (t) => ({
    name: t.exposeString('name', { description: 'Unique in its dataframe.' }),
    type: t.exposeString('type', { description: 'The type as DuckDB writes it, such as `DECIMAL(9,2)`.' }),
  }),
});

export const DataframeRef = builder.objectRef<{ canvasId: string; frame: Frame }>('Dataframe').implement({
  description: 'A table that a node computed. It never changes.',
  fields: (t) => ({
    id: t.id({ description: 'A run that gives an equal result keeps it.', resolve: ({ frame }) => frame.id }),
    columns: t.field({ type: [ColumnRef], description: 'In order.', resolve: ({ frame }) => frame.columns }),
    rowCount: t.field({
      type: 'SafeInt',
      description: 'How many rows it has.',
      resolve: ({ frame }) => frame.rowCount,
    }),
    rows: t.field({
      type: ['JSON'],
      description: 'A page of rows, each an object with a key for each column.',
      args: {
        offset: t.arg.int({ defaultValue: 0, description: 'How many rows to skip.' }),
        limit: t.arg.int({ defaultValue: 100, description: `How many to return, up to ${MOST_ROWS}.` }),
      },
      resolve({ canvasId, frame }, args, { services: { engine, frames } }) {
        const offset = mustBeWithin('offset', args.offset, 0, Number.MAX_SAFE_INTEGER);
        const limit = mustBeWithin('limit', args.limit, 100, MOST_ROWS);
        return engine.reading(canvasId, frame, () => frames.rows(frame, { offset, limit }));
      },
    }),
  }),
});
