import { Refusal } from '../../canvas/errors.js';
import type { Bin, ColumnProfile, Summary, ValueCount } from '../../frames/select/answer.js';
import { builder } from '../builder.js';
import type { Context } from '../context.js';
import type { FrameView } from '../frame-view.js';
import { mustBeWithin } from '../guards/argument-range.js';

type ProfileView = FrameView & { readonly profile: ColumnProfile };

const MOST_BINS = 100;
const MOST_VALUES = 1000;

function read<T>(
  { canvasId, frame, profile }: ProfileView,
  { services, signal }: Context,
  part: (profile: ColumnProfile, signal: AbortSignal) => Promise<T>,
): Promise<T> {
  return services.engine.reading(canvasId, frame, () => part(profile, signal));
}

const fromSummary =
  <Key extends keyof Summary>(key: Key) =>
  async (view: ProfileView, _: unknown, context: Context): Promise<Summary[Key]> =>
    (await read(view, context, (profile, signal) => profile.summary(signal)))[key];

const BinRef = builder.objectRef<Bin>('HistogramBin').implement({
  description: 'The values from `from` up to `to`. Only the last bin includes its `to`.',
  fields: (t) => ({
    from: t.expose('from', { type: 'JSON', description: "A value of the column's type." }),
    to: t.expose('to', { type: 'JSON', description: "The next bin's `from`, or the greatest value." }),
    count: t.expose('count', { type: 'SafeInt', description: 'How many rows fall in it.' }),
  }),
});

const ValueCountRef = builder.objectRef<ValueCount>('ValueCount').implement({
  description: 'A value, and how often it occurs.',
  fields: (t) => ({
    value: t.expose('value', { type: 'JSON', nullable: true, description: 'Encoded as in `rows`.' }),
    count: t.expose('count', { type: 'SafeInt', description: 'How many rows have it.' }),
  }),
});

export const ColumnProfileRef = builder.objectRef<ProfileView>('ColumnProfile').implement({
  description: "What one column's values are like. Every figure is exact, and only those asked for are computed.",
  fields: (t) => ({
    name: t.string({ description: "The column's name.", resolve: ({ profile }) => profile.name }),
    type: t.string({ description: 'Its type, as DuckDB writes it.', resolve: ({ profile }) => profile.type }),
    nulls: t.field({ type: 'SafeInt', description: 'How many rows are NULL.', resolve: fromSummary('nulls') }),
    min: t.field({ type: 'JSON', nullable: true, description: 'The least value.', resolve: fromSummary('min') }),
    max: t.field({
      type: 'JSON',
      nullable: true,
      description: 'The greatest value. NaN is greater than every number.',
      resolve: fromSummary('max'),
    }),
    mean: t.field({
      type: 'JSON',
      nullable: true,
      description: 'The mean of a column of numbers, encoded as a DOUBLE.',
      resolve: fromSummary('mean'),
    }),
    distinctCount: t.field({
      type: 'SafeInt',
      description: 'How many different values there are, apart from NULL.',
      resolve: (view, _, context) => read(view, context, (profile, signal) => profile.distinctCount(signal)),
    }),
    commonest: t.field({
      type: [ValueCountRef],
      description: 'The most frequent values apart from NULL. Of those that tie, the least comes first.',
      args: { limit: t.arg.int({ defaultValue: 10, description: `How many, up to ${MOST_VALUES}.` }) },
      resolve(view, args, context) {
        const limit = mustBeWithin('limit', args.limit, 10, MOST_VALUES);
        return read(view, context, (profile, signal) => profile.commonest(limit, signal));
      },
    }),
    histogram: t.field({
      type: [BinRef],
      nullable: true,
      description: 'Bins of equal width over the finite values. Null unless they are numbers, dates or times.',
      args: { bins: t.arg.int({ defaultValue: 20, description: `The most bins to make, from 1 to ${MOST_BINS}.` }) },
      resolve(view, args, context) {
        const bins = mustBeWithin('bins', args.bins, 20, MOST_BINS);
        if (bins === 0) throw new Refusal('BAD_INPUT', 'bins must be at least 1.');
        return read(view, context, (profile, signal) => profile.histogram(bins, signal));
      },
    }),
  }),
});
