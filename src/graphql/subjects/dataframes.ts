import type { Answer } from '../../frames/select/answer.js';
import { builder } from '../builder.js';
import type { Context } from '../context.js';
import type { FrameView } from '../frame-view.js';
import { mustBeWithin } from '../guards/argument-range.js';
import { MOST_ROWS } from '../guards/reading-costs.js';
import { ColumnProfileRef } from './profiles.js';
import { ColumnRef } from './refs.js';
import { RowQueryInput } from './row-query.js';

ColumnRef.implement({
  description: 'A column of a dataframe.',
  fields: (t) => ({
    name: t.exposeString('name', { description: 'Unique in its dataframe.' }),
    type: t.exposeString('type', { description: 'The type as DuckDB writes it, such as `DECIMAL(9,2)`.' }),
  }),
});

const answerOf = ({ frame, answer }: FrameView, { services }: Context): Answer =>
  answer ?? services.frames.answer(frame);

export const DataframeRef = builder.objectRef<FrameView>('Dataframe');

DataframeRef.implement({
  description: 'A table that a node computed, or the answer to a query over one. It never changes.',
  fields: (t) => ({
    id: t.id({
      description: 'A run that gives an equal result keeps it, and so does the same query over the same dataframe.',
      resolve: ({ frame, answer }) => (answer ?? frame).id,
    }),
    columns: t.field({
      type: [ColumnRef],
      description: 'In order.',
      resolve: ({ frame, answer }) => (answer ?? frame).columns,
    }),
    rowCount: t.field({
      type: 'SafeInt',
      description: 'How many rows it has.',
      resolve: ({ canvasId, frame, answer }, _, { services, signal }) =>
        answer ? services.engine.reading(canvasId, frame, () => answer.rowCount(signal)) : frame.rowCount,
    }),
    rows: t.field({
      type: ['JSON'],
      description: 'A page of rows, each an object with a key for each column.',
      args: {
        offset: t.arg.int({ defaultValue: 0, description: 'How many rows to skip.' }),
        limit: t.arg.int({ defaultValue: 100, description: `How many to return, up to ${MOST_ROWS}.` }),
      },
      resolve({ canvasId, frame, answer }, args, context) {
        const offset = mustBeWithin('offset', args.offset, 0, Number.MAX_SAFE_INTEGER);
        const limit = mustBeWithin('limit', args.limit, 100, MOST_ROWS);
        const { engine, frames } = context.services;
        return engine.reading(canvasId, frame, () =>
          answer ? answer.rows({ offset, limit }, context.signal) : frames.rows(frame, { offset, limit }),
        );
      },
    }),
    select: t.field({
      type: DataframeRef,
      description:
        'The answer to a query over these rows. Ties, and rows with no `orderBy`, keep one order from page to page.',
      args: { query: t.arg({ type: RowQueryInput, required: true, description: 'What to keep, group and sort by.' }) },
      resolve: async (view, { query }, context) => ({ ...view, answer: await answerOf(view, context).select(query) }),
    }),
    profile: t.field({
      type: [ColumnProfileRef],
      description: 'What the values of each column are like.',
      args: { columns: t.arg.stringList({ description: 'The columns to describe, in this order. By default, all.' }) },
      resolve: (view, { columns }, context) =>
        answerOf(view, context)
          .profile(columns)
          .map((profile) => ({ ...view, profile })),
    }),
  }),
});
